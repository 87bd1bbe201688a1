use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::part::Part;

/// What has happened to a reader since its last reads. Edges send it too, so a new field needs a
/// default.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Notes {
    /// It may have been blind, so what it did not report proves nothing.
    pub(crate) is_interrupted: bool,
    /// It has connected anew, and all its parts are taken to work.
    pub(crate) is_new: bool,
    /// Whether each part that it has spoken of works.
    pub(crate) parts: BTreeMap<Part, bool>,
    /// The ports that have had an antenna, by its own word.
    #[serde(default)]
    pub(crate) cabled: BTreeSet<u16>,
}

impl Notes {
    pub(crate) fn start_anew(&mut self) {
        *self = Self { is_interrupted: true, is_new: true, ..Self::default() };
    }

    pub(crate) fn set_part(&mut self, part: Part, works: bool) {
        self.is_interrupted |= self.parts.insert(part, works) == Some(false) && works;
        if let (Part::Antenna(port), true) = (part, works) {
            self.cabled.insert(port);
        }
    }

    pub(crate) fn has_disconnected_port(&self) -> bool {
        self.parts.iter().any(|(part, works)| matches!(part, Part::Antenna(_)) && !works)
    }

    /// Adds notes that were made after these.
    pub(crate) fn append(&mut self, mut later: Self) {
        if later.is_new {
            *self = later;
        } else {
            self.is_interrupted |= later.is_interrupted;
            later.parts.into_iter().for_each(|(part, works)| self.set_part(part, works));
            self.cabled.append(&mut later.cabled);
        }
    }

    /// Puts back notes that may not have arrived, behind those made since.
    pub(crate) fn restore(&mut self, earlier: Self) {
        let later = std::mem::replace(self, earlier);
        self.append(later);
        self.is_interrupted = true;
    }
}
