//! Gets reads and triggers to the cycles that need them, on whichever nodes those run.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
    time::{Duration, Instant},
};

use ale::{Banks, Signal, Spec, Tag};
use overlay::NodeId;
use stock::{Owner, Timestamp};

use crate::{
    Collector,
    live::Live,
    message::{Interest, Request},
};

/// Bounds how long one batch of reads holds up the clock.
const MAX_TAGS_AT_ONCE: usize = 10_000;
/// A node that runs an `immediate` says so this often, and is forgotten after three times as long.
const INTEREST_INTERVAL: Duration = Duration::from_secs(2);
const GAP_INTERVAL: Duration = Duration::from_millis(200);

impl Collector {
    /// Hands the event cycles what a base reader has just read, and returns once they have it.
    pub async fn read(&self, reader: &str, tags: &[Tag]) {
        for tags in tags.chunks(MAX_TAGS_AT_ONCE) {
            let nodes = self.drive(|live, now| {
                live.engine.read(reader, tags, now);
                live.feeds.nodes(reader)
            });
            if nodes.is_empty() {
                continue;
            }
            let (sent, request) = (Timestamp::now(), Request::read(reader, tags));
            let replies = self.0.peers.ask_all(nodes.clone(), request).await;
            for node in nodes.into_iter().filter(|node| replies.iter().all(|(it, _)| it != node)) {
                metrics::counter!("stockmesh_ale_unforwarded_reads_total")
                    .increment(tags.len() as u64);
                self.0
                    .live
                    .lock()
                    .feeds
                    .missed
                    .entry(node)
                    .or_default()
                    .insert(reader.into(), sent);
            }
        }
    }

    pub async fn trigger(&self, signal: Signal<'_>) {
        self.drive(|live, now| live.engine.trigger(signal, now));
        self.tell_of_gaps().await;
        self.0.peers.ask_all(self.0.peers.others(), Request::trigger(signal)).await;
    }

    /// A cycle that has missed reads must fail, and not give a report that looks whole.
    async fn tell_of_gaps(&self) {
        let (others, missed) = (self.0.peers.others(), self.0.live.lock().feeds.missed.clone());
        for (node, gaps) in missed {
            let request = Request::Missed { gaps: gaps.clone() };
            if !others.contains(&node)
                || !self.0.peers.ask_all(vec![node], request).await.is_empty()
            {
                self.0.live.lock().feeds.missed.retain(|it, now| (*it, &*now) != (node, &gaps));
            }
        }
    }

    pub(crate) async fn keep_telling_of_gaps(self) {
        loop {
            tokio::time::sleep(GAP_INTERVAL).await;
            self.tell_of_gaps().await;
        }
    }

    pub(crate) fn note_gaps(&self, gaps: &BTreeMap<String, Timestamp>) {
        let live = &mut *self.0.live.lock();
        let latest = |spec| base_readers(live, spec).filter_map(|it| gaps.get(it).copied()).max();
        for (id, at) in Vec::from_iter(live.runs.iter().map(|(id, run)| (*id, latest(&run.spec)))) {
            live.runs.entry(id).and_modify(|run| run.gap_at = run.gap_at.max(at));
        }
    }

    pub(crate) fn find_feeds(&self) {
        if !self.0.stock.is_cluster() {
            return;
        }
        let live = &mut *self.0.live.lock();
        let mut owners: HashMap<String, BTreeSet<NodeId>> = HashMap::new();
        for (name, run) in
            live.names.iter().filter_map(|(name, id)| Some((name, live.runs.get(id)?)))
        {
            if let Some(Owner::There(node)) = self.owner(name) {
                for reader in base_readers(live, &run.spec) {
                    owners.entry(reader.into()).or_default().insert(node);
                }
            }
        }
        live.feeds.owners = owners;
    }

    /// Asks the other nodes for the reads that these specs need.
    pub(crate) async fn listen_for(&self, specs: &[Arc<Spec>]) {
        let mut interests = BTreeSet::new();
        for spec in specs {
            let (node, Banks { tid, user }) = (self.0.peers.own_id(), spec.banks);
            let interest = |reader: &str| Interest { node, reader: reader.into(), tid, user };
            interests.extend(base_readers(&self.0.live.lock(), spec).map(interest));
        }
        if !interests.is_empty() {
            self.0.peers.ask_all(self.0.peers.others(), Request::Listen { interests }).await;
        }
    }

    pub(crate) fn note_interests(&self, interests: BTreeSet<Interest>) {
        let known = &mut self.0.live.lock().feeds.interests;
        let before = known.len();
        known.extend(interests.into_iter().map(|interest| (interest, Instant::now())));
        if known.len() > before {
            self.0.changed.send_replace(());
        }
    }

    pub(crate) async fn renew_interests(self) {
        loop {
            tokio::time::sleep(INTEREST_INTERVAL).await;
            let unnamed: Vec<Arc<Spec>> = {
                let live = &mut *self.0.live.lock();
                let over = live
                    .feeds
                    .interests
                    .extract_if(.., |_, at| at.elapsed() > 3 * INTEREST_INTERVAL);
                if over.count() > 0 {
                    self.0.changed.send_replace(());
                }
                let named: BTreeSet<_> = live.names.values().collect();
                let unnamed = live.runs.iter().filter(|(id, _)| !named.contains(id));
                unnamed.map(|(_, run)| run.spec.clone()).collect()
            };
            self.listen_for(&unnamed).await;
        }
    }
}

fn base_readers<'a>(live: &'a Live, spec: &'a Spec) -> impl Iterator<Item = &'a str> {
    let readers = live.engine.readers();
    readers.closure(&spec.readers).into_iter().filter(|name| readers.base(name).is_some())
}
