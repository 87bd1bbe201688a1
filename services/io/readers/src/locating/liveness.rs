//! Whether a reader has been healthy for long enough that a tag it misses is really gone. No I/O.

use std::{collections::BTreeSet, time::Duration};

use epc::Identity;
use foldhash::HashMap;
use intake::TagRead;
use serde::{Deserialize, Serialize};
use stock::Timestamp;

use crate::{Definition, LiveRead, Notes, part::Part};

/// A reader that has reported so many tags, and none of them twice, filters its repeats out.
const MIN_UNREPEATED_TAGS: usize = 10;
const MAX_UNREPEATED_TAGS: usize = 100_000;
/// Closer reads may be one arrival as two antennas saw it, or a message that was sent again.
const MIN_REPEAT_MICROS: i64 = 500_000;

/// It is kept by the node that locates the reader's tags.
#[derive(Debug, Default)]
pub(crate) struct Liveness {
    pub timeout: Option<Duration>,
    /// The parts that it has said are not working.
    broken: BTreeSet<Part>,
    ports: Ports,
    cabled: BTreeSet<u16>,
    /// When each tag was first read, until any is read again.
    unrepeated: HashMap<Identity, Timestamp>,
    has_repeated: bool,
    /// The start and the latest message of its present run of good health.
    run: Option<(Duration, Duration)>,
    last_warning: Option<String>,
}

/// Which of a reader's ports matter. A reader calls every port without a cable disconnected.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Ports {
    /// Those that have read a tag. `None` stands for reads that named no antenna.
    read: BTreeSet<Option<u16>>,
    /// Those that its definition gives a location.
    placed: Vec<u16>,
    /// If there are any, no other matters.
    enabled: Vec<u16>,
}

impl Ports {
    pub fn of(definition: &Definition, reads: &[TagRead]) -> Self {
        Self {
            read: reads.iter().map(|read| read.antenna).collect(),
            placed: definition.antennas.keys().copied().collect(),
            enabled: definition.enabled_antennas.clone(),
        }
    }
}

impl Liveness {
    pub fn note(&mut self, notes: Notes, mut ports: Ports) {
        let Notes { mut is_interrupted, is_new, parts, cabled } = notes;
        ports.read.append(&mut self.ports.read);
        self.ports = ports;
        self.cabled.extend(cabled);
        self.broken.retain(|_| !is_new);
        for (part, works) in parts {
            let has_changed =
                if works { self.broken.remove(&part) } else { self.broken.insert(part) };
            is_interrupted |= has_changed && self.matters(part);
        }
        self.run = self.run.filter(|_| !is_interrupted);
    }

    /// Looks for proof that the reader reports a tag for as long as it sees it.
    pub fn look_for_repeat(&mut self, reads: &[LiveRead]) {
        for read in reads {
            if self.has_repeated {
                return;
            }
            match self.unrepeated.get(&read.epc.identity) {
                Some(first) if read.at.0.saturating_sub(first.0) >= MIN_REPEAT_MICROS => {
                    (self.has_repeated, self.unrepeated) = (true, HashMap::default());
                }
                None if self.unrepeated.len() < MAX_UNREPEATED_TAGS => {
                    self.unrepeated.insert(read.epc.identity.clone(), read.at);
                }
                _ => {}
            }
        }
    }

    /// Notes a sign of life. After a gap longer than `max_gap`, it may have been blind.
    pub fn hear(&mut self, now: Duration, max_gap: Option<Duration>) {
        let run = self.run.filter(|(_, last)| max_gap.is_none_or(|gap| now <= *last + gap));
        self.run = Some((run.map_or(now, |(start, _)| start), now));
    }

    /// Whether it has shown itself healthy for all of its time-out, since a tag was last heard.
    pub fn has_outlasted(&self, heard: Duration) -> Option<bool> {
        let has_lasted = self.has_lasted(heard)?;
        Some(has_lasted && self.stopped_part().is_none() && !self.never_repeats())
    }

    /// What suspends its time-out, if its operator has yet to hear of that. The radio and the
    /// inventory always matter, and are warned of where the message came in.
    pub fn new_warning(&mut self) -> Option<String> {
        const ONCE: &str = "so its tags cannot time out; choose a mode that repeats them";
        let warning = match self.stopped_part() {
            Some(Part::Repetition) => {
                self.timeout.map(|_| format!("its mode reports each tag only once, {ONCE}"))
            }
            Some(antenna @ Part::Antenna(_)) => Some(antenna.stopped_warning()),
            Some(Part::Radio | Part::Inventory) => None,
            None => (self.never_repeats() && self.has_lasted(Duration::ZERO) == Some(true))
                .then(|| format!("it has reported each tag only once, {ONCE}")),
        };
        let last = std::mem::replace(&mut self.last_warning, warning.clone());
        warning.filter(|warning| last.as_ref() != Some(warning))
    }

    fn has_lasted(&self, heard: Duration) -> Option<bool> {
        let timeout = self.timeout?;
        Some(self.run.is_some_and(|(start, last)| last >= start.max(heard) + timeout))
    }

    fn stopped_part(&self) -> Option<Part> {
        self.broken.iter().copied().find(|part| self.matters(*part))
    }

    fn matters(&self, part: Part) -> bool {
        let (Part::Antenna(port), Ports { read, placed, enabled }) = (part, &self.ports) else {
            return true;
        };
        if !enabled.is_empty() {
            return enabled.contains(&port);
        }
        placed.contains(&port)
            || read.contains(&Some(port))
            || read.contains(&None) && self.cabled.contains(&port)
    }

    fn never_repeats(&self) -> bool {
        self.unrepeated.len() >= MIN_UNREPEATED_TAGS
    }
}

#[cfg(test)]
mod tests;
