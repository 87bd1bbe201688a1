//! Where is a tag that several antennas see? No I/O.
//!
//! A tag stays where it is until another place is clearly better: the old one has fallen silent
//! while the new one reads it, or the new one has kept a lead in signal strength. Evidence is
//! weighed by the reads' own times, so a batch that comes late is judged as it was read.

use std::{collections::hash_map::Entry, time::Duration};

use epc::Identity;
use foldhash::HashMap;
use stock::{Extra, Sighting, Timestamp};

use crate::{LiveRead, Spot};

const SECOND: i64 = 1_000_000;
/// After this long a silence, a tag's next read places it at once.
const FRESH_START: i64 = 10 * SECOND;
/// How long a place may miss a tag that another one reads.
const PATIENCE: i64 = 2 * SECOND;
/// How much later another place must have read a tag that then fell silent everywhere.
const CLEARLY_LATER: i64 = SECOND;
/// A lead in mean RSSI moves a tag when it has lasted this many reads, or a second.
const LEAD_DB: f32 = 6.0;
const LEAD_READS: u32 = 5;
/// The weight of each new RSSI in its mean.
const RSSI_WEIGHT: f32 = 0.3;
/// A stay's last-seen time is journalled this often.
const REFRESH: Duration = Duration::from_secs(10);
/// The first time comes sooner, in case the stock knew of something later than the first read.
const FIRST_REFRESH: Duration = Duration::from_secs(2);
/// How long a silent tag is remembered, and so how late a reader's batches can be weighed.
const MEMORY: i64 = 120 * SECOND;
const MAX_RIVALS: usize = 8;
/// Further tags are not followed, and each of their reads is journalled.
const MAX_TRACKS: usize = 2_000_000;

#[derive(Debug, Default)]
pub struct Locator {
    tracks: HashMap<Identity, Track>,
}

#[derive(Debug)]
struct Track {
    here: Evidence,
    since: i64,
    rivals: Vec<Evidence>,
    /// The place that it came from, unless it was placed afresh.
    left: Option<Spot>,
    /// The time of the last read that the journal has.
    journalled: i64,
    refresh_at: Duration,
    heard: Duration,
    /// The lot and expiry that the journal has been given.
    label: Option<Box<Extra>>,
}

/// What one place has read of a tag.
#[derive(Debug, Clone)]
struct Evidence {
    latest: LiveRead,
    mean_rssi: Option<f32>,
    /// Since when, and for how many reads, it has led the tag's place.
    lead: Option<(i64, u32)>,
    /// How much more patience a rival needs, having shown that it and the tag's place report by
    /// turns: one's silence may then only mean that its batch has not come yet.
    slack: i64,
}

impl Locator {
    /// Takes in a read, and adds to `journal` what it changes. `now` is the time of its arrival.
    pub fn observe(&mut self, mut read: LiveRead, now: Duration, journal: &mut Vec<Sighting>) {
        let (identity, before) = (read.epc.identity.clone(), journal.len());
        if self.tracks.len() >= MAX_TRACKS && !self.tracks.contains_key(&identity) {
            return journal.push(read.sighting());
        }
        let label = read.take_label();
        let track = match self.tracks.entry(identity) {
            Entry::Occupied(track) => {
                let track = track.into_mut();
                track.observe(read, now, journal);
                track
            }
            Entry::Vacant(room) => room.insert(Track::new(read, now, journal)),
        };
        // A label is true wherever it was read. It is told once, or it would undo a later correction.
        if let Some(label) = label.filter(|label| track.label.as_ref() != Some(label)) {
            if journal.len() == before {
                track.write(now, journal);
            }
            if let Some(sighting) = journal.last_mut() {
                let extra = sighting.extra.get_or_insert_default();
                (extra.lot, extra.expires) = (label.lot.clone(), label.expires);
            }
            track.label = Some(label);
        }
    }

