//! Runs the [`Locator`] against the journal, for the sites that the ring gives this process.
//!
//! A batch is answered once the journal has every sighting of its tags that has been decided, so no
//! read is folded into a write that then fails. Readers of different tags do not wait for each
//! other's writes.

use std::{collections::HashMap, pin::pin, sync::Arc, time::Duration};

use async_trait::async_trait;
use futures_util::StreamExt;
use intake::TagRead;
use serde::{Deserialize, Serialize};
use stock::{Sighting, Stock, WriteError};
use tokio::{
    sync::{Mutex, MutexGuard},
    time::Instant,
};
use warehouse::SightingObserver;

use super::{
    liveness::{Liveness, Ports},
    locator::Locator,
    pending::{PendingWrite, PendingWrites, SightingJournal, confirm},
};
use crate::{Definition, LiveRead, Notes};

const SWEEP_INTERVAL: Duration = Duration::from_millis(250);

pub struct Locating {
    stock: Stock,
    journal: Arc<dyn SightingJournal>,
    /// Held while deciding, and never across a write. Waiters yield, since a sweep can take long.
    state: Mutex<State>,
    livenesses: parking_lot::Mutex<HashMap<Arc<str>, Liveness>>,
    started: Instant,
}

#[derive(Default)]
struct State {
    locator: Locator,
    pending: PendingWrites,
}

/// Some of a reader's message.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct LiveBatch {
    pub reader: Arc<str>,
    pub reads: Vec<LiveRead>,
    pub notes: Notes,
    ports: Ports,
    pub timeout: Option<Duration>,
    /// Whether its own connection would tell us of a gap.
    is_llrp: bool,
    /// Only the end of a message is a sign of life, or the time-out could run out on tags that
    /// are further on in it.
    is_last: bool,
}

impl LiveBatch {
    /// A read that names its location is not for the locator.
    pub fn new(
        reader: &Arc<str>,
        definition: &Definition,
        reads: &[TagRead],
        is_last: bool,
    ) -> Self {
        let placed = |read: &TagRead| {
            let spot = definition.spot(read.antenna).filter(|_| read.location.is_none())?;
            Some(LiveRead::new(read, reader.clone(), spot))
        };
        Self {
            reader: reader.clone(),
            reads: reads.iter().filter_map(placed).collect(),
            notes: Notes::default(),
            ports: Ports::of(definition, reads),
            timeout: definition.timeout(),
            is_llrp: definition.llrp.is_some(),
            is_last,
        }
    }
}

impl Locating {
    pub fn new(stock: Stock) -> Arc<Self> {
        Self::with_journal(stock.clone(), Arc::new(stock))
    }

    pub fn with_journal(stock: Stock, journal: Arc<dyn SightingJournal>) -> Arc<Self> {
        let (state, livenesses) = Default::default();
        Arc::new(Self { stock, journal, state, livenesses, started: Instant::now() })
    }

    /// Returns once the journal has what the reads change, with any new warning about their reader.
    pub(crate) async fn locate(&self, batch: LiveBatch) -> Result<Option<String>, WriteError> {
        let LiveBatch { reader, reads, notes, ports, timeout, is_llrp, is_last } = batch;
        {
            let mut livenesses = self.livenesses.lock();
            let liveness = livenesses.entry(reader.clone()).or_default();
            liveness.note(notes, ports);
            if timeout.is_some() {
                liveness.look_for_repeat(&reads);
            }
        }
        if !reads.is_empty() {
            let state = self.lock_after_resending().await?;
            let earlier = state.pending.about(reads.iter().map(|read| &read.epc.identity));
            let observe = |locator: &mut Locator, now, sightings: &mut _| {
                reads.into_iter().for_each(|read| locator.observe(read, now, sightings));
            };
            self.decide(state, earlier, observe).await?;
        }
        let mut livenesses = self.livenesses.lock();
        Ok(livenesses.get_mut(&reader).filter(|_| is_last).and_then(|liveness| {
            liveness.timeout = timeout;
            liveness.hear(self.started.elapsed(), timeout.filter(|_| !is_llrp));
            liveness.new_warning()
        }))
    }

