//! Cached copies, by the Adapnet paper's section 3.1.2. A keeper's copy counts in the score and may
//! be cloned, but neither moves nor goes.

use std::{
    collections::BTreeMap,
    ops::Bound,
    sync::{Arc, atomic::Ordering},
};

use bytes::Bytes;
use overlay::{Action, NodeId, Spreading};
use uuid::Uuid;

use crate::{
    keeper::{Current, Keeper},
    message::{Reply, Request},
};

/// Clusters are small beside the paper's networks: a copy is near if a neighbour has one, and
/// crowded if three have.
const RULES: Spreading = Spreading { radius: 1, max_score: 2, tries: 4 };
const MAX_SCORED_PER_ROUND: usize = 256;
const MAX_SENT_PER_ROUND: usize = 16;
/// A file takes at least this much of a disk.
const MIN_FILE_BYTES: u64 = 4096;

impl Keeper {
    /// Scores the next few copies after `last`, and acts on each.
    pub async fn spread(&self, current: &BTreeMap<Uuid, Current>, last: &mut Uuid) {
        let (membership, own, blobs) =
            (self.stock.membership(), self.stock.node(), self.blobs.all());
        let turn =
            blobs.range((Bound::Excluded(*last), Bound::Unbounded)).chain(blobs.range(..=*last));
        let ids = turn.map(|(id, _)| *id).filter(|id| current.contains_key(id));
        let ids = Vec::from_iter(ids.take(MAX_SCORED_PER_ROUND));
        let near = membership.mesh.walk_within(own, 2 * RULES.radius).skip(1).map(|stop| stop.node);
        let near = Vec::from_iter(near.filter(|_| !ids.is_empty()));
        let replies = self.peers.ask_all(near, Request::Holdings { ids: ids.clone() }).await;
        let (holdings, mut sent) = (BTreeMap::from_iter(replies), 0);
        for id in ids {
            if sent == MAX_SENT_PER_ROUND {
                break;
            }
            *last = id;
            let has_copy = |node: NodeId| {
                node == own
                    || matches!(holdings.get(&node), Some(Reply::Holdings { ids: all }) if all.contains(&id))
            };
            self.blobs.note_score(id, RULES.score(&membership.mesh, own, has_copy));
            let luck = |count| Uuid::new_v4().as_fields().0 as usize % count;
            let (target, is_kept) = match RULES.decide(&membership.mesh, own, has_copy, luck) {
                Action::CloneTo(target) => (Some(target), true),
                Action::MoveTo(target) if !current[&id].is_ours => (Some(target), false),
                Action::Drop if !current[&id].is_ours => (None, false),
                _ => continue,
            };
            if let Some(target) = target {
                let score = RULES
                    .score(&membership.mesh, target, |it| has_copy(it) && (is_kept || it != own));
                let offer = Request::Offer { id, score, from: own };
                if !holdings.contains_key(&target)
                    || !self.peers.ask(target, offer).await.is_ok_and(|it| it.is_yes())
                {
                    continue;
                }
                sent += 1;
            }
            if !is_kept {
                self.blobs.remove(id).await;
            }
            count(if is_kept { "cloned" } else { target.map_or("dropped", |_| "moved") });
        }
        let _alone = self.caching.lock().await;
        self.make_room(0, None).await;
    }

    /// Whether this node now has a copy.
    pub async fn take_offer(&self, id: Uuid, score: u64, from: NodeId) -> bool {
        let _alone = self.caching.lock().await;
        let current = self.current.lock().clone();
        let Some(Current { attachment, .. }) = current.get(&id) else { return false };
        if self.blobs.has(id)
            || !self.make_room(attachment.bytes.max(MIN_FILE_BYTES), Some(score)).await
        {
            return false;
        }
        let Some(bytes) = self.fetch_from(from, attachment).await else { return false };
        let is_stored = self.blobs.put_copy(id, bytes).await;
        self.blobs.note_score(id, score);
        is_stored
    }

    /// Caches what someone has just fetched here.
    pub async fn remember(self: Arc<Self>, id: Uuid, bytes: Bytes) {
        let Ok(_alone) = self.caching.try_lock() else { return };
        if self.make_room(MIN_FILE_BYTES.max(bytes.len() as u64), None).await {
            self.blobs.put_copy(id, bytes).await;
        }
    }

    /// Evicts the copies with the highest scores, and among equals by chance. For a copy that is only
    /// spreading, none goes that is no more crowded than it, or they would push each other out for ever.
    async fn make_room(&self, bytes: u64, score: Option<u64>) -> bool {
        let (current, membership) = (self.current.lock().clone(), self.stock.membership());
        let mut cached = Vec::from_iter(self.blobs.all());
        cached.retain(|(id, _)| current.get(id).is_some_and(|it| !it.is_ours));
        let used: u64 = cached.iter().map(|(_, it)| it.bytes.max(MIN_FILE_BYTES)).sum();
        let node = membership.name_of(self.stock.node()).to_owned();
        metrics::gauge!("stockmesh_attachment_cache_bytes", "node" => node).set(used as f64);
        cached.retain(|(_, it)| {
            score.is_none_or(|score| it.score > score) && self.is_archived.load(Ordering::Acquire)
        });
        cached.sort_by_key(|(id, it)| (it.score, id.as_u128() as u32));
        let (mut lacking, mut evicted) =
            ((used + bytes).saturating_sub(self.cache_bytes), Vec::new());
        while lacking > 0 {
            let Some((id, file)) = cached.pop() else { return false };
            lacking = lacking.saturating_sub(file.bytes.max(MIN_FILE_BYTES));
            evicted.push(id);
        }
        for id in evicted {
            self.blobs.remove(id).await;
            count("evicted");
        }
        true
    }
}

fn count(action: &'static str) {
    metrics::counter!("stockmesh_attachment_copies_total", "action" => action).increment(1);
}