    /// Does what time alone decides; to be called a few times a second. `unseen` tells, for a
    /// reader and the time when a tag was last heard, whether the reader's time-out has run out;
    /// it is `None` for a reader that has none.
    pub fn sweep(
        &mut self,
        now: Duration,
        unseen: impl Fn(&str, Duration) -> Option<bool>,
        journal: &mut Vec<Sighting>,
    ) {
        self.tracks.retain(|_, track| {
            let silence = now.saturating_sub(track.heard).as_micros() as i64;
            if silence >= PATIENCE {
                track.settle(now, journal);
            }
            if unseen(&track.here.latest.reader, track.heard) == Some(true) {
                track.go_to_latest(|rival, here| rival.last() > here.last(), now, journal);
            }
            let LiveRead { reader, spot, epc, at, .. } = &track.here.latest;
            let timed_out = unseen(reader, track.heard).filter(|_| *spot != Spot::Exit);
            let is_over = timed_out.unwrap_or(silence >= MEMORY);
            let departure = (timed_out == Some(true)).then(|| Sighting {
                epc: epc.clone(),
                at: Timestamp(at.0 + silence),
                location: None,
                extra: Some(Box::new(Extra { reason: Some("timeout".into()), ..Extra::default() })),
            });
            if is_over || now >= track.refresh_at {
                track.refresh(now, journal);
            }
            journal.extend(departure);
            !is_over
        });
    }

    /// Adds the moves that were only waiting for silence, and the latest last-seen times.
    pub fn flush(&mut self, now: Duration, journal: &mut Vec<Sighting>) {
        for track in self.tracks.values_mut() {
            track.settle(now, journal);
            track.refresh(now, journal);
        }
    }

    /// Makes a tag's next read place it at once, as the stock may not have it where we think.
    pub fn forget(&mut self, identity: &Identity) {
        self.tracks.remove(identity);
    }

    /// Forgets a tag that the journal has since seen elsewhere. If it has been read again after
    /// that, the read was no mere repeat, and is added to `journal`.
    pub fn notice(&mut self, sighting: &Sighting, journal: &mut Vec<Sighting>) {
        let spot = sighting.location.clone().map_or(Spot::Exit, Spot::At);
        let is_overtaken =
            |track: &&Track| sighting.at.0 > track.journalled && spot != track.here.latest.spot;
        if let Some(track) = self.tracks.get(&sighting.epc.identity).filter(is_overtaken) {
            let later =
                [&track.here].into_iter().chain(&track.rivals).find(|it| it.last() > sighting.at.0);
            journal.extend(later.map(|evidence| evidence.latest.sighting()));
            self.forget(&sighting.epc.identity);
        }
    }

    pub fn len(&self) -> usize {
        self.tracks.len()
    }

    pub fn is_empty(&self) -> bool {
        self.tracks.is_empty()
    }
}

impl Track {
    fn new(read: LiveRead, now: Duration, journal: &mut Vec<Sighting>) -> Self {
        journal.push(read.sighting());
        let (since, here, refresh_at) = (read.at.0, Evidence::new(read), now + FIRST_REFRESH);
        Self {
            here,
            since,
            rivals: Vec::new(),
            left: None,
            journalled: since,
            refresh_at,
            heard: now,
            label: None,
        }
    }

    fn observe(&mut self, read: LiveRead, now: Duration, journal: &mut Vec<Sighting>) {
        let at = read.at.0;
        self.heard = now;
        if at
            >= self.rivals.iter().map(Evidence::last).fold(self.here.last(), i64::max) + FRESH_START
        {
            self.refresh(now, journal);
            *self = Self::new(read, now, journal);
            return;
        }
        self.rivals.retain(|rival| rival.last() + FRESH_START + rival.slack > at);
        if read.spot == self.here.latest.spot {
            let has_new_memory = read.extra.is_some() && read.extra != self.here.latest.extra;
            self.rivals.iter_mut().for_each(|rival| rival.note_lag(rival.last() - at));
            self.here.add(read);
            if has_new_memory {
                self.write(now, journal);
            }
            return;
        }
        // A read from well before this stay is history, and the stock knows where it belongs.
        if at + FRESH_START <= self.since
            && self.rivals.iter().all(|it| it.latest.spot != read.spot)
        {
            return journal.push(read.sighting());
        }
        let rival = self.rival(read);
        let Evidence { latest, lead, slack, .. } = &self.rivals[rival];
        let has_won = match latest.spot {
            Spot::Exit => at >= self.since,
            _ if at >= self.here.last() + PATIENCE + slack => true,
            _ => lead.is_some_and(|(since, reads)| reads >= LEAD_READS || at >= since + SECOND),
        };
        if has_won {
            self.go_to(rival, now, journal);
        }
    }

