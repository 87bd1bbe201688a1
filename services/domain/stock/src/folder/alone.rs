//! A service in one process, with its journal in the folder.

use std::sync::Arc;

use futures_util::future::join_all;
use journal::{Journal, sqlite::SqliteJournal};
use overlay::{MemberEvent, Membership};

use super::{DataFolder, FolderError, Ground, Storage, record::Record, unusable};
use crate::{
    Limits, Stock, StockBus,
    node::{Network, Node, StartError},
};

impl DataFolder {
    /// Opens or creates the folder. `founding` becomes the member log if it has none yet.
    /// Returns once the nodes have applied the whole journal.
    pub async fn open(
        storage: &Storage,
        founding: &[MemberEvent],
        bus: Arc<StockBus>,
        limits: Limits,
    ) -> Result<Self, FolderError> {
        let lock = storage.lock()?;
        let mut record = Record::read(storage)?;
        if let Some(cluster) = &record.cluster {
            let node = &cluster.node;
            return Err(
                storage.refusal(format!("is node {node} of a cluster; start it with --nats"))
            );
        }
        match (&record.database, &storage.database) {
            (Some(_), None) => {
                return Err(
                    storage.refusal("has its stock in PostgreSQL; start it with --database")
                );
            }
            (None, Some(_)) if storage.has_sqlite_stores()? => {
                return Err(storage.refusal("has its stock in SQLite; start it without --database"));
            }
            _ => {}
        }
        let journal = Arc::new(storage.journal().await?);
        if journal.member_log().await?.is_empty() {
            Membership::from_log(founding)?;
            journal.extend_member_log(0, founding).await?;
        }
        let stock = start(storage, journal.clone(), bus, limits).await?;
        if record.database != storage.database {
            record.database.clone_from(&storage.database);
            record.write(storage)?;
        }
        Ok(Self {
            stock,
            path: storage.folder.clone(),
            ground: Ground::Folder(journal),
            _lock: lock,
        })
    }
}

pub(super) async fn start(
    storage: &Storage,
    journal: Arc<SqliteJournal>,
    bus: Arc<StockBus>,
    limits: Limits,
) -> Result<Stock, FolderError> {
    // Its members never change, so they have had their shards from the start.
    let log = [journal.member_log().await?, vec![MemberEvent::Ready]].concat();
    let membership = Arc::new(Membership::from_log(&log)?);
    let share = |total: usize| total.div_ceil(membership.target.members().len().max(1));
    let limits = Limits {
        cached_items: share(limits.cached_items),
        unsaved_changes: share(limits.unsaved_changes),
    };
    let network = Network { journal: journal.clone(), bus, archive: None };

    let mut nodes = Vec::new();
    for member in membership.target.members() {
        let store = Arc::new(storage.store(journal.id(), &member.name, None).await?);
        let node = Node::start(member.id, membership.clone(), network.clone(), store, limits).await;
        nodes.push(node.map_err(|error| {
            let is_mixed = matches!(error, StartError::OutOfStep(..));
            let hint = if is_mixed { "; restore all of its data from one backup" } else { "" };
            unusable(format!("node {} cannot start: {error}{hint}", member.name))
        })?);
    }
    let stock = Stock::new(nodes).ok_or_else(|| unusable("no node is a member"))?;
    for node in stock.local.iter() {
        let (stock, mut stored) = (stock.clone(), node.stored.subscribe());
        node.run(async move {
            while stored.changed().await.is_ok() {
                trim(&stock).await;
            }
        });
    }
    stock.open().await.map_err(unusable)?;
    Ok(stock)
}

pub(super) async fn stop(stock: &Stock, journal: &SqliteJournal) {
    // Copies that stop at one position can be compared by a check.
    let head = journal.latest();
    join_all(stock.local.iter().map(|node| node.catches_up(head))).await;
    stock.stop().await;
    trim(stock).await;
    journal.close().await;
}

/// Deletes the entries that every node has in its database.
async fn trim(stock: &Stock) {
    let stored = stock.local.iter().map(|node| *node.stored.borrow()).min().unwrap_or_default();
    if let Err(error) = stock.origin.network.journal.trim(stored).await {
        tracing::warn!("cannot trim the journal: {error}");
    }
}
