//! Starts and stops all the nodes of a service that runs in one process.

use std::sync::Arc;

use cluster::{Network, NodeBus, StartError};
use futures_util::future::join_all;
use journal::{Journal, sqlite::SqliteJournal};
use overlay::{MemberEvent, Membership};
use replica::{Commands, Service};

use super::{FolderError, Storage, error::unusable};
use crate::{
    machine,
    service::Stock,
    state::{Limits, StockNode},
};

pub(super) async fn start(
    storage: &Storage,
    journal: Arc<SqliteJournal>,
    bus: Arc<NodeBus>,
    limits: Limits,
    commands: &Commands<StockNode>,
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
        let node = machine::start(
            member.id,
            membership.clone(),
            network.clone(),
            store,
            limits,
            commands.clone(),
        )
        .await;
        nodes.push(node.map_err(|error| {
            let is_mixed = matches!(error, StartError::OutOfStep(..));
            let hint = if is_mixed { "; restore all of its data from one backup" } else { "" };
            unusable(format!("node {} cannot start: {error}{hint}", member.name))
        })?);
    }
    let mut nodes = nodes.into_iter();
    let first = nodes.next().ok_or_else(|| unusable("no node is a member"))?;
    let stock = Stock(Service::new(first, nodes));
    for node in stock.local.iter().map(|it| &it.node) {
        let (stock, mut stored) = (stock.clone(), node.progress.stored.subscribe());
        node.tasks.spawn(async move {
            while stored.changed().await.is_ok() {
                trim(&stock).await;
            }
        });
    }
    stock.open().await.map_or(Ok(stock), |fault| Err(unusable(fault)))
}

pub(super) async fn stop(stock: &Stock, journal: &SqliteJournal) {
    // Copies that stop at one position can be compared by a check.
    let head = journal.latest();
    join_all(stock.local.iter().map(|it| it.node.catches_up(head))).await;
    stock.stop().await;
    trim(stock).await;
    journal.close().await;
}

/// Deletes the entries that every node has in its database.
async fn trim(stock: &Stock) {
    let stored = stock.local.iter().map(|it| it.node.progress.stored()).min().unwrap_or_default();
    if let Err(error) = stock.origin.node.network.journal.trim(stored).await {
        tracing::warn!("cannot trim the journal: {error}");
    }
}
