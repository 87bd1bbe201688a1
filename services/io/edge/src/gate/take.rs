//! From a reader's message to its acknowledgement.

use std::{
    collections::HashMap,
    sync::{Arc, atomic::Ordering},
};

use async_trait::async_trait;
use intake::TagRead;
use overlay::Chain;
use readers::{Definition, Notes, Reception, Sink};
use stock::{Timestamp, WriteError};
use tokio::sync::oneshot;

use super::{Edge, edge::MAX_UNSETTLED, state::Fresh};
use crate::{
    batch::{Batch, MAX_READS},
    wire::Signal,
};

/// A batch of ordinary reads then takes about a tenth of the spool.
const SPOOL_BYTES_PER_READ: u64 = 400;

/// Who has some reads now. The less safe is the lesser.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Custody {
    Held { copies: usize },
    Delivered,
}

/// A batch that has been offered to our spool and to the service.
struct Offered {
    busy: Busy,
    batch: Batch,
    readers: Vec<Arc<str>>,
    is_stored: bool,
    /// `None` while the service is away.
    delivery: Option<oneshot::Receiver<()>>,
}

/// Keeps a batch that is on its first try from being delivered as a held one.
struct Busy(Edge, u64);

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.0.busy.lock().remove(self.1);
    }
}

impl Edge {
    /// Returns once the service has the reads, or they have all the copies that can be made. They
    /// name only readers that are defined. `alive` is one that has been heard even if there are none.
    pub async fn take(
        &self,
        mut reads: Vec<TagRead>,
        alive: Option<Arc<str>>,
    ) -> Result<Custody, WriteError> {
        self.receive(&mut reads, alive);
        let mut custody = Custody::Delivered;
        for reads in reads.chunks(self.batch_reads()) {
            custody = custody.min(self.offer(reads).await.settle().await?);
        }
        Ok(custody)
    }

    /// Waits for the batches that were answered for before they were delivered or copied.
    pub async fn settle(&self) {
        drop(self.0.unsettled.acquire_many(MAX_UNSETTLED).await);
    }

    /// A small spool takes small batches, so that it can be filled.
    fn batch_reads(&self) -> usize {
        (self.0.options.spool_bytes / SPOOL_BYTES_PER_READ).clamp(1, MAX_READS as u64) as usize
    }

    fn receive(&self, reads: &mut [TagRead], alive: Option<Arc<str>>) {
        for reads in reads.chunk_by_mut(|a, b| a.reader == b.reader) {
            if let Some(name) = reads[0].reader.clone() {
                self.0.reception.correct_clock(&name, reads);
            }
        }
        if let Some(name) = alive.filter(|_| reads.is_empty()) {
            self.0.reception.note_taken(&name, 0);
            if self.send_fresh(Fresh::new(None, vec![name.clone()], None)).is_none() {
                self.0.reception.restore_notes(&name, Notes::default());
            }
        }
    }

    async fn offer(&self, reads: &[TagRead]) -> Offered {
        let mut readers = HashMap::<Arc<str>, (Definition, usize)>::new();
        for name in reads.iter().filter_map(|read| read.reader.as_ref()) {
            let define = || (self.definition(name).unwrap_or_default(), 0);
            readers.entry(name.clone()).or_insert_with(define).1 += 1;
        }
        let spot = |read: &TagRead| readers.get(read.reader.as_ref()?)?.0.spot(read.antenna);
        let number = self.0.next_batch.fetch_add(1, Ordering::Relaxed);
        let batch = Batch::pack(number, Timestamp::now(), reads, spot);
        self.0.busy.lock().insert(number);
        let busy = Busy(self.clone(), number);
        let is_stored = self.store(self.0.run, 0, &batch).await;
        readers.iter().for_each(|(name, (_, count))| self.0.reception.note_taken(name, *count));
        let readers = Vec::from_iter(readers.into_keys());
        let delivery = self.send_fresh(Fresh::new(Some(batch.clone()), readers.clone(), None));
        Offered { busy, batch, readers, is_stored, delivery }
    }
}

impl Offered {
    async fn settle(self) -> Result<Custody, WriteError> {
        let Self { busy, batch, readers, is_stored, delivery } = self;
        let (edge, reads) = (busy.0.clone(), u64::from(batch.reads));
        let count = |outcome: &'static str| {
            metrics::counter!("stockmesh_edge_reads_total", "outcome" => outcome).increment(reads);
        };
        if let Some(delivery) = delivery
            && delivery.await.is_ok()
        {
            count("delivered");
            return Ok(Custody::Delivered);
        }
        drop(busy);
        // The live locator does not see these reads, so its time-outs must start anew.
        readers.iter().for_each(|name| edge.0.reception.restore_notes(name, Notes::default()));
        let mut chain = Chain::new(edge.0.options.copies);
        chain.add(edge.0.id, is_stored);
        let copies = edge.hand_on(edge.0.run, &batch, chain).await.holders.len();
        count(if copies > 0 { "held" } else { "refused" });
        let cause = || {
            let own = edge.0.disk_error.lock().clone().unwrap_or("its spool is full".into());
            format!("this edge cannot reach the service, {own}, and no peer has room")
        };
        (copies > 0)
            .then_some(Custody::Held { copies })
            .ok_or_else(|| WriteError::Unavailable(cause()))
    }
}

#[async_trait]
impl Sink for Edge {
    fn reception(&self) -> &Reception {
        &self.0.reception
    }

    /// A connection has one message in hand at a time, so while the uplink works it does not wait for
    /// each round trip, but only for the spool.
    async fn take_from(&self, name: &Arc<str>, mut reads: Vec<TagRead>) -> Result<(), WriteError> {
        reads.iter_mut().for_each(|read| read.reader = Some(name.clone()));
        self.receive(&mut reads, Some(name.clone()));
        for reads in reads.chunks(self.batch_reads()) {
            let permit = self.0.unsettled.clone().acquire_owned().await;
            let offered = self.offer(reads).await;
            if offered.is_stored && offered.delivery.is_some() {
                tokio::spawn(async move { (offered.settle().await.ok(), drop(permit)) });
            } else {
                offered.settle().await?;
            }
        }
        Ok(())
    }

    async fn signal(&self, name: &Arc<str>, port: u16, is_high: bool) {
        let signal = Signal { reader: name.clone(), port, is_high };
        self.send_fresh(Fresh::new(None, Vec::new(), Some(signal)));
    }
}
