//! One node of a cluster, with its journal on NATS.

use std::{sync::Arc, time::Duration};

use journal::{
    Bus, Journal, JournalError,
    nats::{Nats, NatsArchive, NatsBus, NatsError, NatsJournal, NatsOptions, Origin},
};
use overlay::{Membership, Settings};
use tokio::time::sleep;

use super::{
    FolderError, Storage, TokenDesk,
    adoption::Legacy,
    data_folder::{DataFolder, Ground},
    error::unusable,
    manifest::{Enrolment, Manifest},
    marker::Marker,
};
use crate::{
    machine,
    service::Stock,
    state::{Limits, StockNode},
};
use cluster::{Network, Request, StartError, Terms, enrol};
use replica::{Commands, Service, snapshot::Index};

const DEFAULT_REPLICAS: u8 = 2;
const KEEP_IT: &str =
    "Keep the folder, as it may have the only copy of some stock; a new node needs an empty one";
const RETRY_PAUSE: Duration = Duration::from_millis(500);

#[derive(Debug, Clone)]
pub struct Joining {
    pub nats: NatsOptions,
    pub terms: Terms,
    /// A new cluster gets this many copies of each shard. An old one must have them.
    pub replicas: Option<u8>,
}

struct Start<'a> {
    storage: &'a Storage,
    joining: &'a Joining,
    commands: Commands<StockNode>,
    manifest: Manifest,
    legacy: Option<Legacy>,
    nats: Option<Nats>,
}

impl DataFolder {
    /// Joins or founds the cluster, and returns once the node has caught up with its journal. It
    /// waits for as long as NATS is not ready, and tells `waiting` why.
    pub async fn join(
        storage: &Storage,
        joining: &Joining,
        commands: Commands<StockNode>,
        waiting: impl Fn(String),
    ) -> Result<Self, FolderError> {
        let (lock, manifest) = (storage.lock()?, Manifest::read(storage)?);
        if let Some(known) = manifest.cluster.as_ref().filter(|it| it.node != joining.terms.name) {
            return Err(storage.refusal(format!("is that of the node {}", known.node)));
        }
        let mut start = Start { storage, joining, commands, manifest, legacy: None, nats: None };
        start.read_legacy().await?;
        let (stock, nats, journal) = loop {
            match start.attempt().await {
                Ok(started) => break started,
                Err(FolderError::Nats(NatsError::NotReady(cause))) => waiting(cause),
                Err(FolderError::Journal(cause @ JournalError::WentBack)) => {
                    return Err(storage.refusal(format!("cannot join: {cause}. {KEEP_IT}")));
                }
                Err(FolderError::Journal(cause)) => waiting(cause.to_string()),
                Err(error) => return Err(error),
            }
            sleep(RETRY_PAUSE).await;
        };
        waiting("it is catching up with the journal".into());
        while let Some(fault) = stock.open().await {
            waiting(fault);
        }
        stock.origin.node.tasks.spawn(journal.watch_room(joining.terms.snapshot_bytes).await);
        let archive = Arc::new(NatsArchive::new(&nats, stock.id()));
        stock.origin.take_part(archive, joining.terms.clone());
        stock.origin.node.tasks.spawn(nats.clone().widen());
        let marker =
            Arc::new(Marker { storage: storage.clone(), manifest: start.manifest.into(), journal });
        stock.origin.node.tasks.spawn(marker.clone().keep_up());
        Ok(Self {
            stock,
            path: storage.folder.clone(),
            ground: Ground::Nats(nats.into(), marker),
            _lock: lock,
        })
    }
}

