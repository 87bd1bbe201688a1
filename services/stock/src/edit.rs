//! What entries other than sightings do to single items, for a node and a copy of a slice alike.

use epc::Epc;

use crate::{
    DetailsChange, Item, Packing, Timestamp,
    entry::Entry,
    model::{Carry, Effect, PastSighting, Span, Travel},
};

pub(crate) enum Edit<'a> {
    Describe(&'a DetailsChange),
    Pack(&'a Packing),
    Ride(&'a Carry, &'a [Span]),
    /// A container's contents have been told of this revision.
    Told(u64),
}

impl Entry {
    pub fn edits(&self) -> Vec<(&Epc, Edit<'_>)> {
        match self {
            Self::Details(change) => vec![(&change.epc, Edit::Describe(change))],
            Self::Descriptions(all) => all.iter().map(|it| (&it.epc, Edit::Describe(it))).collect(),
            Self::Packings(all) => all.iter().map(|(epc, it)| (epc, Edit::Pack(it))).collect(),
            Self::Carries(all) => all.iter().flat_map(edits_of).collect(),
            _ => Vec::new(),
        }
    }
}

fn edits_of(carry: &Carry) -> impl Iterator<Item = (&Epc, Edit<'_>)> {
    let rides = carry.members.iter().map(|(epc, spans)| (epc, Edit::Ride(carry, spans)));
    rides.chain(carry.is_last.then_some((&carry.container, Edit::Told(carry.revision))))
}

impl Edit<'_> {
    /// Hands to `remember` the sightings that now belong to the history.
    pub fn apply(&self, epc: &Epc, item: &mut Item, remember: impl FnMut(PastSighting)) -> Effect {
        item.spell(epc.form, Timestamp::NEVER);
        match *self {
            Self::Describe(change) => change.apply_to(item),
            Self::Pack(packing) => {
                item.change_travel(|it| it.load.get_or_insert_default().pack(packing), remember);
            }
            Self::Ride(carry, spans) => {
                item.change_travel(|travel| travel.ride(carry, spans), remember);
            }
            Self::Told(revision) => {
                let told =
                    |it: &mut Travel| it.load.iter_mut().for_each(|it| it.note_told(revision));
                item.change_travel(told, remember);
            }
        }
        Effect::Changed
    }
}