    pub(crate) fn set_timeout(&self, reader: &str, timeout: Option<Duration>) {
        if let Some(liveness) = self.livenesses.lock().get_mut(reader) {
            liveness.timeout = timeout;
        }
    }

    /// Forgets the readers that have been removed.
    pub(crate) fn retain_readers(&self, is_defined: impl Fn(&str) -> bool) {
        self.livenesses.lock().retain(|name, _| is_defined(name));
    }

    /// Journals the last-seen times that are only in memory.
    pub(crate) async fn flush(&self) -> Result<(), WriteError> {
        self.decide(self.lock_after_resending().await?, Vec::new(), Locator::flush).await
    }

    pub(crate) async fn keep_sweeping(self: Arc<Self>) {
        loop {
            tokio::time::sleep(SWEEP_INTERVAL).await;
            let sweep = |locator: &mut Locator, now, sightings: &mut _| {
                let livenesses = self.livenesses.lock();
                let any = livenesses.values().any(|liveness| liveness.timeout.is_some());
                let unseen =
                    |name: &str, heard| any.then(|| livenesses.get(name))??.has_outlasted(heard);
                locator.sweep(now, unseen, sightings);
                metrics::gauge!("stockmesh_followed_tags").set(locator.len() as f64);
            };
            if let Ok(state) = self.lock_after_resending().await {
                self.decide(state, Vec::new(), sweep).await.ok();
            }
        }
    }

    /// A tag that was placed by way of another node must not have its next read here folded. If
    /// that calls for a write which fails, the next sweep sends it again.
    pub(crate) async fn follow_other_nodes(self: Arc<Self>) {
        let mut entries = pin!(self.stock.applied());
        while let Some(entry) = entries.next().await {
            if self.state.lock().await.locator.is_empty() {
                continue;
            }
            // Any tag may have been among the entries that were missed.
            let forget_all = |locator: &mut Locator, now, sightings: &mut _| {
                metrics::counter!("stockmesh_forgotten_tags_total").increment(locator.len() as u64);
                std::mem::take(locator).flush(now, sightings);
            };
            match entry {
                Some(entry) => self.recorded(&entry.sightings()).await.ok(),
                None => self.decide(self.state.lock().await, Vec::new(), forget_all).await.ok(),
            };
        }
    }

    /// Nothing new is decided while a write has failed, so none pile up while the journal is down.
    async fn lock_after_resending(&self) -> Result<MutexGuard<'_, State>, WriteError> {
        loop {
            let mut state = self.state.lock().await;
            state.pending.forget_confirmed();
            let abandoned = state.pending.abandoned();
            if abandoned.is_empty() {
                return Ok(state);
            }
            drop(state);
            confirm(&abandoned, &*self.journal).await?;
        }
    }

    /// Takes one step of the locator, unlocks it, and returns once the journal has the step's
    /// sightings and the `earlier` writes that it relies on.
    async fn decide(
        &self,
        mut state: MutexGuard<'_, State>,
        mut earlier: Vec<Arc<PendingWrite>>,
        step: impl FnOnce(&mut Locator, Duration, &mut Vec<Sighting>),
    ) -> Result<(), WriteError> {
        let mut sightings = Vec::new();
        step(&mut state.locator, self.started.elapsed(), &mut sightings);
        let own = state.pending.add(sightings);
        drop(state);
        earlier.extend(own.as_ref().map(|own| own.0.clone()));
        confirm(&earlier, &*self.journal).await?;
        if let Some(own) = own {
            // A pallet whose home is down must not stop a site's readers. Its contents follow later.
            self.stock.carry_along(own.sightings()).await.ok();
        }
        Ok(())
    }
}

#[async_trait]
impl SightingObserver for Locating {
    async fn recorded(&self, recorded: &[Sighting]) -> Result<(), WriteError> {
        let state = self.state.lock().await;
        if state.locator.is_empty() {
            return Ok(());
        }
        let notice = |locator: &mut Locator, _, sightings: &mut _| {
            recorded.iter().for_each(|it| locator.notice(it, sightings));
        };
        self.decide(state, Vec::new(), notice).await
    }
}
