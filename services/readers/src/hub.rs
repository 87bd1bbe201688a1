use std::{
    collections::HashMap,
    sync::{Arc, OnceLock, Weak},
    time::{Duration, Instant},
};

use ale::Tag;
use async_trait::async_trait;
use cluster::JournalError;
use collector::Collector;
use intake::{Events, TagRead};
use parking_lot::Mutex;
use stock::{DataFolder, Extra, Peers, Stock, Timestamp, WriteError};

use crate::{
    Broker, Definition, LiveRead,
    health::Health,
    locating::{Batch, Locating},
    peers::{self, Reply, Request},
    vigil::Vigil,
};

/// The start of 2020, in microseconds. An earlier time is from a clock that was never set.
const EARLIEST_TIME: i64 = 1_577_836_800_000_000;
const MAX_MICROSECONDS_AHEAD: i64 = 300_000_000;
const MAX_UNREMARKED_LEAD: i64 = 5_000_000;
/// Wrong times that are further apart than this are not one clock's.
const MAX_BATCH_SPAN: i64 = 60_000_000;
/// Readers take turns at the locator in pieces of this size, so that none starves another.
const MAX_READS_AT_ONCE: usize = 5000;

/// Hears each live read that has a place, before it is acknowledged.
#[async_trait]
pub trait Listener: Send + Sync {
    async fn hear(self: Arc<Self>, reads: &[LiveRead]) -> Result<(), WriteError>;
}

/// The live readers. Clones share everything.
#[derive(Clone)]
pub struct Readers(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub stock: Stock,
    pub collector: Collector,
    pub broker: Option<Broker>,
    pub peers: Peers<Request, Reply>,
    pub health: Mutex<HashMap<Arc<str>, Health>>,
    pub vigils: Mutex<HashMap<Arc<str>, Vigil>>,
    /// Held until the journal has what was decided, so that no read is folded into a sighting
    /// that then fails.
    pub locating: tokio::sync::Mutex<Locating>,
    pub started: Instant,
    listener: OnceLock<Weak<dyn Listener>>,
}

impl Readers {
    /// Connects to the readers that are defined, and follows their definitions from then on.
    pub async fn start(
        data: &DataFolder,
        collector: Collector,
        broker: Option<Broker>,
    ) -> Result<Self, JournalError> {
        let (stock, peers) = (data.stock().clone(), data.peers(peers::CHANNEL).await?);
        let ((health, vigils, locating), started) = (Default::default(), Instant::now());
        let readers = Self(Arc::new(Shared {
            stock,
            collector,
            broker,
            peers,
            health,
            vigils,
            locating,
            started,
            listener: OnceLock::new(),
        }));
        readers.0.peers.attach(Arc::downgrade(&readers.0) as _).await;
        tokio::spawn(readers.clone().supervise());
        readers.start_locating();
        Ok(readers)
    }

    /// Only the first counts.
    pub fn set_listener(&self, listener: Weak<dyn Listener>) {
        self.0.listener.get_or_init(|| listener);
    }

    /// The base reader of that name. One whose properties make no sense moves no stock.
    pub fn definition(&self, name: &str) -> Option<Result<Definition, String>> {
        self.0.collector.base_reader(name).map(|spec| Definition::of(&spec))
    }

    /// Takes in what a reader has posted or published; even nothing shows that it is alive.
    /// Returns once the journal has what the reads change.
    pub async fn take(&self, name: &Arc<str>, reads: Vec<TagRead>) -> Result<(), WriteError> {
        let definition = self.definition(name).and_then(Result::ok).unwrap_or_default();
        self.take_from(name, &definition, reads).await
    }

    pub fn note_error(&self, name: &Arc<str>, error: String) {
        self.with_health(name, |health| {
            if health.status.last_error.as_ref() != Some(&error) {
                tracing::warn!("reader {name}: {error}");
            }
            health.status.last_error = Some(error);
        });
    }

    /// Notes what was amiss in a reader's message, and parts its good reads from the numbers and
    /// reasons of its bad ones.
    pub fn note_events(
        &self,
        name: &Arc<str>,
        events: Events,
    ) -> (Vec<TagRead>, Vec<(u64, String)>) {
        events.parts.into_iter().for_each(|(part, works)| self.note_part(name, part, works));
        let (mut reads, mut rejected) = (Vec::new(), Vec::new());
        for (number, read) in events.reads {
            match read {
                Ok(read) => reads.push(read),
                Err(reason) => rejected.push((number, reason)),
            }
        }
        metrics::counter!("stockmesh_rejected_rows_total").increment(rejected.len() as u64);
        let rejection =
            rejected.first().map(|(_, reason)| format!("a read was rejected: {reason}"));
        if let Some(warning) = events.warnings.into_iter().next().or(rejection) {
            self.note_warning(name, warning);
        }
        (reads, rejected)
    }

