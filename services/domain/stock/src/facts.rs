//! What entries tell of single items, and what that does to each.

use std::ops::Range;

use epc::{Epc, Gtin, Identity, Scheme};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Basis, DetailsChange, Extra, Item, Label, Packing, Path, Sighting, Timestamp};
use model::{Amendment, Carry, CountedPlaces, Effect, History, PastSighting, Rules, Span, Travel};

/// They are journalled, so variants may be added at the end, and nothing else may change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Facts {
    /// Each sighting's place is an index into `locations`.
    Sightings {
        locations: Vec<Path>,
        sightings: Vec<(Basis, Sighting<u32>)>,
    },
    /// With the time when they were made.
    Descriptions(Option<Timestamp>, Vec<DetailsChange>),
    Labels(Vec<Label>),
    /// Each with its container.
    Packings(Vec<(Epc, Packing)>),
    Carries(Vec<Carry>),
    /// Items that the stocktake which began at this time may have missed.
    Reviews(Timestamp, Vec<Epc>),
    RetractedSightings(Vec<Sighting>),
    RetractedPackings(Vec<(Epc, Packing)>),
    /// As a retraction, of only what EPCIS events have reported.
    WithdrawnSightings(Vec<Sighting>),
    WithdrawnLabels(Vec<Label>),
}

