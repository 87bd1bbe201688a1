use std::{
    io,
    path::PathBuf,
    sync::{Arc, OnceLock, atomic::AtomicU64},
    time::Duration,
};

use futures_util::future::{join, join_all};
use overlay::{DonorId, Donors};
use parking_lot::Mutex;
use readers::{Broker, Definition, Link, Links, Reception, Statuses};
use stock::Role;
use tokio::{
    sync::{Semaphore, mpsc, watch},
    task::{JoinSet, spawn_blocking},
    time::timeout,
};
use uuid::Uuid;

use super::{
    folder::{Folder, StartError},
    remote::{Client, Remote},
    state::{FillRate, Neighbour, Queue, Uplink},
};
use crate::{
    ids::{Ids, Numbers, Run},
    setup::Setup,
    spool::Spool,
};

/// How long the start waits to hear from the service and the peers.
const MAX_FIRST_WAIT: Duration = Duration::from_secs(1);
/// Batches that are on their way to the service.
const MAX_FRESH: usize = 1024;
pub(super) const MAX_UNSETTLED: u32 = 256;

pub struct Options {
    pub folder: PathBuf,
    pub name: Option<String>,
    pub upstream: Remote,
    pub peers: Vec<Remote>,
    /// It is shown to the service and to the peers.
    pub token: Option<String>,
    pub copies: u8,
    pub spool_bytes: u64,
    pub broker: Option<Broker>,
}

/// Clones share everything.
#[derive(Clone)]
pub struct Edge(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub options: Options,
    pub name: String,
    pub url: OnceLock<String>,
    pub folder: Folder,
    pub run: Run,
    pub id: DonorId,
    pub client: Client,
    pub reception: Reception,
    /// `None` until the service or a peer has given one.
    pub setup: watch::Sender<Option<Arc<Setup>>>,
    pub spool: Mutex<Spool>,
    pub next_batch: AtomicU64,
    /// Our batches that are on their first try.
    pub busy: Mutex<Numbers>,
    pub delivered: Mutex<Ids>,
    pub uplink: watch::Sender<Uplink>,
    pub fresh: Queue,
    /// One for each batch that is answered for before it is delivered or copied.
    pub unsettled: Arc<Semaphore>,
    pub donors: Mutex<Donors>,
    /// In the order of the options' peers.
    pub neighbours: Mutex<Vec<Neighbour>>,
    pub next_advert: AtomicU64,
    pub fill_rate: Mutex<FillRate>,
    /// Why the spool was not written or read at the last try.
    pub disk_error: Mutex<Option<String>>,
    pub started: std::time::Instant,
}

