//! A node's own part of a search. Its database finds the candidates, and memory has their latest state.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
    sync::Arc,
};

use ::search::{Query, Term};
use chrono::{Datelike, NaiveDate};
use epc::{Epc, Gtin};
use journal::Position;
use model::{Item, Price};
use overlay::Shard;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    database::{Described, Detail},
    hit::{Found, Hit, Rank},
    state::StockNode,
    text::{ATTACHMENTS, LOTS, PRODUCTS, words_of},
};

/// A search that finds little starts with few rows, and reads more at a time as it goes.
const FIRST_ROWS: usize = 64;
const MAX_ROWS: usize = 4096;

/// The first hits that come after `after`, in order.
#[derive(Serialize, Deserialize)]
pub(crate) struct SearchShards {
    pub query: Arc<Query>,
    pub after: Rank,
    pub limit: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Hits {
    pub found: Found,
    /// Shards in which a super-peer knows that there is nothing to find.
    pub pruned: BTreeSet<Shard>,
}

impl query::Query for SearchShards {
    const KIND: &str = "search";
    type State = StockNode;
    type Answer = Hits;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let (query, after, limit) = (&*self.query, &self.after, self.limit);
        let mut search = Search { node: stock, shards, query, after, limit, found: Vec::new() };
        if !shards.is_empty() {
            stock.indexed().await?;
            search.run().await?;
        }
        search.found.truncate(limit);
        // A summary from before the last entry that could change a search is not used, and so hides nothing.
        let (summaries, last) = (stock.derived.summaries.lock(), stock.last_searchable_change());
        let empty =
            summaries.values().filter(|it| it.position >= last && !it.summary.may_match(query));
        Ok(Hits {
            found: search.found,
            pruned: empty.flat_map(|it| it.shards.iter().copied()).collect(),
        })
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.found.append(&mut more.found);
        all.found.sort_by(|(a, _), (b, _)| a.cmp(b));
        all.found.truncate(self.limit);
    }

    /// A super-peer has a part even if all its own shards have been searched.
    fn concerns(&self, stock: &StockNode) -> bool {
        !stock.derived.summaries.lock().is_empty()
    }
}

struct Search<'a> {
    node: &'a StockNode,
    shards: &'a [Shard],
    query: &'a Query,
    after: &'a Rank,
    limit: usize,
    found: Found,
}

