//! Changes to which shards a node has. Each is a checkpoint of its own, so that after a crash the
//! database has a shard whole or not at all.

use std::{sync::atomic::Ordering, time::Duration};

use journal::Position;
use overlay::Shard;
use tokio::{sync::oneshot, time::timeout};
use xmltree::forest::Forest;

use super::{Node, Served, ShardCopy, apply::Applier, cache::ItemCache, view::View};
use crate::{
    record::Row,
    store::{Change, Checkpoint},
    tally::TallyKey,
};

/// How long the node's own applier waits for a copy to come level with it.
const MAX_HANDOVER_TIME: Duration = Duration::from_secs(2);

pub(crate) enum Rebalance {
    Take(Box<ShardCopy>),
    Drop(Vec<Shard>),
    /// Only the checkpoint is wanted.
    Nothing,
}

/// The answer comes when the change is on disk.
pub(super) type Order = (Rebalance, oneshot::Sender<Result<(), String>>);

impl Node {
    pub async fn rebalance(&self, rebalance: Rebalance) -> Result<(), String> {
        let (done, outcome) = oneshot::channel();
        self.rebalances.send((rebalance, done)).await.ok();
        outcome.await.unwrap_or(Err("the node is stopping".into()))
    }
}

/// None of these may be called while a checkpoint is being stored.
impl Applier {
    pub async fn rebalance(&mut self, rebalance: Rebalance) -> Result<Checkpoint, String> {
        match rebalance {
            Rebalance::Take(mut copy) => {
                let level = timeout(MAX_HANDOVER_TIME, copy.advance_to(self.next.position)).await;
                level.map_err(|_| "the copy did not come level in time")??;
                Ok(self.take(*copy))
            }
            Rebalance::Drop(shards) => Ok(self.give_up(shards)),
            Rebalance::Nothing => Ok(self.take_checkpoint()),
        }
    }

    /// Forgets everything, and starts with no shards from snapshots of the definitions and trees.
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
        Checkpoint { starts_over: true, changes, ..self.checkpoint_with_shards() }
    }

    pub fn checkpoint_with_shards(&mut self) -> Checkpoint {
        Checkpoint { shards: Some(self.held.iter().copied().collect()), ..self.take_checkpoint() }
    }

    fn take(&mut self, copy: ShardCopy) -> Checkpoint {
        let (node, position) = (self.node.clone(), self.next.position);
        for (shard, copied) in copy.shards {
            self.held.insert(shard);
            node.homes.add(shard, position);
            for (identity, _) in copied.items.iter().filter(|(_, item)| item.is_untold()) {
                self.change(Change::Untold(identity.clone(), true));
            }
            for ((product, place), balance) in copied.balances {
                self.recount.push((shard, TallyKey::untagged(product, &place), balance as i64));
            }
            let rows = copied.records.into_iter().map(|(key, value)| Row { shard, key, value });
            rows.for_each(|row| self.keep(position, row));
            let mut items = node.items.lock();
            for (identity, item) in copied.items {
                self.recount.extend(TallyKey::of(&identity, &item).map(|key| (shard, key, 1)));
                self.next.lots.extend(item.lot().map(Into::into));
                items.insert_unsaved(identity, shard, item);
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
        self.checkpoint_with_shards()
    }

    fn give_up(&mut self, dropped: Vec<Shard>) -> Checkpoint {
        let node = self.node.clone();
        self.held.retain(|shard| !dropped.contains(shard));
        node.served.send_modify(|served| {
            served.shards.retain(|shard| self.held.contains(shard));
            served.drops += 1;
        });
        let mut priced = Vec::from_iter(node.view.read().prices.keys().copied());
        priced.retain(|gtin| !self.held.contains(&node.placement.price_shard(*gtin)));
        priced.into_iter().for_each(|gtin| self.change(Change::Price(gtin, None)));
        let mut untold = node.view.read().untold.clone();
        untold.retain(|container| !self.held.contains(&node.placement.home(container)));
        untold.into_iter().for_each(|container| self.change(Change::Untold(container, false)));
        let checkpoint = self.checkpoint_with_shards();
        dropped.iter().for_each(|shard| node.items.lock().remove_shard(*shard));
        node.homes.retain(|shard| self.held.contains(shard));
        Checkpoint { dropped, ..checkpoint }
    }
}