impl Edge {
    /// It runs until the tasks are dropped.
    pub async fn start(options: Options) -> Result<(Self, JoinSet<()>), StartError> {
        let (folder, setup) = Folder::open(&options.folder)?;
        let spool = Spool::open(options.folder.join("spool"), options.spool_bytes);
        let (fresh, queue) = mpsc::channel(MAX_FRESH);
        let edge = Self(Arc::new(Shared {
            name: options.name.clone().unwrap_or_else(|| format!("edge-{:.6}", folder.id)),
            run: Uuid::now_v7(),
            id: DonorId(Uuid::new_v4().as_fields().0),
            url: OnceLock::new(),
            client: Client::new(options.token.clone())?,
            reception: Reception::new(options.broker.clone(), folder.id.clone()),
            setup: watch::Sender::new(setup.map(Arc::new)),
            spool: spool.map_err(|error| StartError::of(&options.folder, error))?.into(),
            next_batch: AtomicU64::default(),
            busy: Mutex::default(),
            delivered: Mutex::default(),
            uplink: watch::Sender::default(),
            fresh,
            unsettled: Arc::new(Semaphore::new(MAX_UNSETTLED as usize)),
            donors: Mutex::default(),
            neighbours: vec![Neighbour::default(); options.peers.len()].into(),
            next_advert: AtomicU64::default(),
            fill_rate: Mutex::default(),
            disk_error: Mutex::default(),
            started: std::time::Instant::now(),
            folder,
            options,
        }));
        let (mut tasks, peers) = (JoinSet::new(), 0..edge.0.options.peers.len());
        let adverts = join_all(peers.clone().map(|peer| edge.hear_advert(peer)));
        timeout(MAX_FIRST_WAIT, join(edge.report(), adverts)).await.ok();
        peers.for_each(|peer| drop(tasks.spawn(edge.clone().keep_hearing_adverts(peer))));
        tasks.spawn(edge.clone().keep_reporting());
        tasks.spawn(edge.clone().forward_fresh(queue));
        tasks.spawn(edge.clone().deliver_held());
        tasks.spawn(edge.clone().keep_gauging());
        tasks.spawn(edge.clone().keep_links());
        Ok((edge, tasks))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether it has ever been told of the readers and the tokens.
    pub fn is_set_up(&self) -> bool {
        self.0.setup.borrow().is_some()
    }

    pub fn has_tokens(&self) -> bool {
        self.0.options.token.is_some() || !self.setup().tokens.is_empty()
    }

    /// Its own token may send and look, so that edges which share one, and their operator, need no
    /// service to be let in.
    pub fn role_of(&self, sha256: &[u8; 32]) -> Option<Role> {
        let known = || self.setup().tokens.iter().find(|(hash, _)| hash == sha256).map(|it| it.1);
        self.0.client.has_token(sha256).then_some(Role::Staff).or_else(known)
    }

    pub fn definition(&self, reader: &str) -> Option<Definition> {
        self.setup().readers.get(reader).map(|it| it.definition())
    }

    pub fn reader_names(&self) -> Vec<Arc<str>> {
        self.setup().readers.keys().cloned().collect()
    }

    pub fn reader_statuses(&self, only: Option<&str>) -> Statuses {
        self.0.reception.statuses(only, self.name())
    }

    pub(super) fn setup(&self) -> Arc<Setup> {
        self.0.setup.borrow().clone().unwrap_or_default()
    }

    pub(super) async fn adopt(&self, setup: Setup) {
        self.0.setup.send_replace(Some(Arc::new(setup)));
        let edge = self.clone();
        if let Ok(Err(error)) = spawn_blocking(move || edge.0.folder.keep(|| edge.setup())).await {
            tracing::warn!("the readers' definitions cannot be kept for the next start: {error}");
        }
    }

    async fn keep_links(self) {
        let (mut changes, mut links) =
            (self.0.setup.subscribe(), Links::new(Arc::new(self.clone())));
        loop {
            let (setup, mut wanted) = (self.setup(), Vec::new());
            for (name, reader) in &setup.readers {
                let definition = reader.definition();
                let is_ours = match &definition.edge {
                    Some(edge) => edge == self.name() && definition.needs_link(),
                    None => definition.topic.is_some() && self.0.reception.has_broker(),
                };
                let link = || Link { name: name.clone(), definition, banks: reader.banks() };
                wanted.extend(is_ours.then(link));
            }
            links.keep(wanted).await;
            self.0.reception.retain(|name| setup.readers.contains_key(name));
            if changes.changed().await.is_err() {
                return;
            }
        }
    }

    /// Does work that waits for the disk. `None` means that it failed, which the status then tells.
    pub(super) async fn on_disk<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Shared) -> io::Result<T> + Send + 'static,
    ) -> Option<T> {
        let shared = self.0.clone();
        let outcome = spawn_blocking(move || work(&shared)).await.ok()?;
        if let Err(error) = &outcome {
            let error = format!("its spool cannot be used: {error}");
            if self.0.disk_error.lock().replace(error.clone()).is_none() {
                tracing::error!("{error}");
            }
        }
        outcome.ok()
    }

    /// Frees the batches that these receipts are for.
    pub(super) async fn note_delivered(&self, receipts: Ids) {
        if receipts.0.is_empty() {
            return;
        }
        {
            let mut delivered = self.0.delivered.lock();
            delivered.extend(&receipts);
            delivered.trim();
        }
        self.on_disk(move |shared| shared.spool.lock().free(&receipts)).await;
    }
}
