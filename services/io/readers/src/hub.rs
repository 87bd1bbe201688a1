use std::{
    collections::HashMap,
    sync::{Arc, OnceLock, Weak},
};

use ale::{Signal, Tag};
use ale_runtime::Collector;
use async_trait::async_trait;
use intake::TagRead;
use journal::JournalError;
use parking_lot::Mutex;
use stock::{DataFolder, Extra, Peers, Stock, WriteError};

use crate::{
    Broker, Definition, LiveRead, Reception, Sink,
    liveness::{Liveness, Ports},
    locating::{Batch, Locating},
    peers::{self, Reply, Request},
};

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
    pub reception: Reception,
    pub peers: Peers<Request, Reply>,
    pub livenesses: Mutex<HashMap<Arc<str>, Liveness>>,
    /// Held until the journal has what was decided, so that no read is folded into a sighting
    /// that then fails.
    pub locating: tokio::sync::Mutex<Locating>,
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
        let reception = Reception::new(broker, format!("{:.12}", stock.id()));
        let (livenesses, locating, listener) = Default::default();
        let readers = Self(Arc::new(Shared {
            stock,
            collector,
            reception,
            peers,
            livenesses,
            locating,
            listener,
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

    pub(crate) async fn tell_listener(&self, reads: &[LiveRead]) -> Result<(), WriteError> {
        match self.0.listener.get().and_then(Weak::upgrade) {
            Some(listener) => listener.hear(reads).await,
            None => Ok(()),
        }
    }
}

#[async_trait]
impl Sink for Readers {
    fn reception(&self) -> &Reception {
        &self.0.reception
    }

    async fn take_from(
        &self,
        name: &Arc<str>,
        definition: &Definition,
        mut reads: Vec<TagRead>,
    ) -> Result<(), WriteError> {
        self.reception().correct_clock(name, &mut reads);
        let pieces = reads.len().div_ceil(MAX_READS_AT_ONCE).max(1);
        let mut chunks = reads.chunks(MAX_READS_AT_ONCE);
        for piece in 1..=pieces {
            let reads = chunks.next().unwrap_or_default();
            let live =
                Vec::from_iter(reads.iter().filter_map(|it| live_read(name, definition, it)));
            self.tell_listener(&live).await?;
            let ports = Ports::of(definition, reads);
            let batch = Batch::new(name, definition, live, ports, piece == pieces);
            self.send_to_locator(definition.site(), batch).await?;
            self.0.collector.read(name, &Vec::from_iter(reads.iter().map(tag))).await;
        }
        self.reception().note_taken(name, reads.len());
        Ok(())
    }

    async fn signal(&self, reader: &Arc<str>, port: u16, is_high: bool) {
        self.0.collector.trigger(Signal::Gpi { reader, port, is_high }).await;
    }
}

/// A read that names its location is not for the locator.
fn live_read(reader: &Arc<str>, definition: &Definition, read: &TagRead) -> Option<LiveRead> {
    let spot = definition.spot(read.antenna).filter(|_| read.location.is_none())?;
    Some(LiveRead::new(read, reader.clone(), spot))
}

fn tag(read: &TagRead) -> Tag {
    let memory =
        |bank: fn(&Extra) -> &Option<String>| Some(bank(read.extra.as_ref()?).as_deref()?.into());
    let (tid, user) = (memory(|extra| &extra.tid), memory(|extra| &extra.user));
    Tag { tid, user, ..Tag::new(read.epc.clone(), read.at.to_utc()) }
}
