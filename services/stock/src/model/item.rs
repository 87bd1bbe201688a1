//! The rule for one item. Whatever the order and repetition of its sightings, it ends with the
//! same place, last-seen time and form.

use chrono::NaiveDate;
use epc::{Epc, Form, Gtin, Identity};
use serde::{Deserialize, Serialize};

use super::{Extra, Load, PastSighting, Path, Sighting, Timestamp, Travel, sighting::precedence};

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
    /// Once it has this, its stay is worked out from there.
    pub(crate) travel: Option<Box<Travel>>,
    /// A node's cache marks it so. Here the mark fills padding, and beside it would take 8 bytes.
    #[serde(skip)]
    pub(crate) is_unsaved: bool,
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
            travel: None,
            is_unsaved: false,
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

    pub fn lot(&self) -> Option<&str> {
        self.details.as_ref()?.lot.as_deref()
    }

    pub fn expires(&self) -> Option<NaiveDate> {
        self.details.as_ref()?.expires
    }

    /// The container that it is in.
    pub fn container(&self) -> Option<&Epc> {
        self.travel.as_ref()?.container()
    }

    /// Whether anything has ever been packed in it.
    pub fn is_container(&self) -> bool {
        self.load().is_some()
    }

    pub(crate) fn load(&self) -> Option<&Load> {
        self.travel.as_ref()?.load.as_ref()
    }

    /// Whether it is a container whose contents have yet to follow it.
    pub(crate) fn is_untold(&self) -> bool {
        self.load().is_some_and(Load::is_untold)
    }

    /// Changes its travel, and works out its stay and what its contents must be told.
    pub(crate) fn change_travel(
        &mut self,
        change: impl FnOnce(&mut Travel),
        remember: impl FnMut(PastSighting),
    ) {
        let mut travel = self.travel.take().unwrap_or_else(|| Travel::new(self.stay()).into());
        let before = travel.stops();
        change(&mut travel);
        let after = travel.stops();
        let same = before.iter().zip(&after).take_while(|(a, b)| a == b).count();
        let first_change =
            before.get(same).into_iter().chain(after.get(same)).map(|it| it.at).min();
        match (&mut travel.load, first_change) {
            (Some(load), Some(time)) => load.change_from(time),
            (Some(load), None) if load.is_untold() => {}
            _ => travel.shorten(remember),
        }

        let sightings = travel.course().sightings;
        self.location = sightings.last().and_then(|last| last.location.clone());
        let stay = || sightings.iter().rev().take_while(|it| it.location == self.location);
        let time = |it: Option<&&PastSighting>| it.map_or(Timestamp::NEVER, |it| it.at);
        let (first_at, last_at) = (time(stay().last()), time(stay().next()));
        self.set_reason(stay().find_map(|it| it.reason.as_ref()));
        (self.first_at, self.last_at, self.travel) = (first_at, last_at, Some(travel));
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
        if self.travel.is_some() {
            let is_repeat = new.location == here && new.at > self.last_at;
            let (at, location) = (new.at, new.location.cloned());
            let (sighting, mut old) =
                (PastSighting { at, location, reason: reason.cloned() }, None);
            let container = self.container().cloned();
            self.change_travel(|travel| old = travel.observe(sighting), &mut remember);
            old.into_iter().for_each(remember);
            let is_same = is_repeat && self.container() == container.as_ref();
            return if is_same && self.first_at < at { Effect::Touched } else { Effect::Changed };
        }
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
