//! Keeps a node's rollup level with its database.
//!
//! The rollup is not stored. It is read from the database when the node starts or its shards
//! change, and each checkpoint then adds what it has changed.

use std::{sync::Arc, time::Duration};

use epc::Identity;
use foldhash::HashMap;
use overlay::Shard;
use parking_lot::Mutex;
use tokio::sync::Notify;

use super::{Node, lists::PAST_PREFIX};
use crate::{
    Item, Timestamp,
    model::Amendment,
    rollup::{Additions, Rollup},
    store::{Checkpoint, StoreError, StoreResult, Trace, Traced},
    tally::TallyKey,
};

const RETRY_PAUSE: Duration = Duration::from_secs(2);
const HISTORIES_AT_ONCE: usize = 4096;

#[derive(Default)]
pub(super) struct RollupKeeper {
    kept: Mutex<Kept>,
    is_wanted: Notify,
    /// Held while a checkpoint is stored, so that a reading starts either before it or after.
    pub saving: tokio::sync::Mutex<()>,
}

#[derive(Default)]
enum Kept {
    #[default]
    Nothing,
    Partly(Rollup),
    Whole(Rollup),
}

/// What the entries since the last checkpoint have done to the past.
#[derive(Debug, Default)]
pub(crate) struct News {
    pub steps: Additions,
    /// The items that did more than move on, each as it was before that, and with the number of
    /// history rows that the checkpoint then had. Their past is worked out anew.
    rewritten: HashMap<Identity, (Item, usize)>,
}

impl News {
    pub fn note(&mut self, shard: Shard, identity: &Identity, old: Item, new: &Item, rows: usize) {
        if self.rewritten.contains_key(identity) {
            return;
        }
        let is_alike = (old.form, old.product(identity)) == (new.form, new.product(identity));
        if (&old.travel, &new.travel) == (&None, &None)
            && new.first_at > old.last_at
            && (is_alike || old.seen_at().is_none())
        {
            for (item, change) in [(&old, -1), (new, 1)] {
                if let Some(key) = TallyKey::of(identity, item) {
                    self.steps.add(shard, key, new.first_at, change);
                }
            }
        } else {
            self.rewritten.insert(identity.clone(), (old, rows));
        }
    }
}

impl RollupKeeper {
    pub fn read<T>(&self, read: impl FnOnce(&Rollup) -> T) -> Option<T> {
        if let Kept::Whole(rollup) = &*self.kept.lock() { Some(read(rollup)) } else { None }
    }

    /// Without the steps of a checkpoint that has been stored, it starts anew.
    pub fn add(&self, steps: Option<Additions>) {
        match (&mut *self.kept.lock(), steps) {
            (Kept::Partly(all) | Kept::Whole(all), Some(steps)) => all.append(steps),
            (Kept::Nothing, Some(_)) => {}
            (kept, None) => {
                *kept = Kept::Nothing;
                self.is_wanted.notify_one();
            }
        }
    }
}

impl Node {
    /// What a checkpoint changes in the rollup. It must be neither sorted nor stored yet.
    pub(super) async fn steps_of(&self, checkpoint: &mut Checkpoint) -> Option<Additions> {
        let News { mut steps, rewritten } = std::mem::take(&mut checkpoint.news);
        if checkpoint.shards.is_some() {
            return None;
        }
        if rewritten.is_empty() {
            return Some(steps);
        }
        let mut added: HashMap<&Identity, Vec<(usize, &Amendment)>> = HashMap::default();
        for (row, (identity, past)) in checkpoint.history.iter().enumerate() {
            if rewritten.contains_key(identity) {
                added.entry(identity).or_default().push((row, past));
            }
        }
        let items = checkpoint.items.iter().filter_map(|it| Some((it, rewritten.get(&it.0)?)));
        for items in Vec::from_iter(items).chunks(HISTORIES_AT_ONCE) {
            let identities = Vec::from_iter(items.iter().map(|(item, _)| item.0.clone()));
            let stored = self.store.histories(&identities).await.ok()?;
            for (((identity, shard, new), (old, rows)), stored) in items.iter().zip(stored) {
                for (item, rows, sign) in [(old, *rows, -1), (new, usize::MAX, 1)] {
                    let unsaved =
                        added.get(identity).into_iter().flatten().filter(|it| it.0 < rows);
                    let history = Amendment::apply_all(unsaved.map(|it| it.1), &stored);
                    for (key, at, change) in TallyKey::changes(identity, item, history) {
                        steps.add(*shard, key, at, sign * change);
                    }
                }
            }
        }
        Some(steps)
    }

    async fn read_rollup(&self) -> StoreResult<()> {
        let RollupKeeper { kept, saving, .. } = &self.rollup_keeper;
        let mut saving = Some(saving.lock().await);
        let shards = Vec::from_iter(self.served.borrow().shards.iter().copied());
        *kept.lock() = Kept::Partly(Rollup::default());
        let ranges = &[(Vec::new(), vec![PAST_PREFIX])];
        let trace = Trace { shards: &shards, ranges, moved_after: Timestamp::NEVER, limit: None };
        let take = &mut |shard, traced: Traced| {
            // The database's moment is fixed by now.
            saving = None;
            let Kept::Partly(all) = &mut *kept.lock() else {
                return Err(StoreError("its shards have changed".into()));
            };
            traced.changes(|key, at, change| all.add(shard, key, at, change))
        };
        self.store.trace(trace, take).await?;
        let mut kept = kept.lock();
        if let Kept::Partly(all) = &mut *kept {
            *kept = Kept::Whole(std::mem::take(all));
        }
        Ok(())
    }
}

pub(super) async fn keep_whole(node: Arc<Node>) {
    loop {
        while node.rollup_keeper.read(|_| ()).is_none() {
            if node.read_rollup().await.is_err() {
                tokio::time::sleep(RETRY_PAUSE).await;
            }
        }
        node.rollup_keeper.is_wanted.notified().await;
    }
}