    /// Adds a read to the evidence for its place, and gives that one's index.
    fn rival(&mut self, read: LiveRead) -> usize {
        let at = read.at.0;
        let index = match self.rivals.iter().position(|rival| rival.latest.spot == read.spot) {
            Some(index) => {
                self.rivals[index].add(read);
                index
            }
            None => {
                self.rivals.truncate(MAX_RIVALS - 1);
                // Most tags have one rival, and a first push would make room for four.
                self.rivals.reserve_exact(1);
                self.rivals.push(Evidence::new(read));
                self.rivals.len() - 1
            }
        };
        // Reads from before the place's latest say nothing of where the tag is now.
        let is_current = at + CLEARLY_LATER > self.here.last();
        let ours =
            self.here.mean_rssi.filter(|_| is_current && self.here.latest.spot != Spot::Exit);
        let rival = &mut self.rivals[index];
        rival.note_lag(self.here.last() - at);
        let leads =
            rival.mean_rssi.zip(ours).is_some_and(|(theirs, ours)| theirs >= ours + LEAD_DB);
        rival.lead = leads.then(|| rival.lead.map_or((at, 1), |(since, reads)| (since, reads + 1)));
        index
    }

    /// A tag that nobody reads any more is where it was clearly read last, or best.
    fn settle(&mut self, now: Duration, journal: &mut Vec<Sighting>) {
        let has_case = |rival: &Evidence, here: &Evidence| {
            rival.last() >= here.last() + CLEARLY_LATER + rival.slack
                || rival.last() >= here.last() && rival.lead.is_some_and(|(_, reads)| reads > 1)
        };
        self.go_to_latest(has_case, now, journal);
    }

    fn go_to_latest(
        &mut self,
        has_case: impl Fn(&Evidence, &Evidence) -> bool,
        now: Duration,
        journal: &mut Vec<Sighting>,
    ) {
        let cases = self.rivals.iter().enumerate().filter(|(_, rival)| has_case(rival, &self.here));
        if let Some((index, _)) = cases.max_by_key(|(_, rival)| rival.last()) {
            self.go_to(index, now, journal);
        }
    }

    fn go_to(&mut self, index: usize, now: Duration, journal: &mut Vec<Sighting>) {
        self.refresh(now, journal);
        let new = &mut self.rivals[index];
        // The stock goes by time, and the old place may have a later read than the winner.
        new.latest.at = new.latest.at.max(Timestamp(self.here.last() + 1));
        let is_back =
            self.left.as_ref() == Some(&new.latest.spot) && new.last() < self.since + FRESH_START;
        let turns = if is_back && new.lead.is_none() { FRESH_START - PATIENCE } else { 0 };
        self.here.slack = new.slack.max(turns);
        std::mem::swap(&mut self.here, new);
        (self.left, self.since) = (Some(new.latest.spot.clone()), self.here.last());
        self.rivals.iter_mut().for_each(|rival| rival.lead = None);
        self.write(now, journal);
    }

    fn refresh(&mut self, now: Duration, journal: &mut Vec<Sighting>) {
        if self.here.last() > self.journalled {
            self.write(now, journal);
        }
    }

    fn write(&mut self, now: Duration, journal: &mut Vec<Sighting>) {
        journal.push(self.here.latest.sighting());
        (self.journalled, self.refresh_at) = (self.here.last(), now + REFRESH);
    }
}

impl Evidence {
    fn new(read: LiveRead) -> Self {
        Self { mean_rssi: read.rssi, latest: read, lead: None, slack: 0 }
    }

    fn add(&mut self, read: LiveRead) {
        let mean =
            self.mean_rssi.zip(read.rssi).map(|(mean, new)| mean + RSSI_WEIGHT * (new - mean));
        self.mean_rssi = mean.or(read.rssi).or(self.mean_rssi);
        let (at, extra) = (read.at.max(self.latest.at), read.extra.or(self.latest.extra.take()));
        self.latest = LiveRead { at, extra, ..read };
    }

    /// Notes that one of the two places reported a read this long after the other had gone past it.
    fn note_lag(&mut self, lag: i64) {
        if lag >= CLEARLY_LATER {
            self.slack = self.slack.max(MEMORY.min(2 * lag));
        }
    }

    fn last(&self) -> i64 {
        self.latest.at.0
    }
}
