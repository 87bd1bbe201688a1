//! The life of one ECSpec: unrequested, requested and active (section 5.6.1).

use std::{sync::Arc, time::Duration};

use chrono::{DateTime, Utc};
use foldhash::HashMap;

use super::{
    Now,
    view::{Passed, Readers},
};
use crate::{Key, Spec, Tag, Trigger};

/// A boundary that was missed by more, as when the machine slept, is taken to be now.
const MAX_CATCH_UP: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unrequested,
    Requested,
    Active,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Initiation {
    Requested,
    RepeatPeriod,
    Trigger(String),
    /// No cycle had begun when the spec was undefined under a waiting `poll`.
    Undefine,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Termination {
    Duration,
    StableSet,
    DataAvailable,
    Trigger(String),
    Undefine,
}

/// An event cycle that has ended.
#[derive(Debug)]
pub struct Ended {
    pub initiation: Initiation,
    pub termination: Termination,
    pub at: DateTime<Utc>,
    pub length: Duration,
    /// `None` if there were more than [`Ended::MAX_TAGS`].
    pub tags: Option<HashMap<Key, Tag>>,
}

impl Ended {
    pub const MAX_TAGS: usize = 1_000_000;
}

#[derive(Debug)]
pub(super) struct Cycle {
    spec: Arc<Spec>,
    is_subscribed: bool,
    is_polled: bool,
    active: Option<Active>,
    /// When the repeat period since the last start is over. `None` while unrequested.
    repeat_at: Option<Duration>,
    /// When one of its clock triggers next fires. `None` while unrequested.
    clock_at: Option<DateTime<Utc>>,
    pub ended: Vec<Ended>,
}

#[derive(Debug)]
struct Active {
    initiation: Initiation,
    started: Duration,
    last_new_tag: Duration,
    tags: Option<HashMap<Key, Tag>>,
}

enum Due {
    Stop(Termination),
    Repeat,
    Clock(DateTime<Utc>),
}

impl Cycle {
    pub fn new(spec: Arc<Spec>) -> Self {
        let (active, repeat_at, clock_at, ended) = Default::default();
        Self { spec, is_subscribed: false, is_polled: false, active, repeat_at, clock_at, ended }
    }

    pub fn state(&self) -> State {
        match self.active {
            Some(_) => State::Active,
            None if self.is_subscribed || self.is_polled => State::Requested,
            None => State::Unrequested,
        }
    }

    pub fn has_tags(&self) -> bool {
        self.active.as_ref().is_some_and(|it| it.tags.as_ref().is_none_or(|tags| !tags.is_empty()))
    }

    pub fn set_subscribed(&mut self, is_subscribed: bool, now: Now, readers: &Readers) {
        let before = self.state();
        self.is_subscribed = is_subscribed;
        self.follow_requests(before, now, readers);
    }

    pub fn set_polled(&mut self, is_polled: bool, now: Now, readers: &Readers) {
        let before = self.state();
        self.is_polled = is_polled;
        self.follow_requests(before, now, readers);
    }

    pub fn undefine(&mut self, now: Now) {
        if self.active.is_none() && self.is_polled {
            self.active = Some(Active::new(Initiation::Undefine, now));
        }
        self.close(Termination::Undefine, now);
    }

    pub fn read(&mut self, tags: &[Tag], passed: &Passed, now: Now, readers: &Readers) {
        let Some(active) = &mut self.active else { return };
        let mut is_data = false;
        for passed in self.spec.readers.iter().filter_map(|reader| passed.get(reader)) {
            for (tag, _) in tags.iter().zip(passed).filter(|(_, passes)| **passes) {
                is_data |= active.add(&self.spec, tag, now);
            }
        }
        if is_data {
            self.stop(Termination::DataAvailable, now, readers);
        }
    }

    pub fn notice(&mut self, is_data: bool, now: Now, readers: &Readers) {
        let Some(active) = &mut self.active else { return };
        active.last_new_tag = now.elapsed;
        if is_data && self.spec.boundary.when_data_available {
            self.stop(Termination::DataAvailable, now, readers);
        }
    }

    /// A trigger that both stops and starts does both, so that no read falls between the cycles.
    pub fn trigger(&mut self, fires: impl Fn(&Trigger) -> bool, now: Now, readers: &Readers) {
        let fired = |triggers: &[Trigger]| Some(triggers.iter().find(|it| fires(it))?.uri.clone());
        let boundary = &self.spec.boundary;
        let (stop, start) = (fired(&boundary.stop_triggers), fired(&boundary.start_triggers));
        if let Some(uri) = stop {
            self.stop(Termination::Trigger(uri), now, readers);
        }
        if let Some(uri) = start.filter(|_| self.state() == State::Requested) {
            self.start(Initiation::Trigger(uri), now, readers);
        }
    }

    pub fn advance(&mut self, now: Now, readers: &Readers) {
        while let Some((time, due)) = self.next_due(now).filter(|(time, _)| *time <= now.elapsed) {
            let is_missed = time + MAX_CATCH_UP < now.elapsed;
            let then = if is_missed { now } else { now.back_to(time) };
            match due {
                Due::Stop(termination) => self.stop(termination, then, readers),
                Due::Repeat => self.start(Initiation::RepeatPeriod, then, readers),
                Due::Clock(at) => {
                    self.clock_at = self.next_clock(if is_missed { now.utc } else { at });
                    let just_before = at - Duration::from_millis(1);
                    self.trigger(|it| it.next_after(just_before) == Some(at), then, readers);
                }
            }
        }
    }

    pub fn deadline(&self, now: Now) -> Option<Duration> {
        self.next_due(now).map(|(time, _)| time)
    }

    /// Of what is due at one time, a stop comes first.
    fn next_due(&self, now: Now) -> Option<(Duration, Due)> {
        let boundary = &self.spec.boundary;
        let stop = |since: fn(&Active) -> Duration, length: Option<Duration>, termination| {
            Some((since(self.active.as_ref()?) + length?, Due::Stop(termination)))
        };
        let candidates = [
            stop(|active| active.started, boundary.duration, Termination::Duration),
            stop(
                |active| active.last_new_tag,
                boundary.stable_set_interval,
                Termination::StableSet,
            ),
            self.clock_at.map(|at| (now.elapsed_at(at), Due::Clock(at))),
            self.repeat_at.filter(|_| self.active.is_none()).map(|time| (time, Due::Repeat)),
        ];
        candidates.into_iter().flatten().min_by_key(|(time, _)| *time)
    }

    fn next_clock(&self, after: DateTime<Utc>) -> Option<DateTime<Utc>> {
        let boundary = &self.spec.boundary;
        let triggers = boundary.start_triggers.iter().chain(&boundary.stop_triggers);
        triggers.filter_map(|trigger| trigger.next_after(after)).min()
    }

    fn follow_requests(&mut self, before: State, now: Now, readers: &Readers) {
        if !self.is_subscribed && !self.is_polled {
            (self.active, self.repeat_at, self.clock_at) = (None, None, None);
        } else if before == State::Unrequested {
            self.clock_at = self.next_clock(now.utc);
            if self.spec.boundary.start_triggers.is_empty() {
                self.start(Initiation::Requested, now, readers);
            }
        }
    }

    /// Tags that linger are in the cycle from its start, but only a read makes data available:
    /// otherwise one tag would end cycle after cycle without any time passing.
    fn start(&mut self, initiation: Initiation, now: Now, readers: &Readers) {
        let active = self.active.insert(Active::new(initiation, now));
        for tag in readers.lingering(&self.spec.readers, now.elapsed) {
            active.add(&self.spec, &tag, now);
        }
        self.repeat_at = self.spec.boundary.repeat_period.map(|period| now.elapsed + period);
    }

    fn stop(&mut self, termination: Termination, now: Now, readers: &Readers) {
        if !self.close(termination, now) {
            return;
        }
        self.set_polled(false, now, readers);
        let is_due = match self.repeat_at {
            Some(time) => time <= now.elapsed,
            None => self.spec.boundary.start_triggers.is_empty(),
        };
        if is_due && self.is_subscribed {
            self.start(Initiation::RepeatPeriod, now, readers);
        }
    }

    /// Ends the active cycle, if there is one.
    fn close(&mut self, termination: Termination, now: Now) -> bool {
        let Some(Active { initiation, started, tags, .. }) = self.active.take() else {
            return false;
        };
        let length = now.elapsed.saturating_sub(started);
        self.ended.push(Ended { initiation, termination, at: now.utc, length, tags });
        true
    }
}

impl Active {
    fn new(initiation: Initiation, now: Now) -> Self {
        let tags = Some(HashMap::default());
        Self { initiation, started: now.elapsed, last_new_tag: now.elapsed, tags }
    }

    /// Takes in a tag, and says whether that ends the cycle as data available.
    fn add(&mut self, spec: &Spec, tag: &Tag, now: Now) -> bool {
        // Any new tag unsettles a stable set. Otherwise only those that can be reported are kept.
        let is_kept = spec.boundary.stable_set_interval.is_some() || spec.could_report(&tag.epc);
        let Some(key) = is_kept.then(|| spec.key(tag)).flatten() else { return false };
        self.tags.take_if(|tags| tags.len() >= Ended::MAX_TAGS && !tags.contains_key(&key));
        if let Some(tags) = &mut self.tags {
            tags.entry(key).and_modify(|known| known.merge(tag)).or_insert_with(|| {
                self.last_new_tag = now.elapsed;
                tag.clone()
            });
        }
        spec.boundary.when_data_available && spec.reports.iter().any(|it| it.filter.passes(tag))
    }
}
