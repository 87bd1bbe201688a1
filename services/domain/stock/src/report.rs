//! How a breakdown is grouped, and which movements a list has.

use std::{cmp::Ordering, collections::BTreeMap, ops::Range};

use epc::{Class, Epc, Filter, Gtin, Identity};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Movement, MovementKind, Path, Timestamp, tally_key::TallyKey};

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

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Group {
    Product(Option<Gtin>),
    Location(Path),
    Class(Class),
    LocationAndProduct(Path, Option<Gtin>),
}

/// Asks for the first groups that have stock, of those that come after one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct GroupQuery {
    pub by: GroupBy,
    /// `None` for now.
    pub at: Option<Timestamp>,
    pub after: Option<Group>,
    pub limit: usize,
}

/// A page of groups that is being added up. It never holds more than twice the page: a group that has
/// been cut off its end cannot come back, since that end only moves forward.
pub(crate) struct Groups<'a> {
    pub query: &'a GroupQuery,
    /// Not in order, since comparing paths at each addition would take most of the time.
    counts: HashMap<Group, u64>,
    /// The first that has been cut off.
    end: Option<Group>,
}

impl<'a> Groups<'a> {
    pub fn new(query: &'a GroupQuery) -> Self {
        Self { query, counts: HashMap::default(), end: None }
    }

    /// Whether the page is known to end before this group.
    pub fn ends_before(&self, group: &Group) -> bool {
        self.end.as_ref().is_some_and(|end| end <= group)
    }

    pub fn add(&mut self, group: Group, count: u64) {
        if count > 0 && self.query.after.as_ref() < Some(&group) && !self.ends_before(&group) {
            *self.counts.entry(group).or_default() += count;
            if self.counts.len() / 2 > self.query.limit {
                let page = self.take_page();
                self.counts.extend(page);
            }
        }
    }

    pub fn into_page(mut self) -> BTreeMap<Group, u64> {
        BTreeMap::from_iter(self.take_page())
    }

    fn take_page(&mut self) -> Vec<(Group, u64)> {
        let (mut all, limit) = (Vec::from_iter(self.counts.drain()), self.query.limit);
        if all.len() > limit {
            self.end = Some(all.select_nth_unstable(limit).1.0.clone());
            all.truncate(limit);
        }
        all
    }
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
