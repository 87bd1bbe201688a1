//! The one way in for reads.

use std::sync::Arc;

use ale::{Signal, Tag};
use async_trait::async_trait;
use intake::TagRead;
use stock::{Extra, WriteError};
use warehouse::{FixedRead, SightingObserver};

use crate::{Incoming, LiveRead, Readers, Reception, Sink, Spot, locating::LiveBatch};

/// Readers take turns at the locator in pieces of this size, so that none starves another.
const MAX_READS_AT_ONCE: usize = 5000;

impl Readers {
    /// Returns once the journal has all that the reads change, and ALE's cycles have the live ones.
    /// After an error some may have been taken, and it is safe to send all again.
    pub async fn ingest(&self, incoming: Incoming) -> Result<(), WriteError> {
        let Incoming { placed, forwarded, held, live } = incoming;
        let (stock, locating) = (&self.0.stock, &self.0.locating);
        if !placed.is_empty() {
            stock.record(&placed).await?;
            locating.recorded(&placed).await?;
        }
        self.count_in_stocktakes(&held).await?;
        if !forwarded.is_empty() {
            stock.record_alone(&forwarded).await?;
            stock.carry_along(&forwarded).await.ok();
            locating.recorded(&forwarded).await?;
        }
        for (reader, reads) in live {
            self.ingest_live(&reader, reads).await?;
        }
        Ok(())
    }

    async fn ingest_live(
        &self,
        name: &Arc<str>,
        mut reads: Vec<TagRead>,
    ) -> Result<(), WriteError> {
        let definition = self.definition(name).and_then(Result::ok).unwrap_or_default();
        self.reception().correct_clock(name, &mut reads);
        let pieces = reads.len().div_ceil(MAX_READS_AT_ONCE).max(1);
        let mut chunks = reads.chunks(MAX_READS_AT_ONCE);
        for piece in 1..=pieces {
            let reads = chunks.next().unwrap_or_default();
            let batch = LiveBatch::new(name, &definition, reads, piece == pieces);
            self.count_in_stocktakes(&batch.reads).await?;
            self.send_to_locator(definition.site(), batch).await?;
            self.0.collector.read(name, &Vec::from_iter(reads.iter().map(tag))).await;
        }
        self.reception().note_taken(name, reads.len());
        Ok(())
    }

    async fn count_in_stocktakes(&self, reads: &[LiveRead]) -> Result<(), WriteError> {
        let fixed = Vec::from_iter(reads.iter().filter_map(fixed_read));
        if fixed.is_empty() { Ok(()) } else { self.0.warehouse.count_fixed_reads(&fixed).await }
    }
}

#[async_trait]
impl Sink for Readers {
    fn reception(&self) -> &Reception {
        &self.0.reception
    }

    async fn take_from(&self, name: &Arc<str>, reads: Vec<TagRead>) -> Result<(), WriteError> {
        self.ingest(Incoming::message(name.clone(), reads)).await
    }

    async fn signal(&self, reader: &Arc<str>, port: u16, is_high: bool) {
        self.0.collector.trigger(Signal::Gpi { reader, port, is_high }).await;
    }
}

fn fixed_read(LiveRead { reader, epc, at, spot, .. }: &LiveRead) -> Option<FixedRead<'_>> {
    let Spot::At(place) = spot else { return None };
    Some(FixedRead { reader, epc, at: *at, place })
}

fn tag(read: &TagRead) -> Tag {
    let memory =
        |bank: fn(&Extra) -> &Option<String>| Some(bank(read.extra.as_ref()?).as_deref()?.into());
    let (tid, user) = (memory(|extra| &extra.tid), memory(|extra| &extra.user));
    Tag { tid, user, ..Tag::new(read.epc.clone(), read.at.to_utc()) }
}
