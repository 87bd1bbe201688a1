//! Search by words, lot, expiry and price.

use std::{collections::BTreeSet, sync::Arc};

use journal::Position;
use search::Query;

use super::stock::Stock;
use crate::{
    Hit, Price, Rest, Routed,
    hit::{Leg, Rank},
};

/// When items are sifted by their products' prices, up to so many are fetched at a time.
const MAX_SIFTED: usize = 10_000;

#[derive(Debug, Clone)]
pub struct Search {
    pub words: Vec<String>,
    /// Its terms are made from the words.
    pub filters: Query,
    /// How many hops of the mesh it may go.
    pub radius: Option<u32>,
}

impl Stock {
    /// A page of hits, and what is left if anything is.
    pub async fn search(
        &self,
        search: &Search,
        rest: Option<Rest>,
        limit: usize,
    ) -> Routed<(Vec<Hit>, Option<Rest>)> {
        let terms = |all: &crate::Catalogue| {
            Vec::from_iter(search.words.iter().map(|it| all.vocabulary.term(it.clone())))
        };
        let mut page = Routed::local(Vec::new(), true);
        let position = page.absorb(self.catch_up().await);
        let terms = self.current_catalogue(terms);
        let query = Arc::new(Query { terms, ..search.filters.clone() });
        let all = Vec::from_iter(self.state().placement.0.all_shards());
        let mut rest =
            rest.unwrap_or_else(|| Rest(vec![Leg { shards: all.clone(), after: Rank::START }]));
        rest.0.iter_mut().for_each(|leg| leg.shards.retain(|it| all.binary_search(it).is_ok()));
        // An item's home does not have its product's price.
        let is_sifted = query.is_for_items() && query.has_price();
        let mut wanted = limit;
        while page.value.len() < limit && !rest.0.is_empty() {
            let found = self.walk(&query, rest.clone(), wanted, search.radius, position).await;
            let (mut hits, later) = page.absorb(found);
            if is_sifted {
                hits = page.absorb(self.sift(hits, &query).await);
            }
            let room = limit - page.value.len();
            if hits.len() > room {
                // A cursor cannot point into what has been fetched, so fewer are.
                wanted = room.max(wanted / 2);
                continue;
            }
            wanted = if hits.is_empty() { MAX_SIFTED.min(2 * wanted) } else { wanted };
            page.value.append(&mut hits);
            rest = later;
        }
        page.map(|hits| (hits, Some(rest).filter(|rest| !rest.0.is_empty())))
    }

    /// The position of the last entry that changed a product, an item's details or an attachment.
    pub fn last_searchable_change(&self) -> Position {
        self.state().last_searchable_change()
    }

    async fn sift(&self, mut hits: Vec<Hit>, query: &Query) -> Routed<Vec<Hit>> {
        let product = |hit: &Hit| match hit {
            Hit::Item(epc, item) => item.product(&epc.identity),
            Hit::Product(..) | Hit::Attachment(_) => None,
        };
        let products = Vec::from_iter(BTreeSet::from_iter(hits.iter().filter_map(product)));
        self.prices(&products).await.map(|prices| {
            hits.retain(|hit| {
                query
                    .takes_price(product(hit).and_then(|it| prices.get(&it)).map(Price::for_search))
            });
            hits
        })
    }
}
