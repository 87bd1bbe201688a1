//! Items and their parts, as version 0.1.0 stored them in postcard.

use std::sync::Arc;

use chrono::NaiveDate;
use epc::{Epc, Form, Gtin};
use serde::{Deserialize, Serialize};

use crate::{Basis, Packing, Path, Timestamp};
use model::{Span, Takeover};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sighting {
    epc: Epc,
    at: Timestamp,
    location: Option<u32>,
    extra: Option<Box<Extra>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Extra {
    tid: Option<String>,
    user: Option<String>,
    reason: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PastSighting {
    at: Timestamp,
    location: Option<Path>,
    reason: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Carry {
    container: Epc,
    revision: u64,
    since: Timestamp,
    stops: Vec<PastSighting>,
    members: Vec<(Epc, Vec<Span>)>,
    is_last: bool,
}

/// Without its travel, which a snapshot of version 2 has next.
#[derive(Deserialize)]
pub(crate) struct Item {
    location: Option<Path>,
    first_at: Timestamp,
    last_at: Timestamp,
    form: Form,
    form_at: Timestamp,
    details: Option<Box<Details>>,
}

#[derive(Deserialize)]
struct Details {
    product: Option<Gtin>,
    lot: Option<String>,
    expires: Option<NaiveDate>,
    tids: Vec<String>,
    user: Option<(Timestamp, String)>,
    reason: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct Travel {
    own: Vec<PastSighting>,
    rides: Vec<Ride>,
    load: Option<Load>,
    horizon: Timestamp,
}

#[derive(Deserialize)]
struct Ride {
    container: Epc,
    revision: u64,
    span: Span,
    stops: Vec<PastSighting>,
}

#[derive(Deserialize)]
struct Load {
    packings: Arc<Vec<Packing>>,
    revision: u64,
    untold_since: Option<Timestamp>,
}

impl From<Sighting> for crate::Sighting<u32> {
    fn from(Sighting { epc, at, location, extra }: Sighting) -> Self {
        let extra = extra.map(|extra| {
            let Extra { tid, user, reason } = *extra;
            Box::new(crate::Extra { tid, user, reason, ..crate::Extra::default() })
        });
        Self { epc, at, location, extra }
    }
}

pub(crate) fn sightings(all: Vec<PastSighting>, basis: Basis) -> Vec<model::PastSighting> {
    let convert =
        |PastSighting { at, location, reason }| model::PastSighting { at, location, reason, basis };
    all.into_iter().map(convert).collect()
}

impl From<Carry> for model::Carry {
    fn from(Carry { container, revision, since, stops, members, is_last }: Carry) -> Self {
        let stops = sightings(stops, Basis::Released);
        Self { container, revision, since, stops, outer: Vec::new(), members, is_last }
    }
}

impl From<Item> for crate::Item {
    fn from(Item { location, first_at, last_at, form, form_at, details }: Item) -> Self {
        let details = details.map(|details| {
            let Details { product, lot, expires, tids, user, reason } = *details;
            let undated = crate::Details::default();
            Box::new(crate::Details { product, lot, expires, tids, user, reason, ..undated })
        });
        Self { location, first_at, last_at, form_at, details, ..Self::unseen(form) }
    }
}

impl From<Travel> for model::Travel {
    fn from(Travel { own, rides, load, horizon }: Travel) -> Self {
        let ride = |Ride { container, revision, span, stops }| {
            let stops = sightings(stops, Basis::Released);
            model::Ride { container, revision, span, stops, outer: Vec::new() }
        };
        let load = load.map(|Load { packings, revision, untold_since }| model::Load {
            packings,
            revision,
            untold_since,
            retracted: Vec::new(),
        });
        let travel = Self::new(sightings(own, Basis::Released), Takeover::Pending(Timestamp::END));
        Self { rides: rides.into_iter().map(ride).collect(), load, horizon, ..travel }
    }
}
