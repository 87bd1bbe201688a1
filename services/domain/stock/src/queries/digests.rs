use foldhash::HashMap;
use journal::Position;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::state::{Digest, Home, StockNode};

/// The tallies of the homes that changed after `since`, for the shards that the asker mirrors.
#[derive(Serialize, Deserialize)]
pub(crate) struct Digests {
    /// In order.
    #[serde(with = "overlay::packed_shards")]
    pub mirrored: Vec<Shard>,
    pub since: Position,
}

impl Query for Digests {
    const KIND: &str = "digests";
    const IS_UPKEEP: bool = true;
    type State = StockNode;
    type Answer = Vec<Digest>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let placement = stock.placement;
        let homes = stock.shards.homes.read();
        let mut site_layers = HashMap::default();
        let changed = (shards.iter())
            .filter_map(|shard| Some((*shard, homes.get(*shard)?)))
            .filter(|(_, home)| home.changed_at > self.since);
        let digests = changed.map(|(home, Home { tallies, changed_at })| {
            let target = |layer| {
                Some(placement.mirror_shard(layer, home))
                    .filter(|shard| self.mirrored.binary_search(shard).is_ok())
            };
            let places = tallies.places.iter().filter_map(|(place, count)| {
                let site = site_layers.entry(place.site());
                let layer = site.or_insert_with_key(|site| placement.site_layer(site));
                Some((target(*layer)?, place.clone(), count))
            });
            let places = places.collect();
            let bound = tallies.iter().filter_map(|(key, count)| {
                Some((target(placement.product_layer(key.bound_product()?))?, key.clone(), count))
            });
            Digest { home, changed_at: *changed_at, places, bound: bound.collect() }
        });
        Ok(digests.collect())
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.append(&mut more);
    }
}
