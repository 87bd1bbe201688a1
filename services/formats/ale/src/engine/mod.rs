//! Event cycles on logical readers, as a state machine.
//!
//! Every input first brings the cycles up to its time, so a read lands in the cycle that was
//! active when it came, however late the driver's timer is.

mod cycle;
mod now;
mod view;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use self::{cycle::Cycle, view::Readers};
pub use self::{
    cycle::{Ended, Initiation, State, Termination},
    now::Now,
};
use crate::{LogicalReaders, ReaderSpec, Signal, Spec, Tag};

/// Names a spec within an [`Engine`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CycleId(u64);

#[derive(Debug, Default)]
pub struct Engine {
    readers: Readers,
    cycles: BTreeMap<CycleId, Cycle>,
    added: u64,
    ended: Vec<(CycleId, Ended)>,
}

impl Engine {
    pub fn readers(&self) -> &LogicalReaders {
        &self.readers.defined
    }

    /// Defines, replaces or removes a reader. It must have passed [`LogicalReaders::check`].
    pub fn set_reader(&mut self, name: &str, spec: Option<ReaderSpec>) {
        self.readers.set(name, spec);
    }

    /// Adds a spec, which starts unrequested.
    pub fn define(&mut self, spec: Arc<Spec>) -> CycleId {
        self.added += 1;
        self.cycles.insert(CycleId(self.added), Cycle::new(spec));
        CycleId(self.added)
    }

    pub fn undefine(&mut self, id: CycleId, now: Now) {
        self.drive(id, now, |cycle, _| cycle.undefine(now));
        self.cycles.remove(&id);
    }

    pub fn state(&self, id: CycleId) -> State {
        self.cycles.get(&id).map_or(State::Unrequested, Cycle::state)
    }

    /// Whether a spec's cycle in progress has seen any tag.
    pub fn has_tags(&self, id: CycleId) -> bool {
        self.cycles.get(&id).is_some_and(Cycle::has_tags)
    }

    /// Says whether a spec has subscribers.
    pub fn set_subscribed(&mut self, id: CycleId, is_subscribed: bool, now: Now) {
        self.drive(id, now, |cycle, readers| cycle.set_subscribed(is_subscribed, now, readers));
    }

    /// Says whether a `poll` is waiting. The end of a cycle answers all that are.
    pub fn set_polled(&mut self, id: CycleId, is_polled: bool, now: Now) {
        self.drive(id, now, |cycle, readers| cycle.set_polled(is_polled, now, readers));
    }

    /// Takes in what a base reader has read at one time.
    pub fn read(&mut self, reader: &str, tags: &[Tag], now: Now) {
        self.advance(now);
        let passed = self.readers.pass(reader, tags, now.elapsed);
        self.drive_all(|cycle, readers| cycle.read(tags, &passed, now, readers));
    }

    pub fn trigger(&mut self, signal: Signal<'_>, now: Now) {
        self.advance(now);
        self.drive_all(|cycle, readers| cycle.trigger(|it| it.fires_on(signal), now, readers));
    }

    /// Tells a spec that a reader whose tags the engine does not see has new ones, and whether
    /// one of them passes a filter.
    pub fn notice(&mut self, id: CycleId, is_data: bool, now: Now) {
        self.drive(id, now, |cycle, readers| cycle.notice(is_data, now, readers));
    }

    pub fn advance(&mut self, now: Now) {
        self.drive_all(|cycle, readers| cycle.advance(now, readers));
    }

    /// When [`Self::advance`] next has something to do.
    pub fn deadline(&self, now: Now) -> Option<Duration> {
        self.cycles.values().filter_map(|cycle| cycle.deadline(now)).min()
    }

    /// The cycles that have ended since the last call, each spec's in order.
    pub fn take_ended(&mut self) -> Vec<(CycleId, Ended)> {
        std::mem::take(&mut self.ended)
    }

    fn drive(&mut self, id: CycleId, now: Now, input: impl FnOnce(&mut Cycle, &Readers)) {
        let Some(cycle) = self.cycles.get_mut(&id) else { return };
        cycle.advance(now, &self.readers);
        input(cycle, &self.readers);
        self.ended.extend(cycle.ended.drain(..).map(|ended| (id, ended)));
    }

    fn drive_all(&mut self, input: impl Fn(&mut Cycle, &Readers)) {
        for (id, cycle) in &mut self.cycles {
            input(cycle, &self.readers);
            self.ended.extend(cycle.ended.drain(..).map(|ended| (*id, ended)));
        }
    }
}
