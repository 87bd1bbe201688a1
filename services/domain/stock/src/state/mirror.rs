//! What a node's shards of site and product layers have received from the homes.
//!
//! Homes answer with absolute tallies, so one that is lost or repeated does no harm. The mirror
//! lives in memory, and is filled again after a restart or a change of its shards.

use std::{collections::BTreeSet, sync::Arc};

use foldhash::HashMap;
use journal::Position;
use model::Path;
use overlay::Shard;
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use crate::{
    selection::Selection,
    tally::{PlaceCounts, Tallies},
    tally_key::{Both, TallyKey},
};

/// One home's absolute tallies, each addressed to the shard that mirrors it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Digest {
    pub home: Shard,
    pub changed_at: Position,
    pub places: Vec<(Shard, Path, Both<u64>)>,
    pub bound: Vec<(Shard, TallyKey, u64)>,
}

#[derive(Debug, Default)]
pub(crate) struct Mirror {
    /// The shards that it is for.
    pub shards: Arc<BTreeSet<Shard>>,
    /// Every home's digest reflects the journal at least up to here.
    pub stamp: Position,
    /// The latest entry that any digest reflects a change from.
    latest_change: Position,
    /// Until when the homes are taken to be changing too fast for it to be worth waiting for.
    pub busy_until: Option<Instant>,
    digests: HashMap<Shard, Digest>,
    places: HashMap<Shard, PlaceCounts>,
    bound: HashMap<Shard, Tallies>,
}

impl Mirror {
    pub fn of(shards: Arc<BTreeSet<Shard>>) -> Self {
        Self { shards, ..Self::default() }
    }

    /// Whether it shows the stock at just that position. One that is ahead will not do, since
    /// two mirrors could then both count an item that has moved between their sites.
    pub fn shows(&self, shards: &[Shard], position: Position) -> bool {
        (self.latest_change..=self.stamp).contains(&position)
            && shards.iter().all(|shard| self.shards.contains(shard))
    }

    pub fn count_places(&self, shards: &[Shard], selection: &Selection) -> u64 {
        let places = selection.places.as_deref().unwrap_or_default();
        let counts = shards.iter().filter_map(|shard| self.places.get(shard));
        counts.map(|it| it.within(places, selection.goods)).sum()
    }

    pub fn count_bound(&self, shards: &[Shard], selection: &Selection) -> u64 {
        shards.iter().filter_map(|shard| self.bound.get(shard)).map(|it| it.count(selection)).sum()
    }

    pub fn receive(&mut self, digest: Digest) {
        self.latest_change = self.latest_change.max(digest.changed_at);
        self.add(&digest, 1);
        if let Some(replaced) = self.digests.insert(digest.home, digest) {
            self.add(&replaced, -1);
        }
    }

    fn add(&mut self, digest: &Digest, sign: i64) {
        for (shard, place, counts) in &digest.places {
            let change = counts.map(|count| sign * count as i64);
            self.places.entry(*shard).or_default().add(place.as_str(), change);
        }
        for (shard, key, count) in &digest.bound {
            self.bound.entry(*shard).or_default().add(key, sign * *count as i64);
        }
    }
}
