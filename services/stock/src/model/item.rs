//! The rule for one item. Whatever the order and repetition of its sightings, it ends with the
//! same place, last-seen time and form.

use chrono::NaiveDate;
use epc::{Form, Gtin, Identity};
use serde::{Deserialize, Serialize};

use super::{Extra, PastSighting, Path, Sighting, Timestamp, sighting::precedence};

/// Two are enough to show that labels share an EPC; a few more help to find them.
const MAX_TIDS: usize = 4;

/// What is known of one tagged thing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Item {
    /// `None` once it has departed, and before it is seen.
    pub location: Option<Path>,
    /// The first and last sighting of the current stay.
    pub(crate) first_at: Timestamp,
    pub(crate) last_at: Timestamp,
    pub form: Form,
    pub(crate) form_at: Timestamp,
    pub details: Option<Box<Details>>,
}

/// What only some items have. A database has it as JSON; a new field needs a new snapshot format.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// The product that a tag other than an SGTIN is bound to.
    pub product: Option<Gtin>,
    pub lot: Option<String>,
    pub expires: Option<NaiveDate>,
    /// The chips that have been read with this EPC. There should be one.
    pub tids: Vec<String>,
    /// User memory, with the time when it was last read.
    pub user: Option<(Timestamp, String)>,
    /// Why it departed.
    pub reason: Option<String>,
}

/// What a sighting did to an item.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    None,
    /// Nothing changed by which the item is counted, listed or traced.
    Touched,
    Changed,
}

impl Item {
    pub(crate) fn unseen(form: Form) -> Self {
        let never = Timestamp::NEVER;
        Self {
            location: None,
            first_at: never,
            last_at: never,
            form,
            form_at: never,
            details: None,
        }
    }

    /// The time of its latest read or departure.
    pub fn seen_at(&self) -> Option<Timestamp> {
        (self.last_at != Timestamp::NEVER).then_some(self.last_at)
    }

    /// When its current stay began.
    pub fn since(&self) -> Option<Timestamp> {
        self.seen_at().map(|_| self.first_at)
    }

    pub fn product(&self, identity: &Identity) -> Option<Gtin> {
        identity.gtin().or_else(|| self.details.as_ref()?.product)
    }

    /// Takes in a sighting, and hands to `remember` those that now belong to the history.
    pub(crate) fn observe(
        &mut self,
        sighting: &Sighting<&Path>,
        remember: impl FnMut(PastSighting),
    ) -> Effect {
        let effect =
            self.locate(sighting, remember).max(self.spell(sighting.epc.form, sighting.at));
        match &sighting.extra {
            Some(extra) => effect.max(self.note_memory(extra, sighting.at)),
            None => effect,
        }
    }

    /// Keeps the most telling form, and among equally telling ones the latest.
    pub(crate) fn spell(&mut self, form: Form, at: Timestamp) -> Effect {
        if (form.detail(), at, form) <= (self.form.detail(), self.form_at, self.form) {
            return Effect::None;
        }
        let effect = if form == self.form { Effect::Touched } else { Effect::Changed };
        (self.form, self.form_at) = (form, at);
        effect
    }

    /// The first and last sighting of the current stay.
    pub(crate) fn stay(&self) -> impl Iterator<Item = PastSighting> + use<> {
        let first = self.seen_at().map(|_| self.past(self.first_at));
        let last = (self.last_at > self.first_at).then(|| self.past(self.last_at));
        first.into_iter().chain(last)
    }

    fn past(&self, at: Timestamp) -> PastSighting {
        let reason = self.details.as_ref().and_then(|details| details.reason.clone());
        PastSighting { at, location: self.location.clone(), reason }
    }

    fn locate(&mut self, new: &Sighting<&Path>, mut remember: impl FnMut(PastSighting)) -> Effect {
        let reason = new.extra.as_ref().and_then(|extra| extra.reason.as_ref());
        let here = self.location.as_ref();
        if self.seen_at().is_some() && new.location == here && new.at >= self.first_at {
            self.last_at = self.last_at.max(new.at);
            if reason.is_some() && new.at == self.last_at {
                self.set_reason(reason);
            }
            return if new.at == self.last_at { Effect::Touched } else { Effect::None };
        }

        if is_after(new, self.last_at, here) {
            self.stay().for_each(remember);
            (self.location, self.first_at, self.last_at) = (new.location.cloned(), new.at, new.at);
            self.set_reason(reason);
        } else {
            if is_after(new, self.first_at, here) {
                // It was elsewhere in the middle of this stay, which is therefore two.
                remember(self.past(self.first_at));
                self.first_at = self.last_at;
            }
            let (at, location) = (new.at, new.location.cloned());
            remember(PastSighting { at, location, reason: reason.cloned() });
        }
        Effect::Changed
    }

    fn set_reason(&mut self, reason: Option<&String>) {
        if reason.is_some() || self.details.is_some() {
            self.details.get_or_insert_default().reason = reason.cloned();
        }
    }

    fn note_memory(&mut self, extra: &Extra, at: Timestamp) -> Effect {
        let details = self.details.get_or_insert_default();
        let user = extra.user.clone().map(|user| (at, user));
        details.user = details.user.take().max(user);
        let Some(tid) = &extra.tid else {
            return Effect::Touched;
        };
        // Readers differ in how much of a TID they read, so a prefix is the same chip.
        let known = |other: &String| other.starts_with(tid.as_str());
        if details.tids.iter().any(known) || details.tids.len() >= MAX_TIDS {
            return Effect::Touched;
        }
        details.tids.retain(|other| !tid.starts_with(other.as_str()));
        details.tids.push(tid.clone());
        details.tids.sort();
        Effect::Changed
    }
}

fn is_after(new: &Sighting<&Path>, at: Timestamp, location: Option<&Path>) -> bool {
    precedence(new.at, new.location) > precedence(at, location)
}
