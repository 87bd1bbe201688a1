//! Keeps a node's rollup level with its database.
//!
//! The rollup is not stored. It is read from the database when the node starts or its shards
//! change, and each checkpoint then adds what it has changed.

use epc::Identity;
use foldhash::HashMap;
use model::{Amendment, Item, Timestamp};
use overlay::Shard;
use parking_lot::Mutex;
use store::{StoreError, StoreResult};
use tokio::sync::Notify;

use crate::{
    database::{Checkpoint, PAST_PREFIX, Store, Trace, Traced},
    rollup::{Additions, Rollup},
    tally_key::TallyKey,
};

const HISTORIES_AT_ONCE: usize = 4096;

#[derive(Default)]
pub(crate) struct RollupKeeper {
    kept: Mutex<Kept>,
    pub is_wanted: Notify,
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

    /// What a checkpoint changes in the rollup. It must be neither sorted nor stored yet.
    pub async fn steps_of(
        news: News,
        checkpoint: &Checkpoint,
        store: &dyn Store,
    ) -> Option<Additions> {
        let News { mut steps, rewritten } = news;
        if checkpoint.engine.shards.is_some() {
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
            let stored = store.histories(&identities).await.ok()?;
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

    /// `shards` are all that there are.
    pub async fn load(&self, store: &dyn Store, shards: &[Shard]) -> StoreResult<()> {
        let Self { kept, saving, .. } = self;
        let mut saving = Some(saving.lock().await);
        *kept.lock() = Kept::Partly(Rollup::default());
        let ranges = &[(Vec::new(), vec![PAST_PREFIX])];
        let trace = Trace { shards, ranges, moved_after: Timestamp::NEVER, limit: None };
        let take = &mut |shard, traced: Traced| {
            // The database's moment is fixed by now.
            saving = None;
            let Kept::Partly(all) = &mut *kept.lock() else {
                return Err(StoreError::new("its shards have changed"));
            };
            traced.changes(|key, at, change| all.add(shard, key, at, change))
        };
        store.trace(trace, take).await?;
        let mut kept = kept.lock();
        if let Kept::Partly(all) = &mut *kept {
            *kept = Kept::Whole(std::mem::take(all));
        }
        Ok(())
    }
}
