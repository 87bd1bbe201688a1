//! What a node's shards of site and product layers have received from the homes.
//!
//! Homes answer with absolute tallies, so one that is lost or repeated does no harm. The mirror
//! lives in memory, and is filled again after a restart or a change of its shards.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use foldhash::HashMap;
use journal::Position;
use overlay::Shard;
use tokio::time::{Instant, timeout};

use super::{Node, homes::Home, reaches};
use crate::{
    message::{Digest, Question},
    selection::Selection,
    tally::{PlaceCounts, Tallies},
};

const MIN_PAUSE: Duration = Duration::from_millis(10);
const MAX_PAUSE: Duration = Duration::from_millis(800);
/// Every node asks every other, so in a large cluster each must do so less often.
const MAX_PAUSE_PER_NODE: Duration = Duration::from_millis(50);
/// Under a steady load, mirroring takes one part of the time in this many.
const PAUSE_FACTOR: u32 = 50;
/// While no more homes than this change at a time, a count hurries the mirror and waits for it.
const MAX_DIGESTS_TO_HURRY: usize = 64;
const MAX_HURRY_WAIT: Duration = Duration::from_millis(100);

#[derive(Debug, Default)]
pub(super) struct Mirror {
    /// The shards that it is for.
    shards: Arc<BTreeSet<Shard>>,
    /// Every home's digest reflects the journal at least up to here.
    pub stamp: Position,
    /// The latest entry that any digest reflects a change from.
    latest_change: Position,
    /// Until when the homes are taken to be changing too fast for it to be worth waiting for.
    busy_until: Option<Instant>,
    digests: HashMap<Shard, Digest>,
    places: HashMap<Shard, PlaceCounts>,
    bound: HashMap<Shard, Tallies>,
}

impl Mirror {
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

    fn receive(&mut self, digest: Digest) {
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

/// Asks the homes for what has changed, whenever the node has applied more than the mirror shows.
pub(super) async fn keep_up(node: Arc<Node>) {
    let mut layouts = node.layouts.subscribe();
    loop {
        let membership = layouts.borrow_and_update().membership.clone();
        let shards = Arc::new(membership.serving.shards_held_by(node.id).collect());
        if node.mirror.read().shards != shards {
            *node.mirror.write() = Mirror { shards, ..Mirror::default() };
            node.mirrored.send_replace(Position::default());
        }
        let longest = MAX_PAUSE.max(MAX_PAUSE_PER_NODE * membership.serving.members().len() as u32);
        tokio::select! {
            biased;
            _ = layouts.changed() => {}
            () = follow(&node, longest) => return,
        }
    }
}

async fn follow(node: &Node, longest_pause: Duration) {
    let mut applied = node.applied.subscribe();
    loop {
        let since = node.mirror.read().stamp;
        let Ok(position) = applied.wait_for(|now| *now > since).await.map(|now| *now) else {
            return;
        };
        let started = Instant::now();
        let question = Question::Digests { mirrored: node.mirror.read().shards.clone(), since };
        let homes = node.placement.0.all_shards().collect();
        let digests = node.ask(question, homes, position, None).await;
        {
            let mut mirror = node.mirror.write();
            let is_busy = !digests.complete || digests.value.digests.len() > MAX_DIGESTS_TO_HURRY;
            mirror.busy_until = is_busy.then(|| Instant::now() + 2 * longest_pause);
            digests.value.digests.into_iter().for_each(|digest| mirror.receive(digest));
            if digests.complete {
                mirror.stamp = position;
            }
        }
        node.mirrored.send_replace(node.mirror.read().stamp);
        let pause = (started.elapsed() * PAUSE_FACTOR).clamp(MIN_PAUSE, longest_pause);
        let pause = if digests.complete { pause } else { longest_pause };
        timeout(pause, node.hurry.notified()).await.ok();
    }
}

impl Node {
    /// Gives a mirror that is a few writes behind the moment that it needs to catch up.
    pub(super) async fn hurry_mirror(&self, position: Position) {
        let is_worth_it = {
            let mirror = self.mirror.read();
            mirror.stamp < position && mirror.busy_until.is_none_or(|until| until < Instant::now())
        };
        if is_worth_it {
            self.hurry.notify_one();
            reaches(&self.mirrored, position, MAX_HURRY_WAIT).await;
        }
    }

    /// The digests of those of the shards that changed after `since`.
    pub(super) fn digests(
        &self,
        shards: &[Shard],
        mirrored: &BTreeSet<Shard>,
        since: Position,
    ) -> Vec<Digest> {
        let placement = self.placement;
        let homes = self.homes.read();
        let mut site_layers = HashMap::default();
        let changed = (shards.iter())
            .filter_map(|shard| Some((*shard, homes.get(*shard)?)))
            .filter(|(_, home)| home.changed_at > since);
        let digests = changed.map(|(home, Home { tallies, changed_at })| {
            let target = |layer| {
                Some(placement.mirror_shard(layer, home)).filter(|shard| mirrored.contains(shard))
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
        digests.collect()
    }
}
