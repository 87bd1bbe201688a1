//! Applies facts to a node's items, with what they need from its database.

use std::{collections::VecDeque, sync::atomic::Ordering};

use blocking::aside;
use epc::{Epc, Identity};
use foldhash::{HashMap, HashSet};
use model::{Amendment, Effect, History, Item, PastSighting, Timestamp};
use overlay::Shard;
use replica::Held;
use store::StoreResult;

use super::tables::TablesWriter;
use crate::{
    database::RowChange,
    facts::{Edit, Facts, rules},
    tally_key::TallyKey,
};

/// An entry with more keeps a thread for longer than a request should wait.
pub(super) const MAX_INLINE_EDITS: usize = 200;
/// An entry with more new items than this share of the cache shows that a large load has begun.
const CACHED_PER_VAIN_LOOK_UP: usize = 4000;

/// The edits of an entry that are yet to be applied, each with its item's home.
type Edits<'a> = VecDeque<(Shard, &'a Epc, Edit<'a>)>;
type Histories = HashMap<Identity, Vec<PastSighting>>;

impl TablesWriter {
    pub(super) async fn take_facts(
        &mut self,
        held: &Held,
        mut facts: Facts,
        horizon: Option<Timestamp>,
    ) -> StoreResult<()> {
        match &mut facts {
            Facts::Sightings { locations, .. } => {
                let mut items = self.state.items.lock();
                locations.iter_mut().for_each(|path| *path = items.shared(path.clone()));
            }
            Facts::Carries(_) => self.state.last_carry.store(held.position().0, Ordering::Release),
            _ => {}
        }
        let all = facts.edits();
        let mut edits = Edits::with_capacity(all.len());
        for (epc, edit) in all {
            let home = self.homes.find(&epc.identity);
            edits.extend(held.contains(home).then_some((home, epc, edit)));
        }
        self.fetch(edits.iter().map(|(shard, epc, _)| (*shard, &epc.identity))).await?;
        let mut histories = Histories::default();
        loop {
            aside(edits.len() > MAX_INLINE_EDITS, || {
                self.edit(&mut edits, &mut histories, horizon)
            });
            if edits.is_empty() {
                return Ok(());
            }
            histories.extend(self.histories(self.in_need_of_history(&edits, horizon)).await?);
        }
    }

    /// It stops at the first edit that needs a history which is not at hand. Few do.
    fn edit(
        &mut self,
        edits: &mut Edits<'_>,
        histories: &mut Histories,
        horizon: Option<Timestamp>,
    ) {
        let (state, counted) = (self.state.clone(), self.counted.clone());
        let (mut items, mut amendments) = (state.items.lock(), Vec::new());
        while let Some((shard, epc, edit)) = edits.pop_front() {
            if let Some(lot) = edit.lot().filter(|lot| !self.pending.rows.lots.contains(*lot)) {
                self.pending.rows.lots.insert(lot.clone());
            }
            let (identity, mut waiting) = (&epc.identity, None);
            let (rules, known) = (rules(horizon, &counted, identity), histories.get_mut(identity));
            items.update(shard, epc, |item| {
                if known.is_none() && edit.needs_history(item, rules) {
                    waiting = Some(edit);
                    return Effect::None;
                }
                let rows = known.as_deref().map_or(&[][..], Vec::as_slice);
                let history = History { rows, amendments: &mut amendments };
                self.tallied(shard, identity, item, |item| edit.apply(epc, item, rules, history))
            });
            if let Some(edit) = waiting {
                return edits.push_front((shard, epc, edit));
            }
            if let Some(rows) = known.filter(|_| !amendments.is_empty()) {
                *rows = Amendment::apply_all(amendments.iter(), rows);
            }
            self.pending.rows.history.extend(amendments.drain(..).map(|it| (identity.clone(), it)));
        }
    }

    /// An item that comes twice may need its history only by the second time.
    fn in_need_of_history(&self, edits: &Edits<'_>, horizon: Option<Timestamp>) -> Vec<Identity> {
        let (items, mut met, mut wanted) =
            (self.state.items.lock(), HashSet::default(), Vec::new());
        for (shard, Epc { identity, .. }, edit) in edits {
            let rules = rules(horizon, &self.counted, identity);
            let item = items.get(*shard, identity);
            if !met.insert(identity) || item.is_some_and(|it| edit.needs_history(it, rules)) {
                wanted.push(identity.clone());
            }
        }
        wanted.sort_unstable();
        wanted.dedup();
        wanted
    }

    /// Half of an entry has been applied by now, so it tries until it works or the node stops.
    async fn histories(&mut self, identities: Vec<Identity>) -> StoreResult<Histories> {
        if let Some(last_save) = self.last_save.take() {
            last_save.await.ok();
        }
        let stored = match &self.store {
            Some(store) => self.node.insist("read", || store.histories(&identities)).await?,
            None => vec![Vec::new(); identities.len()],
        };
        let mut unsaved = HashMap::from_iter(identities.iter().map(|it| (it, Vec::new())));
        for (identity, amendment) in &self.pending.rows.history {
            unsaved.entry(identity).and_modify(|all| all.push(amendment));
        }
        let whole = identities.iter().zip(stored).map(|(identity, stored)| {
            let unsaved = unsaved.remove(identity).unwrap_or_default();
            (identity.clone(), Amendment::apply_all(unsaved.into_iter(), &stored))
        });
        Ok(whole.collect())
    }

    /// Runs a change to an item, and moves it to the tally where it then belongs.
    fn tallied(
        &mut self,
        shard: Shard,
        identity: &Identity,
        item: &mut Item,
        change: impl FnOnce(&mut Item) -> Effect,
    ) -> Effect {
        let old = item.clone();
        let effect = change(item);
        if item.is_untold() != old.is_untold() {
            self.change(RowChange::Untold(identity.clone(), item.is_untold()));
        }
        if effect == Effect::Changed {
            self.pending.changed_items += 1;
            let (before, after) = (TallyKey::of(identity, &old), TallyKey::of(identity, item));
            self.pending.rows.news.note(
                shard,
                identity,
                old,
                item,
                self.pending.rows.history.len(),
            );
            if before != after {
                self.pending.recount.extend(before.map(|key| (shard, key, -1)));
                self.pending.recount.extend(after.map(|key| (shard, key, 1)));
            }
        }
        effect
    }

    /// Brings into memory those of the items that only the database has.
    async fn fetch(&mut self, wanted: impl Iterator<Item = (Shard, &Identity)>) -> StoreResult<()> {
        let Some(store) = self.store.clone() else { return Ok(()) };
        let mut missing: Vec<Identity> = {
            let items = self.state.items.lock();
            if items.is_whole() {
                return Ok(());
            }
            let absent = wanted.filter(|(shard, identity)| items.may_lack(*shard, identity));
            absent.map(|(_, identity)| identity.clone()).collect()
        };
        missing.sort_unstable();
        missing.dedup();
        let found = store.items(&missing).await?;
        self.pending.fetched += found.len();
        if missing.len() - found.len() > self.limits.cached_items / CACHED_PER_VAIN_LOOK_UP {
            self.state.lacks_filter.notify_one();
        }
        let mut items = self.state.items.lock();
        for (identity, shard, item) in found {
            items.insert_saved(identity, shard, item);
        }
        Ok(())
    }
}
