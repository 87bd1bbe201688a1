//! Runs the [`Locator`] against the journal, on the node that the ring gives a reader's site.

use std::{pin::pin, sync::Arc, time::Duration};

use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use stock::{Owner, Sighting, WriteError};

use crate::{
    Definition, LiveRead, Locator, Notes, Readers,
    hub::Shared,
    liveness::Ports,
    peers::{Reply, Request},
};

const SWEEP_INTERVAL: Duration = Duration::from_millis(250);
/// After so many silent nodes, reads are located where they came in.
const MAX_TRIES: usize = 3;

#[derive(Default)]
pub(crate) struct Locating {
    locator: Locator,
    /// Sightings that the journal has not confirmed.
    unconfirmed: Vec<Sighting>,
}

/// Some of a reader's message.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Batch {
    reader: Arc<str>,
    reads: Vec<LiveRead>,
    notes: Notes,
    ports: Ports,
    timeout: Option<Duration>,
    /// Whether its own connection would tell us of a gap.
    is_llrp: bool,
    /// Only the end of a message is a sign of life, or the time-out could run out on tags that
    /// are further on in it.
    is_last: bool,
}

impl Batch {
    pub fn new(
        reader: &Arc<str>,
        definition: &Definition,
        reads: Vec<LiveRead>,
        ports: Ports,
        is_last: bool,
    ) -> Self {
        let (timeout, is_llrp) = (definition.timeout(), definition.llrp.is_some());
        let (reader, notes) = (reader.clone(), Notes::default());
        Self { reader, reads, notes, ports, timeout, is_llrp, is_last }
    }
}

impl Readers {
    /// Journals the last-seen times that are only in memory.
    pub async fn stop(&self) {
        self.0.locate(|locator, now, journal| locator.flush(now, journal)).await.ok();
    }

    /// Tells that these items were placed or departed by other means.
    pub async fn notice(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        if sightings.is_empty() || self.0.locating.lock().await.locator.is_empty() {
            return Ok(());
        }
        let notice = |locator: &mut Locator, _, journal: &mut _| {
            sightings.iter().for_each(|it| locator.notice(it, journal));
        };
        self.0.locate(notice).await
    }

    /// Records sightings that may be older than what the live readers have shown since.
    pub async fn record_late(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        if sightings.is_empty() {
            return Ok(());
        }
        self.0.stock.record_alone(sightings).await?;
        self.0.stock.carry_along(sightings).await.ok();
        self.notice(sightings).await
    }

    pub(crate) fn start_locating(&self) {
        tokio::spawn(self.0.clone().keep_sweeping());
        if self.0.stock.is_cluster() {
            tokio::spawn(self.0.clone().follow_other_nodes());
        }
    }

    /// Returns once the journal has what the reads change. Two locators at once only weigh less
    /// evidence each, so a silent one is passed over at once.
    pub(crate) async fn send_to_locator(
        &self,
        site: Option<&str>,
        mut batch: Batch,
    ) -> Result<(), WriteError> {
        let may_need_warning =
            || self.0.reception.with_health(&batch.reader, |it| it.notes.has_disconnected_port());
        if batch.reads.is_empty() && batch.timeout.is_none() && !may_need_warning() {
            return Ok(());
        }
        let (name, singleton) =
            (batch.reader.clone(), format!("site:{}", site.unwrap_or_default()));
        let mut silent = Vec::new();
        loop {
            let owner = self.0.peers.stand_in(&singleton, site, &silent);
            let owner = if silent.len() < MAX_TRIES { owner } else { Owner::Here };
            let notes = self.0.reception.with_health(&name, |health| {
                health.notes.is_interrupted |= health.locator.replace(owner) != Some(owner);
                std::mem::take(&mut health.notes)
            });
            batch.notes = notes.clone();
            let restore = || self.0.reception.restore_notes(&name, notes);
            let Owner::There(node) = owner else {
                return self.0.take_batch(batch).await.inspect_err(|_| restore());
            };
            match self.0.peers.ask(node, Request::Locate(batch.clone())).await {
                Ok(Reply::Located(outcome)) => {
                    return outcome.map_err(WriteError::Unavailable).inspect_err(|_| restore());
                }
                _ => restore(),
            }
            silent.push(node);
        }
    }
}

impl Shared {
    pub async fn take_batch(&self, batch: Batch) -> Result<(), WriteError> {
        let Batch { reader, reads, notes, ports, timeout, is_llrp, is_last } = batch;
        {
            let mut livenesses = self.livenesses.lock();
            let liveness = livenesses.entry(reader.clone()).or_default();
            liveness.note(notes, ports);
            if timeout.is_some() {
                liveness.look_for_repeat(&reads);
            }
        }
        if !reads.is_empty() {
            let observe = |locator: &mut Locator, now, journal: &mut _| {
                reads.into_iter().for_each(|read| locator.observe(read, now, journal));
            };
            self.locate(observe).await?;
        }
        if let Some(liveness) = self.livenesses.lock().get_mut(&reader).filter(|_| is_last) {
            liveness.timeout = timeout;
            liveness.hear(self.reception.now(), timeout.filter(|_| !is_llrp));
            if let Some(warning) = liveness.new_warning() {
                self.reception.note_warning(&reader, warning);
            }
        }
        Ok(())
    }

    async fn locate(
        &self,
        decide: impl FnOnce(&mut Locator, Duration, &mut Vec<Sighting>),
    ) -> Result<(), WriteError> {
        let mut locating = self.locating.lock().await;
        let Locating { locator, unconfirmed } = &mut *locating;
        // What failed, or was given up half way, is sent first, and nothing is decided until then.
        self.stock.record_alone(unconfirmed).await?;
        unconfirmed.clear();
        decide(locator, self.reception.now(), unconfirmed);
        self.stock.record_alone(unconfirmed).await?;
        let recorded = std::mem::take(unconfirmed);
        drop(locating);
        // A pallet whose home is down must not stop a site's readers. Its contents follow later.
        self.stock.carry_along(&recorded).await.ok();
        Ok(())
    }

    async fn keep_sweeping(self: Arc<Self>) {
        loop {
            tokio::time::sleep(SWEEP_INTERVAL).await;
            let sweep = |locator: &mut Locator, now, journal: &mut _| {
                let livenesses = self.livenesses.lock();
                let any = livenesses.values().any(|liveness| liveness.timeout.is_some());
                let unseen =
                    |name: &str, heard| any.then(|| livenesses.get(name))??.has_outlasted(heard);
                locator.sweep(now, unseen, journal);
                metrics::gauge!("stockmesh_followed_tags").set(locator.len() as f64);
            };
            self.locate(sweep).await.ok();
        }
    }

    /// A tag that was placed by way of another node must not have its next read here folded.
    async fn follow_other_nodes(self: Arc<Self>) {
        let mut entries = pin!(self.stock.applied());
        while let Some(entry) = entries.next().await {
            if self.locating.lock().await.locator.is_empty() {
                continue;
            }
            let sightings = entry.map(|entry| entry.sightings());
            let notice = |locator: &mut Locator, now, journal: &mut _| match &sightings {
                Some(sightings) => sightings.iter().for_each(|it| locator.notice(it, journal)),
                // Any tag may have been among what was missed.
                None => {
                    metrics::counter!("stockmesh_forgotten_tags_total")
                        .increment(locator.len() as u64);
                    std::mem::take(locator).flush(now, journal);
                }
            };
            while self.locate(notice).await.is_err() {
                tokio::time::sleep(SWEEP_INTERVAL).await;
            }
        }
    }
}