impl Start<'_> {
    async fn read_legacy(&mut self) -> Result<(), FolderError> {
        let (storage, former) = (self.storage, self.manifest.database.clone());
        let database = former.map(|former| storage.database.clone().unwrap_or(former));
        self.legacy = Legacy::read(Storage { database, ..storage.clone() }, &self.commands).await?;
        Ok(())
    }

    /// Every step can be taken again.
    async fn attempt(&mut self) -> Result<(Stock, Nats, Arc<NatsJournal>), FolderError> {
        let Joining { nats: options, terms, replicas } = self.joining;
        let nats = match self.nats.clone() {
            Some(nats) => nats,
            None => Nats::connect(options, &format!("stockmesh {}", terms.name)).await?,
        };
        self.nats = Some(nats.clone());
        let found = nats.origin().await?;
        // Tokens may have been made or revoked during the wait.
        self.read_legacy().await?;
        let origin = self.establish(&nats, found).await?;
        let mark = self.manifest.cluster.as_ref().and_then(|known| known.mark);
        let journal = Arc::new(NatsJournal::since(&nats, &origin.id, mark));
        let archive = NatsArchive::new(&nats, &origin.id);
        journal.head().await?;
        let bus = NatsBus::open(&nats, &origin.id, Request::CHANNEL).await?;

        let log = journal.member_log().await?;
        if !log.is_empty() {
            let membership = Membership::from_log(&log)?;
            let has = membership.target.settings().replicas;
            if let Some(wanted) = replicas.filter(|wanted| *wanted != has) {
                return Err(unusable(format!(
                    "the cluster keeps {has} replicas, and cannot change to {wanted}"
                )));
            }
            if let Some(id) = membership.id_of(&terms.name)
                && bus
                    .ask(id, Request::KeepAlive { epoch: membership.epoch(), gossip: Vec::new() })
                    .await
                    .is_ok()
            {
                return Err(unusable(format!("a node named {} is already running", terms.name)));
            }
        }
        if let Some(legacy) = &self.legacy {
            legacy.check_tokens(self.storage, &TokenDesk::of_cluster(&nats, &origin.id)).await?;
        }
        let replicas = replicas.unwrap_or(DEFAULT_REPLICAS);
        let solo = self.legacy.as_ref().and_then(Legacy::solo);
        let settings = solo
            .map_or(Settings::with_replicas(replicas), |it| Settings { replicas, ..it.settings });
        let formerly = solo.map(|solo| solo.name.clone());
        let formerly = formerly.or(self.manifest.cluster.take().and_then(|known| known.formerly));
        let (id, node) = (origin.id.clone(), terms.name.clone());
        self.manifest.cluster =
            Some(Enrolment { id, node, formerly: formerly.clone(), nats: options.clone(), mark });
        if let Some(legacy) = &self.legacy {
            // From here on the folder must not run alone, or its data would part from the cluster's.
            self.manifest.write(self.storage)?;
            legacy.hand_over(self.storage, &*journal, &archive).await?;
            self.legacy = None;
        }
        if Index::read(&archive).await?.floor(settings) < origin.position {
            let cause = "the first node is still bringing its data into the cluster";
            return Err(NatsError::NotReady(cause.into()).into());
        }

        let store = self.storage.store(&origin.id, &terms.name, formerly.as_deref()).await?;
        self.manifest.database.clone_from(&self.storage.database);
        self.manifest.write(self.storage)?;
        let membership = Arc::new(enrol::<FolderError>(&*journal, terms, settings).await?);
        let id = membership.id_of(&terms.name).ok_or_else(|| unusable("the node is no member"))?;
        let network = Network { journal: journal.clone(), bus, archive: Some(Arc::new(archive)) };
        let node = machine::start(
            id,
            membership,
            network,
            Arc::new(store),
            Limits::default(),
            self.commands.clone(),
        )
        .await;
        let node = node.map_err(|error| match error {
            StartError::Journal(error) => FolderError::Journal(error),
            StartError::Store(error) => error.into(),
            StartError::OutOfStep(..) => JournalError::WentBack.into(),
        })?;
        Ok((Stock(Service::new(node, [])), nats, journal))
    }

    /// The cluster on this NATS, if it is the one that the folder's data came from.
    async fn establish(&self, nats: &Nats, found: Option<Origin>) -> Result<Origin, FolderError> {
        let brought = self.legacy.as_ref().and_then(Legacy::solo).map(|solo| &solo.origin);
        let known = self.manifest.cluster.as_ref().map(|cluster| &cluster.id);
        let origin = match (found, known) {
            (Some(origin), _) => origin,
            (None, None) => brought.cloned().unwrap_or_else(Origin::fresh),
            (None, Some(id)) => {
                return Err(self.storage.refusal(format!(
                    "is from the cluster {id}, but this NATS has no cluster; check --nats. {KEEP_IT}"
                )));
            }
        };
        let origin = nats.establish(&origin).await?;
        if brought.is_some_and(|brought| *brought != origin) {
            return Err(self.storage.refusal(
                "has stock of its own, so it can only be the first node of a new cluster; give this node an empty folder",
            ));
        }
        match known.filter(|id| **id != origin.id) {
            Some(id) => Err(self.storage.refusal(format!(
                "is from the cluster {id}, but this NATS has the cluster {}; check --nats. {KEEP_IT}",
                origin.id
            ))),
            None => Ok(origin),
        }
    }
}
