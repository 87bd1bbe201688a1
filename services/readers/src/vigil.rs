//! Whether a reader has been healthy for long enough that a tag it misses is really gone.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use serde::{Deserialize, Serialize};

/// What has happened to a reader since its last reads.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Notes {
    /// It may have been blind, so what it did not report proves nothing.
    pub(crate) is_interrupted: bool,
    /// It has connected anew, and all its parts are taken to work.
    is_new: bool,
    /// Whether each part that it has spoken of works.
    parts: BTreeMap<String, bool>,
}

/// It is kept by the node that locates the reader's tags.
#[derive(Debug, Default)]
pub(crate) struct Vigil {
    pub timeout: Option<Duration>,
    /// The parts that it has said are not working.
    broken: BTreeSet<String>,
    /// The start and the latest message of its present run of good health.
    run: Option<(Duration, Duration)>,
}

impl Notes {
    pub(crate) fn start_anew(&mut self) {
        *self = Self { is_interrupted: true, is_new: true, parts: BTreeMap::new() };
    }

    pub(crate) fn set_part(&mut self, part: String, works: bool) {
        self.is_interrupted |= self.parts.insert(part, works) == Some(false);
    }

    /// Adds notes that were made after these.
    pub(crate) fn append(&mut self, mut later: Self) {
        if later.is_new {
            *self = later;
        } else {
            self.is_interrupted |= later.is_interrupted;
            self.parts.append(&mut later.parts);
        }
    }

    /// Puts back notes that may not have arrived, behind those made since.
    pub(crate) fn restore(&mut self, earlier: Self) {
        let later = std::mem::replace(self, earlier);
        self.append(later);
        self.is_interrupted = true;
    }
}

impl Vigil {
    pub fn note(&mut self, Notes { mut is_interrupted, is_new, parts }: Notes) {
        self.broken.retain(|_| !is_new);
        for (part, works) in parts {
            is_interrupted |=
                if works { self.broken.remove(&part) } else { self.broken.insert(part) };
        }
        self.run = self.run.filter(|_| !is_interrupted);
    }

    /// Notes a sign of life. After a gap longer than `max_gap`, it may have been blind.
    pub fn hear(&mut self, now: Duration, max_gap: Option<Duration>) {
        let run = self.run.filter(|(_, last)| max_gap.is_none_or(|gap| now <= *last + gap));
        self.run = Some((run.map_or(now, |(start, _)| start), now));
    }

    /// Whether it has shown itself healthy for all of its time-out, since a tag was last heard.
    pub fn has_outlasted(&self, heard: Duration) -> Option<bool> {
        let timeout = self.timeout?;
        let has_lasted = |(start, last): (Duration, Duration)| last >= start.max(heard) + timeout;
        Some(self.broken.is_empty() && self.run.is_some_and(has_lasted))
    }
}