impl Search<'_> {
    async fn run(&mut self) -> StoreResult<()> {
        let query = self.query;
        match (query.is_for_items(), query.has_price()) {
            (true, _) => self.items().await,
            (false, true) if query.terms.is_empty() => {
                self.by_price();
                Ok(())
            }
            (false, true) => self.names(PRODUCTS).await,
            (false, false) => {
                self.names(PRODUCTS.start..ATTACHMENTS.end).await?;
                self.items().await
            }
        }
    }

    fn by_price(&mut self) {
        let prices = self.node.shards.prices.read();
        let start = u64::try_from(self.after.0.saturating_add(1)).unwrap_or(0);
        let later = prices.range(Gtin::from_body(start)..).filter(|(it, _)| it.body() >= start);
        let hits = later.filter(|(_, price)| self.query.takes_price(Some(price.for_search())));
        let hits = hits.filter_map(|(gtin, price)| self.product(*gtin, Some(price)));
        self.found = hits.take(self.limit).collect();
    }

    async fn names(&mut self, mut numbers: Range<i64>) -> StoreResult<()> {
        numbers.start = numbers.start.max(self.after.0.saturating_add(1));
        let mut rows = self.limit.clamp(FIRST_ROWS, MAX_ROWS);
        while !numbers.is_empty() && !self.is_full() {
            let texts = self.texts(&self.query.terms, &mut numbers, &mut rows).await?;
            let prices = self.node.shards.prices.read();
            for (number, name) in texts {
                let hit = if PRODUCTS.contains(&number) {
                    let gtin = Gtin::from_body(number.cast_unsigned());
                    self.product(gtin, prices.get(&gtin))
                } else {
                    let is_ours = self.holds(self.node.placement.attachment_shard(&name));
                    is_ours.then(|| (Rank(number, Vec::new()), Hit::Attachment(name)))
                };
                self.found.extend(hit);
            }
        }
        Ok(())
    }

    async fn items(&mut self) -> StoreResult<()> {
        let (Rank(last, key), terms) = (self.after, self.query.item_terms());
        let Some(lot_terms) = self.query.lot_terms() else {
            let Some(expiry) = &self.query.expiry else { return Ok(()) };
            let resumed = i32::try_from(*last).ok().and_then(NaiveDate::from_num_days_from_ce_opt);
            let (from, after) = resumed
                .filter(|it| it >= expiry.start())
                .map_or((*expiry.start(), &[][..]), |it| (it, key));
            let range = [from, *expiry.end()].map(|date| date.to_string());
            return if from > *expiry.end() {
                Ok(())
            } else {
                self.described(None, range, after, &terms).await
            };
        };
        let (mut numbers, mut rows) = (LOTS.start.max(*last)..LOTS.end, FIRST_ROWS);
        while !numbers.is_empty() && !self.is_full() {
            for (number, lot) in self.texts(&lot_terms, &mut numbers, &mut rows).await? {
                if self.query.takes_lot(&lot) {
                    let after = if number == *last { &key[..] } else { &[] };
                    self.described(Some(number), [lot.clone(), lot], after, &terms).await?;
                }
            }
        }
        Ok(())
    }

    /// The items of the lot that has this number, or else those of some expiries.
    async fn described(
        &mut self,
        lot: Option<i64>,
        [mut from, to]: [String; 2],
        after: &[u8],
        terms: &[Term],
    ) -> StoreResult<()> {
        let detail = if lot.is_some() { Detail::Lot } else { Detail::Expiry };
        let (mut after, mut limit) = (after.to_vec(), self.limit.clamp(FIRST_ROWS, MAX_ROWS));
        while !self.is_full() {
            let wanted = Described { detail, from: &from, after: &after, to: &to, limit };
            let rows = self.node.store.described(wanted).await?;
            let next = rows.last().filter(|_| rows.len() == limit).map(|(identity, _, item)| {
                (item.expires().filter(|_| lot.is_none()).map(|it| it.to_string()), identity.key())
            });
            let mut verdicts = HashMap::new();
            for (identity, shard, stored) in
                rows.into_iter().filter(|row| self.shards.binary_search(&row.1).is_ok())
            {
                let day = stored.expires().map_or(0, |date| date.num_days_from_ce().into());
                let product = stored.product(&identity);
                let judge = || self.has_words(terms, &stored, product);
                if self
                    .query
                    .expiry
                    .as_ref()
                    .is_none_or(|it| stored.expires().is_some_and(|date| it.contains(&date)))
                    && (terms.is_empty()
                        || *verdicts
                            .entry((stored.lot().map(String::from), product))
                            .or_insert_with(judge))
                {
                    let item = self
                        .node
                        .shards
                        .items
                        .lock()
                        .get(shard, &identity)
                        .cloned()
                        .unwrap_or(stored);
                    let rank = Rank(lot.unwrap_or(day), identity.key());
                    self.found.push((rank, Hit::Item(Epc { identity, form: item.form }, item)));
                }
            }
            let Some((date, key)) = next else { break };
            (from, after, limit) = (date.unwrap_or(from), key, MAX_ROWS.min(4 * limit));
        }
        Ok(())
    }

    /// Each term may be in its lot or in its product.
    fn has_words(&self, terms: &[Term], item: &Item, product: Option<Gtin>) -> bool {
        let named =
            self.node.with_catalogue(|all| Some(words_of(product?, all.product(product?)?)));
        let words =
            [search::words(item.lot().unwrap_or_default()), named.unwrap_or_default()].concat();
        terms.iter().all(|term| term.is_in(&words))
    }

    /// The next rows of the text index, past which it moves `numbers`.
    async fn texts(
        &self,
        terms: &[Term],
        numbers: &mut Range<i64>,
        rows: &mut usize,
    ) -> StoreResult<Vec<(i64, String)>> {
        let texts = self.node.store.texts(terms, numbers.clone(), *rows).await?;
        numbers.start =
            texts.last().filter(|_| texts.len() == *rows).map_or(numbers.end, |(last, _)| last + 1);
        *rows = MAX_ROWS.min(4 * *rows);
        Ok(texts)
    }

    fn product(&self, gtin: Gtin, price: Option<&Price>) -> Option<(Rank, Hit)> {
        let is_hit = self.query.takes_price(price.map(Price::for_search))
            && self.holds(self.node.placement.price_shard(gtin));
        is_hit.then(|| {
            (Rank(gtin.body().cast_signed(), Vec::new()), Hit::Product(gtin, price.cloned()))
        })
    }

    fn holds(&self, shard: Shard) -> bool {
        self.shards.binary_search(&shard).is_ok()
    }

    fn is_full(&self) -> bool {
        self.found.len() >= self.limit
    }
}