    /// Notes that a part of a reader, such as an antenna, has stopped working or works again.
    pub(crate) fn note_part(&self, name: &Arc<str>, part: String, works: bool) {
        if !works {
            self.note_warning(name, format!("its {part} stopped, which suspends its time-out"));
        }
        self.with_health(name, |health| health.notes.set_part(part, works));
    }

    pub(crate) fn note_warning(&self, name: &Arc<str>, warning: String) {
        self.with_health(name, |health| health.status.warning = Some(warning));
    }

    pub(crate) async fn take_from(
        &self,
        name: &Arc<str>,
        definition: &Definition,
        mut reads: Vec<TagRead>,
    ) -> Result<(), WriteError> {
        self.correct_clock(name, &mut reads);
        let pieces = reads.len().div_ceil(MAX_READS_AT_ONCE).max(1);
        let mut chunks = reads.chunks(MAX_READS_AT_ONCE);
        for piece in 1..=pieces {
            let reads = chunks.next().unwrap_or_default();
            let live =
                Vec::from_iter(reads.iter().filter_map(|it| live_read(name, definition, it)));
            if let Some(listener) = self.0.listener.get().and_then(Weak::upgrade) {
                listener.hear(&live).await?;
            }
            let batch = Batch::new(name, definition, live, piece == pieces);
            self.send_to_locator(definition.site(), batch).await?;
            self.0.collector.read(name, &Vec::from_iter(reads.iter().map(tag))).await;
        }
        self.with_health(name, |health| health.hear(self.now(), reads.len()));
        metrics::counter!("stockmesh_live_reads_total").increment(reads.len() as u64);
        Ok(())
    }

    /// Moves the times that cannot be right, all by one step, so that the last is now.
    fn correct_clock(&self, name: &Arc<str>, reads: &mut [TagRead]) {
        let (now, mut wrong) = (Timestamp::now().0, Vec::new());
        for read in reads.iter_mut().filter(|read| read.location.is_none()) {
            if !self.is_plausible(name, read.at.0, now) {
                wrong.push(&mut read.at.0);
            } else if read.at.0 > now + MAX_UNREMARKED_LEAD {
                let seconds = (read.at.0 - now) / 1_000_000;
                self.note_warning(
                    name,
                    format!("its clock is {seconds} s ahead, which holds tags at its place"),
                );
            }
        }
        let last = wrong.iter().map(|at| **at).max().unwrap_or_default();
        for at in wrong {
            *at = now - Some(last - *at).filter(|before| *before <= MAX_BATCH_SPAN).unwrap_or(0);
        }
    }

    /// Whether a time by the reader's clock could be right. If not, the reader gets a warning.
    pub(crate) fn is_plausible(&self, name: &Arc<str>, microseconds: i64, now: i64) -> bool {
        let is_plausible = (EARLIEST_TIME..now + MAX_MICROSECONDS_AHEAD).contains(&microseconds);
        if !is_plausible {
            let said = Timestamp(microseconds);
            self.note_warning(
                name,
                format!("its clock said {said}, so its reads got the time of arrival"),
            );
        }
        is_plausible
    }

    pub(crate) fn with_health<T>(
        &self,
        name: &Arc<str>,
        change: impl FnOnce(&mut Health) -> T,
    ) -> T {
        change(self.0.health.lock().entry(name.clone()).or_default())
    }

    pub(crate) fn now(&self) -> Duration {
        self.0.started.elapsed()
    }
}

/// A read that names its location is not for the locator.
fn live_read(reader: &Arc<str>, definition: &Definition, read: &TagRead) -> Option<LiveRead> {
    let spot = definition.spot(read.antenna).filter(|_| read.location.is_none())?;
    let (epc, extra) = (read.epc.clone(), read.extra.clone());
    Some(LiveRead { epc, at: read.at, reader: reader.clone(), spot, rssi: read.rssi, extra })
}

fn tag(read: &TagRead) -> Tag {
    let memory =
        |bank: fn(&Extra) -> &Option<String>| Some(bank(read.extra.as_ref()?).as_deref()?.into());
    let (tid, user) = (memory(|extra| &extra.tid), memory(|extra| &extra.user));
    Tag { tid, user, ..Tag::new(read.epc.clone(), read.at.to_utc()) }
}
