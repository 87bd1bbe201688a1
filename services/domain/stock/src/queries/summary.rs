use std::collections::BTreeSet;

use ::search::Summary;
use journal::Position;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    state::StockNode,
    text::{LOTS, words_of},
};

/// So many are looked at before the journal gets its turn.
const PRODUCTS_AT_ONCE: usize = 2000;
const LOTS_AT_ONCE: usize = 10_000;

/// What a search could find at one node, for its super-peer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Summarise {}

impl Query for Summarise {
    const KIND: &str = "summary";
    const IS_UPKEEP: bool = true;
    type State = StockNode;
    type Answer = Option<Summary>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        stock.indexed().await?;
        let holds = |shard| shards.binary_search(&shard).is_ok();
        let (mut names, mut after) = (BTreeSet::new(), None);
        loop {
            after = stock.with_catalogue(|all| {
                let some = Vec::from_iter(all.products(after).take(PRODUCTS_AT_ONCE));
                let ours =
                    some.iter().filter(|(gtin, _)| holds(stock.placement.price_shard(*gtin)));
                names.extend(ours.flat_map(|(gtin, product)| words_of(*gtin, product)));
                some.last().map(|(gtin, _)| *gtin)
            });
            if after.is_none() {
                break;
            }
            tokio::task::yield_now().await;
        }
        let attachments = stock.with_catalogue(|all| {
            Vec::from_iter(all.attachments("").map(|(name, _)| name.to_owned()))
        });
        let ours = attachments.iter().filter(|name| holds(stock.placement.attachment_shard(name)));
        names.extend(ours.flat_map(|name| ::search::words(name)));

        let (mut lots, mut numbers) = (BTreeSet::new(), LOTS);
        while let some = stock.store.texts(&[], numbers.clone(), LOTS_AT_ONCE).await?
            && let Some((last, _)) = some.last()
        {
            numbers.start = last + 1;
            lots.extend(some.iter().flat_map(|(_, lot)| ::search::words(lot)));
        }
        let prices = {
            let prices = stock.shards.prices.read();
            let amounts = || prices.values().map(|price| price.for_search().0);
            amounts().min().zip(amounts().max()).map(|(least, most)| least..=most)
        };
        Ok(Some(Summary::new(names, lots, prices, stock.store.expiries().await?)))
    }

    fn merge(&self, all: &mut Self::Answer, more: Self::Answer) {
        *all = more.or(all.take());
    }
}
