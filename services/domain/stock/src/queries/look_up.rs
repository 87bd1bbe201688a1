//! Prices and single items. Each is asked for with the shard that has it.

use std::collections::BTreeMap;

use epc::{Epc, Gtin, Identity};
use journal::Position;
use model::{Item, Price};
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::state::StockNode;

#[derive(Serialize, Deserialize)]
pub(crate) struct Prices {
    pub products: Vec<(Shard, Gtin)>,
}

impl Query for Prices {
    const KIND: &str = "prices";
    type State = StockNode;
    type Answer = BTreeMap<Gtin, Price>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let prices = stock.shards.prices.read();
        Ok(among(&self.products, shards)
            .filter_map(|gtin| Some((*gtin, prices.get(gtin)?.clone())))
            .collect())
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.append(&mut more);
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct LookUp {
    pub items: Vec<(Shard, Identity)>,
}

impl Query for LookUp {
    const KIND: &str = "look-up";
    type State = StockNode;
    type Answer = Vec<(Epc, Item)>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        stock.look_up(among(&self.items, shards)).await
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.append(&mut more);
    }
}

fn among<'a, T: Sync>(
    all: &'a [(Shard, T)],
    shards: &[Shard],
) -> impl Iterator<Item = &'a T> + Send + use<'a, T> {
    let ours = all.iter().filter(|(shard, _)| shards.binary_search(shard).is_ok());
    Vec::from_iter(ours.map(|(_, it)| it)).into_iter()
}
