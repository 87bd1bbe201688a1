//! What a stocktake's log comes to. A process keeps the last few, and reads only what is new.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Bound,
    sync::Arc,
};

use epc::{Epc, Gtin, Identity, Scheme};
use serde::{Deserialize, Serialize};
use stock::{Key, Path, Timestamp};
use tokio::sync::Mutex;
use uuid::Uuid;

use super::log::{Closing, Entry, Expected, Read, Source};

const MAX_KEPT_SHEETS: usize = 64;
/// In all of them but the one that is in use.
const MAX_KEPT_LINES: usize = 1_000_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub found: u64,
    pub missing: u64,
    pub unexpected: u64,
    /// Of the found, and of the unexpected, those that were only in a container that was read.
    #[serde(default)]
    pub inferred: u64,
    #[serde(default)]
    pub inferred_unexpected: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finding {
    Found,
    Missing,
    Unexpected,
}

/// One thing that was expected or read.
#[derive(Debug, Clone)]
pub struct Line {
    pub epc: Epc,
    pub product: Option<Gtin>,
    pub is_expected: bool,
    /// Where the stock had it at the start.
    pub expected_at: Option<Path>,
    /// Its latest read.
    pub read: Option<(Timestamp, Path)>,
    /// Whether the commit must place it, as nothing else will.
    pub(super) needs_placing: bool,
    /// Whether its own tag was read, and not only a container's.
    pub(super) is_read_itself: bool,
    /// Whether a container that it is in was read.
    pub(super) is_in_read_container: bool,
}

#[derive(Default)]
pub(crate) struct Sheet {
    lines: BTreeMap<Identity, Line>,
    pub by_product: BTreeMap<Option<Gtin>, Counts>,
    /// Of the SSCCs, which are in no other count.
    pub containers: Counts,
    pub closing: Option<Closing>,
    /// Whether reads or lists came after its closing.
    pub has_late_entries: bool,
    pub(super) last_key: Option<Key>,
}

#[derive(Default)]
pub(crate) struct Sheets(parking_lot::Mutex<VecDeque<(Uuid, Arc<Mutex<Sheet>>)>>);

impl Counts {
    pub fn expected(&self) -> u64 {
        self.found + self.missing
    }

    pub fn sum<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        all.fold(Self::default(), |sum, it| Self {
            found: sum.found + it.found,
            missing: sum.missing + it.missing,
            unexpected: sum.unexpected + it.unexpected,
            inferred: sum.inferred + it.inferred,
            inferred_unexpected: sum.inferred_unexpected + it.inferred_unexpected,
        })
    }
}

impl Line {
    /// An SSCC is not counted, and so has none.
    pub fn finding(&self) -> Option<Finding> {
        self.own_finding().filter(|_| !self.is_label())
    }

    /// Whether it is an SSCC.
    pub fn is_label(&self) -> bool {
        self.epc.identity.scheme() == Scheme::Sscc
    }

    /// That of an SSCC too.
    pub fn own_finding(&self) -> Option<Finding> {
        match (self.is_expected, &self.read) {
            (true, Some(_)) => Some(Finding::Found),
            (true, None) => Some(Finding::Missing),
            (false, Some(_)) => Some(Finding::Unexpected),
            (false, None) => None,
        }
    }

    pub fn is_inferred(&self) -> bool {
        self.read.is_some() && !self.is_read_itself
    }

    fn note(&mut self, Read { scan, source, .. }: Read) {
        self.epc.form = std::cmp::max_by_key(self.epc.form, scan.epc.form, |form| form.detail());
        let is_sent = source == Source::Sent;
        self.is_read_itself |= source != Source::Container;
        self.is_in_read_container |= source == Source::Container;
        let Some((at, place)) = &mut self.read else {
            (self.read, self.needs_placing) = (Some((scan.at, scan.location)), is_sent);
            return;
        };
        if scan.location == *place || place.is_within(&scan.location) {
            // What was read before its container gets the time of that, and so stays in it.
            self.needs_placing |= is_sent;
            *at = scan.at.max(*at);
        } else if scan.at >= *at || scan.location.is_within(place) {
            (*at, *place, self.needs_placing) = (scan.at.max(*at), scan.location, is_sent);
        }
    }

    fn take_back(&mut self, source: Source) {
        match source {
            Source::Container => self.is_in_read_container = false,
            Source::Sent | Source::Live => {
                (self.is_read_itself, self.needs_placing) = (false, false)
            }
        }
        self.read.take_if(|_| !self.is_read_itself && !self.is_in_read_container);
    }
}

impl Sheet {
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn line(&self, epc: &Epc) -> Option<&Line> {
        self.lines.get(&epc.identity)
    }

    pub fn lines(&self, after: Option<Identity>) -> impl Iterator<Item = &Line> {
        let start = after.map_or(Bound::Unbounded, Bound::Excluded);
        self.lines.range((start, Bound::Unbounded)).map(|(_, line)| line)
    }

    pub(super) fn add(&mut self, entry: Entry) {
        match entry {
            Entry::Closed(closing) => drop(self.closing.get_or_insert(closing)),
            _ if self.closing.is_some() => self.has_late_entries = true,
            Entry::Expected(all) => {
                for Expected { epc, product, location } in all {
                    self.change(epc, product, |it| {
                        (it.is_expected, it.expected_at) = (true, location)
                    });
                }
            }
            Entry::Reads(all) => {
                for read in all {
                    self.change(read.scan.epc.clone(), read.product, |line| line.note(read));
                }
            }
            Entry::TakenBack(all) => {
                for (epc, source) in all {
                    if self.line(&epc).is_some() {
                        self.change(epc, None, |line| line.take_back(source));
                    }
                }
            }
        }
    }

    fn change(&mut self, epc: Epc, product: Option<Gtin>, change: impl FnOnce(&mut Line)) {
        let line = self.lines.entry(epc.identity.clone()).or_insert(Line {
            epc,
            product,
            is_expected: false,
            expected_at: None,
            read: None,
            needs_placing: false,
            is_read_itself: false,
            is_in_read_container: false,
        });
        let before = (line.own_finding(), line.is_inferred());
        change(line);
        for ((finding, is_inferred), step) in
            [(before, -1), ((line.own_finding(), line.is_inferred()), 1)]
        {
            let Some(finding) = finding else { continue };
            let counts = match line.is_label() {
                true => &mut self.containers,
                false => self.by_product.entry(line.product).or_default(),
            };
            let (all, inferred) = match finding {
                Finding::Found => (&mut counts.found, Some(&mut counts.inferred)),
                Finding::Missing => (&mut counts.missing, None),
                Finding::Unexpected => {
                    (&mut counts.unexpected, Some(&mut counts.inferred_unexpected))
                }
            };
            for count in inferred.filter(|_| is_inferred).into_iter().chain([all]) {
                *count = count.saturating_add_signed(step);
            }
        }
        if self.by_product.get(&line.product) == Some(&Counts::default()) {
            self.by_product.remove(&line.product);
        }
    }
}

impl Sheets {
    pub(super) fn of(&self, id: Uuid) -> Arc<Mutex<Sheet>> {
        let (mut all, mut lines) = (self.0.lock(), 0);
        let known = all.iter().position(|(it, _)| *it == id).and_then(|index| all.remove(index));
        all.truncate(MAX_KEPT_SHEETS);
        all.retain(|(_, sheet)| {
            lines += sheet.try_lock().map_or(0, |sheet| sheet.len());
            lines <= MAX_KEPT_LINES
        });
        all.push_front_mut(known.unwrap_or((id, Arc::default()))).1.clone()
    }
}
