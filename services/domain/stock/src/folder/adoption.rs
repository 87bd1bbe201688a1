//! What a folder brings into a cluster from the time when it had a journal of its own.
//!
//! That journal is deleted only once the cluster has it all, so a start that is cut short
//! begins again.

use std::{collections::BTreeMap, sync::Arc};

use futures_util::{StreamExt, TryStreamExt};
use journal::{Archive, Journal, LocalBus, Position, nats::Origin};
use overlay::Settings;
use xmltree::forest::Forest;

use super::{FolderError, Storage, TokenDesk, error::unusable, local};
use crate::{Limits, StockNode, Token, change::StockChange, placement::Placement, snapshot};
use replica::{Commands, Entry};

pub(super) enum Legacy {
    /// No server has stored anything here, but tokens may have been made for one.
    Tokens(BTreeMap<String, Token>),
    /// One node's stock. It can only be a cluster's first.
    Stock(Box<Solo>),
}

pub(super) struct Solo {
    pub origin: Origin,
    pub name: String,
    pub settings: Settings,
    forest: Forest,
    storage: Storage,
}

impl Legacy {
    /// `storage` is as the folder used it. Its node stores all of the journal, and stops.
    pub async fn read(
        storage: Storage,
        commands: &Commands<StockNode>,
    ) -> Result<Option<Self>, FolderError> {
        if !storage.journal_path().exists() {
            return Ok(None);
        }
        let journal = Arc::new(storage.journal().await?);
        let position = journal.latest();
        if position == Position(0) || journal.member_log().await?.is_empty() {
            let records = journal.follow(Position(0)).take(position.0 as usize);
            let records: Result<Vec<_>, _> = records.try_collect().await;
            journal.close().await;
            let mut tokens = BTreeMap::new();
            for record in records? {
                if let Entry::Change(StockChange::Token(name, token)) =
                    Entry::decode(&record.payload).map_err(unusable)?
                {
                    tokens.insert(name, token);
                }
            }
            let standing = tokens.into_iter().filter_map(|(name, token)| Some((name, token?)));
            return Ok(Some(Self::Tokens(standing.collect())));
        }
        let stock =
            local::start(&storage, journal.clone(), LocalBus::new(), Limits::default(), commands)
                .await?;
        local::stop(&stock, &journal).await;
        let [replica] = &*stock.local else {
            return Err(storage.refusal("is a demo's, and cannot join a cluster"));
        };
        stock.fault().map_or(Ok(()), |fault| Err(unusable(fault)))?;
        let origin = Origin { id: journal.id().into(), position: replica.node.progress.stored() };
        Ok(Some(Self::Stock(Box::new(Solo {
            origin,
            name: replica.node.name.clone(),
            settings: replica.node.settings,
            forest: stock.forest(Forest::clone),
            storage,
        }))))
    }

    pub fn solo(&self) -> Option<&Solo> {
        match self {
            Self::Tokens(_) => None,
            Self::Stock(solo) => Some(solo),
        }
    }

    /// A folder's token must not take the place of the cluster's.
    pub async fn check_tokens(
        &self,
        storage: &Storage,
        cluster: &TokenDesk,
    ) -> Result<(), FolderError> {
        let Self::Tokens(ours) = self else { return Ok(()) };
        let theirs = cluster.list().await?;
        match ours.iter().find(|(name, ours)| theirs.get(*name).is_some_and(|it| it != *ours)) {
            Some((name, _)) => Err(storage.refusal(format!(
                "has a token named {name}, and so has the cluster; run `stockmesh token revoke` on this folder first"
            ))),
            None => Ok(()),
        }
    }

    pub async fn hand_over(
        &self,
        storage: &Storage,
        journal: &dyn Journal,
        archive: &dyn Archive,
    ) -> Result<(), FolderError> {
        match self {
            Self::Tokens(tokens) => {
                for (name, token) in tokens.clone() {
                    journal
                        .append(
                            Entry::Change(StockChange::Token(name, Some(token)))
                                .encode()
                                .map_err(unusable)?,
                        )
                        .await?;
                }
            }
            Self::Stock(solo) => {
                let Solo { origin, name, settings, forest, storage } = &**solo;
                tracing::info!("writing this node's stock to the cluster, as its first snapshot");
                let store = storage.store(&origin.id, name, None).await?;
                let shards = Vec::from_iter(settings.all_shards());
                let written = snapshot::write(&store, archive, Placement(*settings), &shards).await;
                store.close().await;
                written?;
                snapshot::write_forest(archive, forest.clone(), origin.position).await?;
            }
        }
        std::fs::remove_file(storage.journal_path()).map_err(|error| storage.failed(error))
    }
}
