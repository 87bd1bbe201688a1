//! Takes each batch once, from whichever holder brings it first.
//!
//! Receipts for held batches are stored before they are given, and those for fresh ones with them.
//! If one is lost, the batch's dated reads are only recorded again.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use readers::{HeldRead, Incoming, Sink, is_plausible};
use stock::{Key, Timestamp, Write, WriteError};
use tokio::time::Instant;

use super::{
    Edges,
    stream::{Paused, Stream},
};
use crate::{
    MessageError,
    batch::Unpacked,
    ids::{Ids, MAX_RUNS, Numbers, Run},
    wire::{Delivery, FirstTry, Signal},
};

const RECEIPTS: &str = "edge-receipts/1/";
/// A replay that no batch has continued for this long is forgotten.
const MAX_REPLAY_PAUSE: Duration = Duration::from_secs(300);

impl Edges {
    pub(super) fn receipts(&self, runs: &[Run]) -> Ids {
        let mut all = Ids::default();
        for run in runs.iter().take(MAX_RUNS) {
            let stored = self.0.stock.current_catalogue(|all| all.shared(&key(*run)).cloned());
            if let Some(Ok(stored)) = stored.map(|bytes| serde_json::from_slice(&bytes)) {
                all.add(*run, &stored);
            }
            if let Some(stream) = self.0.streams.lock().get(run) {
                all.add(*run, &stream.receipts.lock());
            }
        }
        all
    }

    pub(super) async fn take_delivery(&self, delivery: Delivery) -> Result<(), MessageError> {
        let Delivery { run, mut batches, live } = delivery;
        let stream = self.stream(run);
        let mut paused = stream.paused.lock().await;
        let mut receipts = self.receipts(&[run]).0.remove(&run).unwrap_or_default();
        batches.sort_by_key(|batch| batch.number);
        batches.dedup_by_key(|batch| batch.number);
        batches.retain(|batch| !receipts.contains(batch.number));
        let live = live.filter(|live| Timestamp::now() <= live.until);
        let (mut incoming, mut held) = (Incoming::default(), Vec::new());
        for batch in &batches {
            let unpacked = batch.unpack().ok_or(MessageError::Unreadable)?;
            if let bad @ 1.. = (batch.reads as usize).saturating_sub(unpacked.reads.len()) {
                tracing::error!("{bad} reads from an edge cannot be read, and are left out");
                metrics::counter!("stockmesh_rejected_rows_total").increment(bad as u64);
            }
            self.sort(unpacked, live.is_some(), &mut incoming, &mut held);
            receipts.insert(batch.number);
        }
        receipts.trim();

        let mut continued = None;
        if let (Some(first), Some(last), false) = (batches.first(), batches.last(), held.is_empty())
        {
            let earlier = paused.take().filter(|it| it.last_batch < first.number);
            let mut replay = earlier.map(|it| it.replay).unwrap_or_default();
            incoming.add_held(&mut replay, held);
            continued = Some(Paused { replay, last_batch: last.number, since: Instant::now() });
        }
        if let Some(live) = live {
            self.ingest_live(live, incoming).await?;
        } else if !batches.is_empty() {
            self.0.readers.ingest(incoming).await?;
            self.store_receipts(run, &receipts).await?;
        }
        *paused = continued.or(paused.take());
        *stream.receipts.lock() = receipts;
        Ok(())
    }

    fn sort(
        &self,
        Unpacked { received_at, reads }: Unpacked,
        is_live: bool,
        incoming: &mut Incoming,
        held: &mut Vec<HeldRead>,
    ) {
        let (now, mut defined) = (Timestamp::now(), BTreeMap::new());
        for (mut read, spot) in reads {
            // A sender may date a read before 2020, but an edge whose clock is wrong cannot tell.
            let is_old = (Timestamp(0)..now).contains(&read.at) && is_plausible(received_at, now);
            if !is_old && !is_plausible(read.at, now) {
                read.at = Timestamp::now();
            }
            if read.location.is_some() {
                incoming.add_forwarded(read.clone());
            }
            let Some(reader) = read.reader.clone() else { continue };
            let is_defined = || self.0.readers.definition(&reader).is_some();
            if is_live && *defined.entry(reader.clone()).or_insert_with(is_defined) {
                incoming.add_live(reader, [read]);
            } else if let Some(spot) = spot.filter(|_| read.location.is_none()) {
                held.push(HeldRead { read, reader, spot, received_at });
            }
        }
    }

    async fn ingest_live(
        &self,
        FirstTry { readers: heard, signal, .. }: FirstTry,
        mut incoming: Incoming,
    ) -> Result<(), WriteError> {
        let readers = &self.0.readers;
        for (name, notes) in
            heard.into_iter().filter(|(name, _)| readers.definition(name).is_some())
        {
            readers.reception().add_notes(&name, notes);
            incoming.add_live(name, []);
        }
        readers.ingest(incoming).await?;
        if let Some(Signal { reader, port, is_high }) = signal
            && readers.definition(&reader).and_then(Result::ok).is_some_and(|it| it.edge.is_some())
        {
            readers.signal(&reader, port, is_high).await;
        }
        Ok(())
    }

    fn stream(&self, run: Run) -> Arc<Stream> {
        let mut streams = self.0.streams.lock();
        for mut paused in streams.values().filter_map(|it| it.paused.try_lock().ok()) {
            paused.take_if(|it| it.since.elapsed() > MAX_REPLAY_PAUSE);
        }
        if streams.len() >= MAX_RUNS && !streams.contains_key(&run) {
            streams.pop_first();
        }
        streams.entry(run).or_default().clone()
    }

    async fn store_receipts(&self, run: Run, receipts: &Numbers) -> Result<(), WriteError> {
        let mut writes = self.0.stock.current_catalogue(|all| {
            let keys = Vec::from_iter(all.shared_under(&Key::of(RECEIPTS)).map(|(key, _)| key));
            let oldest = &keys[..keys.len().saturating_sub(MAX_RUNS)];
            Vec::from_iter(oldest.iter().map(|key| Write::Share((*key).clone(), None)))
        });
        let record = serde_json::to_vec(receipts).unwrap_or_default();
        writes.push(Write::Share(key(run), Some(record.into())));
        self.0.stock.write(&writes).await
    }
}

fn key(run: Run) -> Key {
    Key::of(RECEIPTS).and(run)
}
