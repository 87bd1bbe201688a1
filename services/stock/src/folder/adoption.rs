//! What a folder brings into a cluster from the time when it had a journal of its own.
//!
//! That journal is deleted only once the cluster has it all, so a start that is cut short
//! begins again.

use std::sync::Arc;

use bytes::Bytes;
use cluster::{Archive, Journal, LocalBus, Position, nats::Origin};
use futures_util::{StreamExt, TryStreamExt};
use hierarchy::forest::Forest;
use overlay::Settings;

use super::{FolderError, Storage, alone, unusable};
use crate::{Limits, placement::Placement, snapshot, store::Store};

pub(super) enum Legacy {
    /// No server has stored anything here, but tokens may have been made for one.
    Entries(Vec<Bytes>),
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
    pub async fn read(storage: Storage) -> Result<Option<Self>, FolderError> {
        if !storage.journal_path().exists() {
            return Ok(None);
        }
        let journal = Arc::new(storage.journal().await?);
        let position = journal.latest();
        if position == Position(0) || journal.member_log().await?.is_empty() {
            let records = journal.follow(Position(0)).take(position.0 as usize);
            let entries = records.map_ok(|record| record.payload).try_collect().await;
            journal.close().await;
            return Ok(Some(Self::Entries(entries?)));
        }
        let stock =
            alone::start(&storage, journal.clone(), LocalBus::new(), Limits::default()).await?;
        alone::stop(&stock, &journal).await;
        let [node] = &*stock.local else {
            return Err(storage.refusal("is a demo's, and cannot join a cluster"));
        };
        stock.fault().map_or(Ok(()), |fault| Err(unusable(fault)))?;
        let origin = Origin { id: journal.id().into(), position: *node.stored.borrow() };
        Ok(Some(Self::Stock(Box::new(Solo {
            origin,
            name: node.name.clone(),
            settings: node.placement.0,
            forest: stock.forest(Forest::clone),
            storage,
        }))))
    }

    pub fn solo(&self) -> Option<&Solo> {
        match self {
            Self::Entries(_) => None,
            Self::Stock(solo) => Some(solo),
        }
    }

    pub async fn hand_over(
        &self,
        storage: &Storage,
        journal: &dyn Journal,
        archive: &dyn Archive,
    ) -> Result<(), FolderError> {
        match self {
            Self::Entries(entries) => {
                for entry in entries {
                    journal.append(entry.clone()).await?;
                }
            }
            Self::Stock(solo) => {
                let Solo { origin, name, settings, forest, storage } = &**solo;
                tracing::info!("writing this node's stock to the cluster, as its first snapshot");
                let store = storage.store(&origin.id, name, None).await?;
                let slices = Vec::from_iter(settings.all_slices());
                let written = snapshot::write(&store, archive, Placement(*settings), &slices).await;
                store.close().await;
                written?;
                snapshot::write_forest(archive, forest.clone(), origin.position).await?;
            }
        }
        std::fs::remove_file(storage.journal_path()).map_err(|error| storage.failed(error))
    }
}
