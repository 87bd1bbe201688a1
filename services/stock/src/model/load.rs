//! What a container holds, and what its home must still tell the homes of its contents.

use std::{collections::BTreeMap, sync::Arc};

use epc::{Epc, Identity};
use serde::{Deserialize, Serialize};

use super::{PastSighting, Timestamp, Travel, travel::keep_from};

/// A container that is used again and again forgets all but its last few loads.
const MAX_EMPTYINGS: usize = 8;
const MEMBERS_PER_CARRY: usize = 1000;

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
pub(crate) struct Load {
    /// In order. They are shared, since an item is copied at each look-up and checkpoint.
    packings: Arc<Vec<Packing>>,
    revision: u64,
    /// The earliest time for which the contents have not been told where it was.
    untold_since: Option<Timestamp>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub from: Timestamp,
    pub until: Option<Timestamp>,
}

impl Span {
    pub fn lasts_until(&self, time: Timestamp) -> bool {
        self.until.is_none_or(|until| time < until)
    }
}

/// Tells some of a container's contents where it has been since a time. It may come twice.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Carry {
    pub container: Epc,
    pub revision: u64,
    pub since: Timestamp,
    /// With the last one before `since`.
    pub stops: Vec<PastSighting>,
    pub members: Vec<(Epc, Vec<Span>)>,
    /// Whether all of the contents have been told with this.
    pub is_last: bool,
}

impl Load {
    pub fn is_untold(&self) -> bool {
        self.untold_since.is_some()
    }

    pub fn pack(&mut self, packing: &Packing) {
        let Err(index) = self.packings.binary_search(packing) else { return };
        let packings = Arc::make_mut(&mut self.packings);
        packings.insert(index, packing.clone());
        // Not before they have been told, or their last rides would never end.
        let told = self.untold_since.map_or(packing.at, |since| since.min(packing.at));
        let is_emptying = |(_, it): &(usize, &Packing)| it.action == PackingAction::Replace;
        let oldest = packings.iter().enumerate().rev().filter(is_emptying).nth(MAX_EMPTYINGS);
        packings.drain(..oldest.filter(|(_, it)| it.at < told).map_or(0, |(index, _)| index));
        self.change_from(packing.at);
    }

    pub fn change_from(&mut self, time: Timestamp) {
        self.revision += 1;
        self.untold_since = self.untold_since.into_iter().chain([time]).min();
    }

    pub fn note_told(&mut self, revision: u64) {
        self.untold_since.take_if(|_| revision == self.revision);
    }

    pub fn packing_times(&self) -> impl Iterator<Item = Timestamp> {
        self.packings.iter().map(|packing| packing.at)
    }

    /// What was packed and has not been taken out. Only its own home knows whether it has left.
    pub fn members(&self) -> impl Iterator<Item = &Epc> {
        let is_in = |spans: &[Span]| spans.last().is_some_and(|span| span.until.is_none());
        self.spans().into_values().filter(move |(_, spans)| is_in(spans)).map(|(epc, _)| epc)
    }

    fn spans(&self) -> BTreeMap<&Identity, (&Epc, Vec<Span>)> {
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

impl Travel {
    /// What its contents have not been told yet.
    pub fn carries(&self, container: &Epc) -> Vec<Carry> {
        let Some(load @ Load { untold_since: Some(since), revision, .. }) = &self.load else {
            return Vec::new();
        };
        let mut stops = self.stops();
        keep_from(&mut stops, *since);
        let members = Vec::from_iter(load.spans().into_values().filter_map(|(epc, mut spans)| {
            spans.retain(|span| span.until.is_none_or(|until| until >= *since));
            (!spans.is_empty()).then(|| (epc.clone(), spans))
        }));
        let carry = |members: &[_]| Carry {
            container: container.clone(),
            revision: *revision,
            since: *since,
            stops: stops.clone(),
            members: members.into(),
            is_last: false,
        };
        let mut carries = Vec::from_iter(members.chunks(MEMBERS_PER_CARRY).map(carry));
        let last = carries.pop().unwrap_or_else(|| carry(&[]));
        carries.push(Carry { is_last: true, ..last });
        carries
    }
}
