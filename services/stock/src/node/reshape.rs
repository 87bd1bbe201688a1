//! Changes to which slices a node has. Each is a checkpoint of its own, so that after a crash the
//! database has a slice whole or not at all.

use std::{sync::atomic::Ordering, time::Duration};

use cluster::Position;
use hierarchy::forest::Forest;
use overlay::Slice;
use tokio::{sync::oneshot, time::timeout};

use super::{Node, Served, SliceCopy, apply::Applier, cache::ItemCache, view::View};
use crate::{
    record::Row,
    store::{Change, Checkpoint},
    tally::TallyKey,
};

/// How long the node's own applier waits for a copy to come level with it.
const MAX_HANDOVER_TIME: Duration = Duration::from_secs(2);

pub(crate) enum Reshape {
    Take(Box<SliceCopy>),
    Drop(Vec<Slice>),
    /// Only the checkpoint is wanted.
    Nothing,
}

/// The answer comes when the change is on disk.
pub(super) type Order = (Reshape, oneshot::Sender<Result<(), String>>);

impl Node {
    pub async fn reshape(&self, reshape: Reshape) -> Result<(), String> {
        let (done, outcome) = oneshot::channel();
        self.reshapes.send((reshape, done)).await.ok();
        outcome.await.unwrap_or(Err("the node is stopping".into()))
    }
}

/// None of these may be called while a checkpoint is being stored.
impl Applier {
    pub async fn reshape(&mut self, reshape: Reshape) -> Result<Checkpoint, String> {
        match reshape {
            Reshape::Take(mut copy) => {
                let level = timeout(MAX_HANDOVER_TIME, copy.advance_to(self.next.position)).await;
                level.map_err(|_| "the copy did not come level in time")??;
                Ok(self.take(*copy))
            }
            Reshape::Drop(slices) => Ok(self.give_up(slices)),
            Reshape::Nothing => Ok(self.take_checkpoint()),
        }
    }

    /// Forgets everything, and starts with no slices from snapshots of the definitions and trees.
    pub fn start_over(
        &mut self,
        position: Position,
        changes: Vec<Change>,
        forest: Forest,
    ) -> Checkpoint {
        let node = self.node.clone();
        node.forest.start_over(forest);
        node.served.send_modify(|it| *it = Served { drops: it.drops + 1, ..Served::default() });
        *node.items.lock() = ItemCache::new(node.limits.cached_items, true);
        *node.unsaved_records.lock() = Default::default();
        node.homes.retain(|_| false);
        *node.view.write() = View::new(changes.clone());
        node.last_searchable.store(position.0, Ordering::Release);
        node.applied.send_replace(position);
        node.documents.send_replace(());
        node.shared.send_replace(());
        *self = Self::new(node);
        Checkpoint { starts_over: true, changes, ..self.checkpoint_with_slices() }
    }

    pub fn checkpoint_with_slices(&mut self) -> Checkpoint {
        Checkpoint { slices: Some(self.held.iter().copied().collect()), ..self.take_checkpoint() }
    }

    fn take(&mut self, copy: SliceCopy) -> Checkpoint {
        let (node, position) = (self.node.clone(), self.next.position);
        for (slice, copied) in copy.slices {
            self.held.insert(slice);
            node.homes.add(slice, position);
            for (identity, _) in copied.items.iter().filter(|(_, item)| item.is_untold()) {
                self.change(Change::Untold(identity.clone(), true));
            }
            for ((product, place), balance) in copied.balances {
                self.recount.push((slice, TallyKey::untagged(product, &place), balance as i64));
            }
            let rows = copied.records.into_iter().map(|(key, value)| Row { slice, key, value });
            rows.for_each(|row| self.keep(position, row));
            let mut items = node.items.lock();
            for (identity, item) in copied.items {
                self.recount.extend(TallyKey::of(&identity, &item).map(|key| (slice, key, 1)));
                self.next.lots.extend(item.lot().map(Into::into));
                items.insert_unsaved(identity, slice, item);
            }
            drop(items);
            self.update_tallies(position);
            for (identity, amendments) in copied.history {
                self.next.history.extend(amendments.into_iter().map(|it| (identity.clone(), it)));
            }
            for (gtin, price) in copied.prices {
                self.change(Change::Price(gtin, Some(price)));
            }
        }
        self.checkpoint_with_slices()
    }

    fn give_up(&mut self, dropped: Vec<Slice>) -> Checkpoint {
        let node = self.node.clone();
        self.held.retain(|slice| !dropped.contains(slice));
        node.served.send_modify(|served| {
            served.slices.retain(|slice| self.held.contains(slice));
            served.drops += 1;
        });
        let mut priced = Vec::from_iter(node.view.read().prices.keys().copied());
        priced.retain(|gtin| !self.held.contains(&node.placement.price_slice(*gtin)));
        priced.into_iter().for_each(|gtin| self.change(Change::Price(gtin, None)));
        let mut untold = node.view.read().untold.clone();
        untold.retain(|container| !self.held.contains(&node.placement.home(container)));
        untold.into_iter().for_each(|container| self.change(Change::Untold(container, false)));
        let checkpoint = self.checkpoint_with_slices();
        dropped.iter().for_each(|slice| node.items.lock().remove_slice(*slice));
        node.homes.retain(|slice| self.held.contains(slice));
        Checkpoint { dropped, ..checkpoint }
    }
}
