//! What a container holds.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use epc::{Epc, Identity};
use serde::{Deserialize, Serialize};

use crate::{Rules, Timestamp};

/// A container that is used again and again forgets all but its last few loads,
const MAX_EMPTYINGS: usize = 8;
/// once its packings name more than so many things.
const MAX_REMEMBERED_MEMBERS: usize = 1000;

/// A change to a container's contents. They take effect in the order of their times.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Packing {
    pub at: Timestamp,
    pub action: PackingAction,
    pub members: Vec<Epc>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum PackingAction {
    /// Everything else is taken out.
    Replace,
    Remove,
    Add,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Load {
    /// In order. They are shared, since an item is copied at each look-up and checkpoint.
    pub packings: Arc<Vec<Packing>>,
    pub revision: u64,
    /// The earliest time for which the contents have not been told where it was.
    pub untold_since: Option<Timestamp>,
    /// What retracted packings named. They must be told too, though they may never have been in it.
    pub retracted: Vec<Epc>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    pub from: Timestamp,
    pub until: Option<Timestamp>,
}

impl Span {
    pub fn lasts_until(&self, time: Timestamp) -> bool {
        self.until.is_none_or(|until| time < until)
    }

    pub fn overlap(self, other: Self) -> Option<Self> {
        let until = self.until.into_iter().chain(other.until).min();
        Some(Self { from: self.from.max(other.from), until }).filter(|it| it.lasts_until(it.from))
    }
}

impl Load {
    pub fn is_untold(&self) -> bool {
        self.untold_since.is_some()
    }

    pub fn pack(&mut self, packing: &Packing, rules: Rules<'_>) {
        let Err(index) = self.packings.binary_search(packing) else { return };
        let packings = Arc::make_mut(&mut self.packings);
        packings.insert(index, packing.clone());
        // Not before they have been told, or their last rides would never end.
        let told = self.untold_since.map_or(packing.at, |since| since.min(packing.at));
        let is_emptying = |(_, it): &(usize, &Packing)| it.action == PackingAction::Replace;
        let oldest = packings.iter().enumerate().rev().filter(is_emptying).nth(MAX_EMPTYINGS);
        let size = packings.iter().map(|it| 1 + it.members.len()).sum::<usize>();
        let is_large = rules.is_released || size > MAX_REMEMBERED_MEMBERS;
        let forgotten = oldest.filter(|(_, it)| is_large && it.at < told);
        packings.drain(..forgotten.map_or(0, |(index, _)| index));
        self.change_from(packing.at);
    }

    /// Forgets the packings like this one that were made during a short time.
    pub fn retract(&mut self, time: &Range<Timestamp>, wrong: &Packing) {
        let is_it = |it: &Packing| {
            time.contains(&it.at) && it.action == wrong.action && it.members == wrong.members
        };
        if self.packings.iter().any(is_it) {
            Arc::make_mut(&mut self.packings).retain(|it| !is_it(it));
            self.retracted.extend_from_slice(&wrong.members);
            self.change_from(time.start);
        }
    }

    pub fn change_from(&mut self, time: Timestamp) {
        self.revision += 1;
        self.untold_since = self.untold_since.into_iter().chain([time]).min();
    }

    pub fn note_told(&mut self, revision: u64) {
        if revision == self.revision {
            (self.untold_since, self.retracted) = (None, Vec::new());
        }
    }

    pub fn additions(&self) -> impl Iterator<Item = &Packing> {
        self.packings.iter().filter(|packing| packing.action != PackingAction::Remove)
    }

    pub fn packing_times(&self) -> impl Iterator<Item = Timestamp> {
        self.packings.iter().map(|packing| packing.at)
    }

    /// What was packed and has not been taken out. Only its own home knows whether it has left.
    pub fn members(&self) -> impl Iterator<Item = &Epc> {
        let is_in = |spans: &[Span]| spans.last().is_some_and(|span| span.until.is_none());
        self.spans().into_values().filter(move |(_, spans)| is_in(spans)).map(|(epc, _)| epc)
    }

    pub fn spans(&self) -> BTreeMap<&Identity, (&Epc, Vec<Span>)> {
        let mut all: BTreeMap<&Identity, (&Epc, Vec<Span>)> = BTreeMap::new();
        for Packing { at, action, members } in self.packings.iter() {
            let end = |(_, spans): &mut (_, Vec<Span>)| {
                spans.last_mut().map(|span| span.until.get_or_insert(*at));
            };
            if *action == PackingAction::Replace {
                all.values_mut().for_each(end);
            }
            for epc in members {
                all.entry(&epc.identity).and_modify(end);
                if *action != PackingAction::Remove {
                    let (_, spans) = all.entry(&epc.identity).or_insert((epc, Vec::new()));
                    spans.pop_if(|span| span.from == *at);
                    spans.push(Span { from: *at, until: None });
                }
            }
        }
        all
    }
}
