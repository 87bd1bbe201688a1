//! One item. Whatever the order and repetition of what is told of it, it ends with the same place,
//! last-seen time and form.

use chrono::NaiveDate;
use epc::{Epc, Form, Gtin, Identity};
use serde::{Deserialize, Serialize};

use crate::{Extra, Load, Marks, Patch, Path, Timestamp, Travel};

/// Two are enough to show that labels share an EPC; a few more help to find them.
const MAX_TIDS: usize = 4;

/// What is known of one tagged thing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Item {
    /// `None` once it has departed, and before it is seen.
    pub location: Option<Path>,
    /// The first and last sighting of the current stay.
    pub first_at: Timestamp,
    pub last_at: Timestamp,
    pub form: Form,
    pub form_at: Timestamp,
    pub details: Option<Box<Details>>,
    /// Once it has this, its stay is worked out from there.
    pub travel: Option<Box<Travel>>,
    pub marks: Marks,
    /// A node's cache marks it so. Here the mark fills padding, and beside it would take 8 bytes.
    #[serde(skip)]
    pub is_unsaved: bool,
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
    /// The times of the words on its lot and its expiry that stand.
    pub lot_at: Option<Timestamp>,
    pub expires_at: Option<Timestamp>,
    /// What those come from, in order. It is empty while there is only one, which the fields above tell.
    pub statements: Vec<LotStatement>,
}

/// What a label, an event or a person said of a lot and an expiry.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LotStatement {
    pub at: Timestamp,
    pub lot: Patch<String>,
    pub expires: Patch<NaiveDate>,
}

/// How an item is in its container.
#[derive(Debug, Clone, Copy)]
pub struct Packed<'a> {
    pub container: &'a Epc,
    pub since: Timestamp,
    /// Whether any read of the container moves it. Otherwise only a receiving does.
    pub follows: bool,
    /// Whether the container has come back without it.
    pub is_left_behind: bool,
}

/// What a sighting did to an item.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    None,
    /// Nothing changed by which the item is counted, listed or traced.
    Touched,
    Changed,
}

impl Item {
    pub fn unseen(form: Form) -> Self {
        let never = Timestamp::NEVER;
        Self {
            location: None,
            first_at: never,
            last_at: never,
            form,
            form_at: never,
            details: None,
            travel: None,
            marks: Marks::default(),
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

    /// Why it departed.
    pub fn reason(&self) -> Option<&String> {
        self.details.as_ref()?.reason.as_ref()
    }

    /// The container that it is in, unless that has come back without it.
    pub fn container(&self) -> Option<&Epc> {
        self.packed().filter(|it| !it.is_left_behind).map(|it| it.container)
    }

    pub fn packed(&self) -> Option<Packed<'_>> {
        let travel = self.travel.as_ref()?;
        let course = travel.course();
        let ride = travel.rides.get(course.riding()?)?;
        Some(Packed {
            container: &ride.container,
            since: ride.span.from,
            follows: !course.standing.is_held_back,
            is_left_behind: course.standing.is_left_behind,
        })
    }

    /// The container in which a receiving did not find it, and when it had been packed there.
    pub fn absent_from(&self) -> Option<(&Epc, Timestamp)> {
        let ride = self.travel.as_ref()?.ride_ended_by_absence()?;
        Some((&ride.container, ride.span.from))
    }

    /// Whether anything has ever been packed in it.
    pub fn is_container(&self) -> bool {
        self.load().is_some()
    }

    pub fn load(&self) -> Option<&Load> {
        self.travel.as_ref()?.load.as_ref()
    }

    /// Whether it is a container whose contents have yet to follow it.
    pub fn is_untold(&self) -> bool {
        self.load().is_some_and(Load::is_untold)
    }

    /// Keeps the most telling form, and among equally telling ones the latest.
    pub fn spell(&mut self, form: Form, at: Timestamp) -> Effect {
        if (form.detail(), at, form) <= (self.form.detail(), self.form_at, self.form) {
            return Effect::None;
        }
        let effect = if form == self.form { Effect::Touched } else { Effect::Changed };
        (self.form, self.form_at) = (form, at);
        effect
    }

    pub(crate) fn set_reason(&mut self, reason: Option<&String>) {
        if reason.is_some() || self.details.is_some() {
            self.details.get_or_insert_default().reason = reason.cloned();
        }
    }

    pub fn note_memory(&mut self, extra: &Extra, at: Timestamp) -> Effect {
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
