//! Live readers on a real node, whose journal can be made to stall or fail for one tag.
#![allow(clippy::unwrap_used)]

use std::{pin::pin, sync::Arc, time::Duration};

use ale_runtime::Collector;
use async_trait::async_trait;
use futures_util::FutureExt;
use intake::TagRead;
use journal::LocalBus;
use overlay::Settings;
use stock::{DataFolder, Limits, Scope, Sighting, Stock, Storage, WriteError};
use stockmesh_readers::{Definition, Incoming, Locating, Readers, SightingJournal};
use tempfile::TempDir;
use tokio::{
    sync::{Notify, watch},
    task::JoinHandle,
};
use warehouse::Warehouse;
use webhooks::Webhooks;

const TROUBLED_TAG: &str = "3034257BF40C0E4000000001";
const OTHER_TAG: &str = "3034257BF40C0E4000000002";
/// Only so that a broken build fails instead of hanging.
const DEADLOCK: Duration = Duration::from_secs(120);

/// What becomes of a write that has [`TROUBLED_TAG`] in it.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    Stall,
    Fail,
    None,
}

struct FaultyJournal {
    stock: Stock,
    fault: watch::Sender<Fault>,
    reached: Notify,
}

#[async_trait]
impl SightingJournal for FaultyJournal {
    async fn append(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        if sightings.iter().any(|it| it.epc == TROUBLED_TAG.parse().unwrap()) {
            self.reached.notify_one();
            let fault = *self.fault.subscribe().wait_for(|it| *it != Fault::Stall).await.unwrap();
            if fault == Fault::Fail {
                return Err(WriteError::Unavailable("the disk is full".into()));
            }
        }
        self.stock.append(sightings).await
    }
}

/// Two readers, `left` and `right`, of one dock.
struct Dock {
    readers: Readers,
    journal: Arc<FaultyJournal>,
    _data: (DataFolder, TempDir),
}

impl Dock {
    async fn open() -> Self {
        #[expect(deprecated, reason = "as in the binary")]
        rustls::crypto::ring::default_provider().install_default().ok();
        let folder = tempfile::tempdir().unwrap();
        let (storage, founding) =
            (Storage::folder(folder.path()), stock::founding(Settings::with_replicas(2)));
        let data = DataFolder::open(
            &storage,
            &founding,
            LocalBus::new(),
            Limits::default(),
            stock::commands(),
        )
        .await
        .unwrap();
        let (stock, webhooks) = (data.stock().clone(), Arc::new(Webhooks::new(None).unwrap()));
        let collector = Collector::start(&data, webhooks.clone()).await.unwrap();
        let dock = Definition { location: "paris/dock".parse().ok(), ..Definition::default() };
        for name in ["left", "right"] {
            collector.put_base_reader(name.into(), |spec| dock.apply_to(spec)).await.unwrap();
        }
        let (fault, reached) = (watch::Sender::new(Fault::Stall), Notify::new());
        let journal = Arc::new(FaultyJournal { stock: stock.clone(), fault, reached });
        let locating = Locating::with_journal(stock, journal.clone());
        let warehouse = Warehouse::start(&data, locating.clone(), webhooks).await.unwrap();
        let readers = Readers::start(&data, collector, warehouse, locating, None).await.unwrap();
        Self { readers, journal, _data: (data, folder) }
    }

    fn read(
        &self,
        reader: &str,
        tag: &str,
    ) -> impl Future<Output = Result<(), WriteError>> + use<> {
        let message =
            Incoming::message(reader.into(), vec![TagRead::of(tag.parse().unwrap(), None)]);
        let readers = self.readers.clone();
        async move { tokio::time::timeout(DEADLOCK, readers.ingest(message)).await.unwrap() }
    }

    /// Has `left` read the troubled tag, and returns once its arrival is stuck in the journal.
    async fn stall_left(&self) -> JoinHandle<Result<(), WriteError>> {
        let left = tokio::spawn(self.read("left", TROUBLED_TAG));
        self.journal.reached.notified().await;
        left
    }

    async fn count(&self) -> u64 {
        self.journal.stock.count(&Scope::default()).await.value
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reader_does_not_wait_for_the_write_of_another() {
    let dock = Dock::open().await;
    let left = dock.stall_left().await;

    dock.read("right", OTHER_TAG).await.unwrap();
    assert_eq!(dock.count().await, 1);
    assert!(!left.is_finished());

    dock.journal.fault.send_replace(Fault::None);
    left.await.unwrap().unwrap();
    assert_eq!(dock.count().await, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_repeat_is_not_acknowledged_if_the_arrival_that_it_repeats_fails() {
    let dock = Dock::open().await;
    let left = dock.stall_left().await;
    let mut repeat = pin!(dock.read("right", TROUBLED_TAG));
    assert!(repeat.as_mut().now_or_never().is_none());

    dock.journal.fault.send_replace(Fault::Fail);
    assert!(repeat.await.is_err());
    assert!(left.await.unwrap().is_err());
    assert!(dock.read("right", TROUBLED_TAG).await.is_err());
    assert_eq!(dock.count().await, 0);

    dock.journal.fault.send_replace(Fault::None);
    dock.read("right", TROUBLED_TAG).await.unwrap();
    assert_eq!(dock.count().await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_arrival_whose_sender_hung_up_is_journalled_before_its_repeat_is_acknowledged() {
    let dock = Dock::open().await;
    let left = dock.stall_left().await;
    left.abort();
    assert!(left.await.unwrap_err().is_cancelled());

    dock.journal.fault.send_replace(Fault::None);
    dock.read("right", TROUBLED_TAG).await.unwrap();
    assert_eq!(dock.count().await, 1);
}
