//! Which places there are. A place is never created: it is known by the stock that it has or had.

use std::collections::BTreeSet;

use journal::Position;
use model::Path;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::{StoreError, StoreResult};

use crate::state::StockNode;

/// The first places with stock whose own name starts with a text.
#[derive(Serialize, Deserialize)]
pub(crate) struct FindPlaces {
    pub start: String,
    pub limit: usize,
}

impl Query for FindPlaces {
    const KIND: &str = "find-places";
    type State = StockNode;
    type Answer = BTreeSet<Path>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let (homes, mut found) = (stock.shards.homes.read(), BTreeSet::new());
        let is_named = |place: &&str| {
            place.rsplit('/').next().is_some_and(|name| name.starts_with(&self.start))
        };
        for (key, _) in homes.tallies(shards).flat_map(|tallies| tallies.iter()) {
            found.extend(key.location.ancestry().filter(is_named));
            while found.len() > self.limit {
                found.pop_last();
            }
        }
        Ok(found.into_iter().map(Path::from_stored).collect())
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.append(&mut more);
        while all.len() > self.limit {
            all.pop_last();
        }
    }
}

/// Whether a place, or one beneath it, has ever had stock.
#[derive(Serialize, Deserialize)]
pub(crate) struct WasStocked {
    pub place: Path,
}

impl Query for WasStocked {
    const KIND: &str = "was-stocked";
    type State = StockNode;
    type Answer = bool;

    async fn answer(&self, stock: &StockNode, shards: &[Shard], _: Position) -> StoreResult<bool> {
        stock.flushed().await?;
        let found = stock.derived.rollup.read(|all| all.has_place(shards, &self.place));
        found.ok_or_else(|| StoreError::new("the rollup has not been read yet"))
    }

    fn merge(&self, all: &mut bool, more: bool) {
        *all |= more;
    }
}