pub(crate) enum Edit<'a> {
    See(PastSighting, Option<&'a Extra>),
    Describe(&'a DetailsChange, Option<Timestamp>),
    Label(&'a Label),
    Pack(&'a Packing),
    Ride(&'a Carry, &'a [Span]),
    /// A container's contents have been told of this revision.
    Told(u64),
    Review(Timestamp),
    RetractSighting(&'a Sighting),
    RetractPacking(&'a Packing),
    WithdrawSighting(&'a Sighting),
    WithdrawLabel(&'a Label),
}

/// The rules for an item, by what an entry has for a horizon.
pub(crate) fn rules<'a>(
    horizon: Option<Timestamp>,
    counted: &'a CountedPlaces,
    identity: &Identity,
) -> Rules<'a> {
    let (is_released, is_countable) = (horizon.is_none(), identity.scheme() != Scheme::Sscc);
    Rules { is_released, horizon: horizon.unwrap_or(Timestamp::NEVER), counted, is_countable }
}

impl Facts {
    pub fn sightings<'a>(all: impl IntoIterator<Item = (Basis, &'a Sighting)>) -> Self {
        let mut locations = Vec::new();
        let mut indexes: HashMap<Path, u32> = HashMap::default();
        let mut index_of = |location: Path| {
            *indexes.entry(location).or_insert_with_key(|location| {
                locations.push(location.clone());
                locations.len() as u32 - 1
            })
        };
        let row = |(basis, one): (_, &Sighting)| {
            let mut one = one.clone().map_place(&mut index_of);
            // Its label has an entry of its own.
            one.extra.iter_mut().for_each(|it| (it.lot, it.expires) = (None, None));
            one.extra.take_if(|it| **it == Extra::default());
            (basis, one)
        };
        let sightings = all.into_iter().map(row).collect();
        Self::Sightings { locations, sightings }
    }

    /// Where items were read, or departed.
    pub fn into_sightings(self) -> Vec<Sighting> {
        let Self::Sightings { locations, sightings } = self else { return Vec::new() };
        let seen =
            sightings.into_iter().filter(|(basis, it)| basis.may_move(it.location.is_some()));
        seen.map(|(_, it)| it.map_place(|at| locations[at as usize].clone())).collect()
    }

    /// The products whose tags it names, some of them more than once.
    pub fn products(&self) -> Vec<Gtin> {
        let mut all: Vec<Gtin> = match self {
            Self::Sightings { sightings, .. } => {
                sightings.iter().filter_map(|(_, it)| it.epc.identity.gtin()).collect()
            }
            _ => self.edits().iter().filter_map(|(epc, _)| epc.identity.gtin()).collect(),
        };
        all.dedup();
        all
    }

    pub(crate) fn edits(&self) -> Vec<(&Epc, Edit<'_>)> {
        match self {
            Self::Sightings { locations, sightings } => Vec::from_iter(sightings.iter().map(
                |(basis, Sighting { epc, at, location, extra })| {
                    let location = location.and_then(|at| locations.get(at as usize)).cloned();
                    let reason = extra.as_ref().and_then(|it| it.reason.clone());
                    let seen = PastSighting { at: *at, location, reason, basis: *basis };
                    (epc, Edit::See(seen, extra.as_deref()))
                },
            )),
            Self::Descriptions(at, all) => {
                all.iter().map(|it| (&it.epc, Edit::Describe(it, *at))).collect()
            }
            Self::Labels(all) => all.iter().map(|it| (&it.epc, Edit::Label(it))).collect(),
            Self::Packings(all) => all.iter().map(|(epc, it)| (epc, Edit::Pack(it))).collect(),
            Self::Carries(all) => all.iter().flat_map(edits_of).collect(),
            Self::Reviews(since, all) => all.iter().map(|it| (it, Edit::Review(*since))).collect(),
            Self::RetractedSightings(all) => {
                all.iter().map(|it| (&it.epc, Edit::RetractSighting(it))).collect()
            }
            Self::RetractedPackings(all) => {
                all.iter().map(|(epc, it)| (epc, Edit::RetractPacking(it))).collect()
            }
            Self::WithdrawnSightings(all) => {
                all.iter().map(|it| (&it.epc, Edit::WithdrawSighting(it))).collect()
            }
            Self::WithdrawnLabels(all) => {
                all.iter().map(|it| (&it.epc, Edit::WithdrawLabel(it))).collect()
            }
        }
    }
}

fn edits_of(carry: &Carry) -> impl Iterator<Item = (&Epc, Edit<'_>)> {
    let rides = carry.members.iter().map(|(epc, spans)| (epc, Edit::Ride(carry, spans)));
    rides.chain(carry.is_last.then_some((&carry.container, Edit::Told(carry.revision))))
}

fn retracted(at: Timestamp) -> Range<Timestamp> {
    at..Timestamp(at.0.saturating_add(Sighting::RETRACTED_MICROS))
}

impl Edit<'_> {
    /// The time from which it may change where the item was.
    fn since(&self) -> Timestamp {
        match self {
            Self::See(seen, _) => seen.at,
            Self::Describe(..) | Self::Label(_) | Self::WithdrawLabel(_) | Self::Told(_) => {
                Timestamp::END
            }
            Self::Pack(packing) | Self::RetractPacking(packing) => packing.at,
            Self::Ride(carry, _) => carry.since,
            Self::Review(since) => *since,
            // The item may have to go back to a stay that only its history has.
            Self::RetractSighting(_) | Self::WithdrawSighting(_) => Timestamp::NEVER,
        }
    }

    pub fn needs_history(&self, item: &Item, rules: Rules<'_>) -> bool {
        match self {
            Self::See(seen, _) => item.needs_history_for(seen, rules),
            Self::Describe(..) | Self::Label(_) | Self::WithdrawLabel(_) => false,
            Self::RetractSighting(_) | Self::WithdrawSighting(_) => item.seen_at().is_some(),
            _ => item.needs_history(self.since(), rules),
        }
    }

    /// The lot that it gives its item.
    pub fn lot(&self) -> Option<&String> {
        match self {
            Self::Describe(DetailsChange { lot: crate::Patch::Set(lot), .. }, _)
            | Self::Label(Label { lot, .. }) => lot.as_ref(),
            _ => None,
        }
    }

    pub fn apply(
        self,
        epc: &Epc,
        item: &mut Item,
        rules: Rules<'_>,
        history: History<'_>,
    ) -> Effect {
        let since = self.since();
        let spelt =
            item.spell(epc.form, if let Self::See(..) = self { since } else { Timestamp::NEVER });
        match self {
            Self::See(seen, extra) => {
                let effect = item.observe(seen, rules, history).max(spelt);
                return extra.map_or(effect, |extra| effect.max(item.note_memory(extra, since)));
            }
            Self::Label(label) => return label.apply_to(item).max(spelt),
            Self::Describe(change, at) => change.apply_to(item, at),
            Self::Pack(packing) => item.revise(since, rules, history, |travel| {
                travel.load.get_or_insert_default().pack(packing, rules);
            }),
            Self::Ride(carry, spans) => {
                item.revise(since, rules, history, |travel| travel.ride(carry, spans));
            }
            Self::Told(revision) => item.revise(since, rules, history, |travel| {
                travel.load.iter_mut().for_each(|load| load.note_told(revision));
            }),
            Self::Review(_) => item.revise(since, rules, history, |_| ()),
            Self::RetractSighting(wrong) => retract(wrong, item, rules, history),
            Self::WithdrawSighting(wrong) => withdraw(wrong, item, rules, history),
            Self::WithdrawLabel(wrong) => wrong.withdraw_from(item),
            Self::RetractPacking(wrong) => item.revise(since, rules, history, |travel| {
                travel.load.iter_mut().for_each(|load| load.retract(&retracted(since), wrong));
            }),
        }
        Effect::Changed
    }
}

fn withdraw(wrong: &Sighting, item: &mut Item, rules: Rules<'_>, history: History<'_>) {
    let (time, History { rows, amendments }) = (retracted(wrong.at), history);
    let forget = |travel: &mut Travel| travel.withdraw(&time, wrong.location.as_ref());
    item.revise(Timestamp::NEVER, rules, History { rows, amendments }, forget);
    // One that is too old to be taken over changes nothing but the history.
    let old = rows.iter().filter(|it| time.contains(&it.at) && it.location == wrong.location);
    amendments.extend(old.filter(|it| it.basis.is_reported()).cloned().map(Amendment::Erase));
}

fn retract(wrong: &Sighting, item: &mut Item, rules: Rules<'_>, history: History<'_>) {
    let (time, History { rows, amendments }) = (retracted(wrong.at), history);
    let forget = |travel: &mut Travel| travel.retract(&time, wrong.location.as_ref());
    item.revise(Timestamp::NEVER, rules, History { rows, amendments }, forget);
    // One that is too old to be taken over changes nothing but the history.
    let old = rows.iter().filter(|it| time.contains(&it.at) && it.location == wrong.location);
    amendments.extend(old.cloned().map(Amendment::Erase));
    // So goes what its event said of the label.
    if let Some(details) = &mut item.details {
        details.withdraw_statements(|it| time.contains(&it.at));
    }
}
