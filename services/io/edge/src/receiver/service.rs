use std::{collections::BTreeMap, sync::Arc};

use ale_runtime::Collector;
use journal::JournalError;
use parking_lot::Mutex;
use readers::Readers;
use stock::{DataFolder, Peers, Stock, Timestamp, WriteError, check_name};

use super::{known::Heard, stream::Stream};
use crate::{
    MessageError,
    ids::Run,
    setup::{ReaderSetup, Setup},
    wire::{self, Report, Reported, ToService},
};

const CHANNEL: &str = "edges-2";

/// Clones share everything.
#[derive(Clone)]
pub struct Edges(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub stock: Stock,
    pub collector: Collector,
    pub readers: Readers,
    pub peers: Peers<(), Heard>,
    pub heard: Mutex<Heard>,
    pub streams: Mutex<BTreeMap<Run, Arc<Stream>>>,
}

impl Edges {
    pub async fn start(
        data: &DataFolder,
        collector: Collector,
        readers: Readers,
    ) -> Result<Self, JournalError> {
        let (stock, peers) = (data.stock().clone(), data.peers(CHANNEL).await?);
        let (heard, streams) = Default::default();
        let this = Self(Arc::new(Shared { stock, collector, readers, peers, heard, streams }));
        this.0.peers.attach(Arc::downgrade(&this.0) as _).await;
        Ok(this)
    }

    /// Answers an edge's message.
    pub async fn answer(&self, edge: &str, message: &[u8]) -> Result<Vec<u8>, MessageError> {
        check_name(edge).map_err(|rule| MessageError::Refused(format!("an edge's name {rule}")))?;
        Ok(match wire::decode(message)? {
            ToService::Report(report) => wire::encode(&self.take_report(edge, report).await?),
            ToService::Delivery(delivery) => wire::encode(&self.take_delivery(delivery).await?),
        })
    }

    async fn take_report(&self, edge: &str, report: Report) -> Result<Reported, WriteError> {
        self.0.stock.trouble().await.map_or(Ok(()), |cause| Err(WriteError::Unavailable(cause)))?;
        self.register(edge, report.status).await?;
        self.0.collector.refresh().await.map_err(|it| WriteError::Unavailable(it.reason))?;
        let setup = self.setup();
        for (name, status) in
            report.readers.into_iter().filter(|it| setup.readers.contains_key(&it.0))
        {
            self.0.readers.reception().note_remote(&name, edge, status);
        }
        Ok(Reported {
            delivered: self.receipts(&report.runs),
            setup: (report.setup_hash != Some(setup.hash())).then_some(setup),
            now: Timestamp::now(),
        })
    }

    fn setup(&self) -> Setup {
        let reader = |name: String| {
            let definition = self.0.readers.definition(&name)?.unwrap_or_default();
            let banks = definition.llrp.as_ref().map(|_| self.0.collector.banks_needed(&name));
            Some((name.into(), ReaderSetup::new(&definition, banks.unwrap_or_default())))
        };
        Setup {
            readers: self.0.collector.reader_names().into_iter().filter_map(reader).collect(),
            tokens: self.0.stock.current_catalogue(|all| all.token_hashes().collect()),
        }
    }
}
