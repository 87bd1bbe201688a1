//! How a breakdown is grouped, and which movements a list has.

use std::{cmp::Ordering, ops::Range};

use epc::{Class, Epc, Filter, Gtin, Identity};
use serde::{Deserialize, Serialize};

use crate::{Movement, MovementKind, Path, Timestamp, tally::TallyKey};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum GroupBy {
    Product,
    Location,
    Class,
    LocationAndProduct,
    /// The places one level beneath a location, or the sites.
    Beneath(Option<Path>),
}

impl GroupBy {
    pub(crate) fn group_of(&self, key: &TallyKey) -> Option<Group> {
        Some(match self {
            Self::Product => Group::Product(key.product),
            Self::Location => Group::Location(key.location.clone()),
            Self::Class => Group::Class(key.class()?),
            Self::LocationAndProduct => {
                Group::LocationAndProduct(key.location.clone(), key.product)
            }
            Self::Beneath(parent) => {
                Group::Location(Path::from_stored(key.location.beneath(parent.as_ref())))
            }
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Group {
    Product(Option<Gtin>),
    Location(Path),
    Class(Class),
    LocationAndProduct(Path, Option<Gtin>),
}

/// Asks for the movements of all items, or of some, a page at a time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MovementQuery {
    /// Only these; else all that pass the filter.
    pub items: Option<Vec<Identity>>,
    pub filter: Filter,
    pub during: Range<Timestamp>,
    pub kinds: Vec<MovementKind>,
    /// Only those that ended within one of these places.
    pub to: Option<Vec<Path>>,
    /// `None` for the order of the items, which is the only one that needs no scan of them all.
    pub by_time: Option<Direction>,
    pub after: Option<(Timestamp, Identity)>,
    pub limit: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    OldestFirst,
    NewestFirst,
}

impl MovementQuery {
    pub(crate) fn order(&self, a: (Timestamp, &Identity), b: (Timestamp, &Identity)) -> Ordering {
        match self.by_time {
            None => (a.1, a.0).cmp(&(b.1, b.0)),
            Some(Direction::OldestFirst) => a.cmp(&b),
            Some(Direction::NewestFirst) => b.cmp(&a),
        }
    }

    /// Leaves the first of them, in order.
    pub(crate) fn cut(&self, all: &mut Vec<(Epc, Movement)>) {
        all.sort_by(|a, b| self.order((a.1.at, &a.0.identity), (b.1.at, &b.0.identity)));
        all.truncate(self.limit);
    }
}
