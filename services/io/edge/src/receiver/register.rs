//! The edges that have reported. Their latest reports are in the memory of the nodes that got them,
//! and one a minute is stored, so that an edge which falls silent is still listed after a restart.

use async_trait::async_trait;
use journal::Handler;
use stock::{Key, Routed, Timestamp, Write, WriteError};

use super::{
    Edges,
    known::{Heard, KnownEdge, SECOND},
    service::Shared,
};
use crate::EdgeStatus;

const EDGES: &str = "edge/1/";
const MAX_EDGES: usize = 1000;
const MAX_WARNING_CHARS: usize = 300;
const STORE_INTERVAL: i64 = 60 * SECOND;

impl Edges {
    /// In the order of their names.
    pub async fn edges(&self) -> Routed<Vec<KnownEdge>> {
        let mut all = self
            .0
            .stock
            .catalogue(|all| {
                let records = all.shared_under(&Key::of(EDGES));
                Vec::from_iter(
                    records.flat_map(|(_, bytes)| serde_json::from_slice::<KnownEdge>(bytes)),
                )
            })
            .await;
        let others = if all.value.is_empty() { Vec::new() } else { self.0.peers.others() };
        let replies = self.0.peers.ask_all(others, ()).await.into_iter().map(|(_, heard)| heard);
        for mut heard in replies.chain([self.0.heard.lock().clone()]) {
            for known in &mut all.value {
                if let Some(later) =
                    heard.remove(&known.name).filter(|it| it.heard_at > known.heard_at)
                {
                    *known = later;
                }
            }
        }
        all
    }

    /// Takes an edge off the list, until it reports again. Tells whether it was on it.
    pub async fn forget(&self, name: &str) -> Result<bool, WriteError> {
        let key = Key::of(EDGES).and(name);
        let is_known = self.0.stock.catalogue(|all| all.shared(&key).is_some()).await;
        if is_known.value || !is_known.complete {
            self.0.stock.write(&[Write::Share(key, None)]).await?;
            self.0.heard.lock().remove(name);
        }
        Ok(is_known.value)
    }

    /// One past the limit is served all the same, but not listed.
    pub(super) async fn register(
        &self,
        name: &str,
        mut status: EdgeStatus,
    ) -> Result<(), WriteError> {
        status.warning = status.warning.map(|text| text.chars().take(MAX_WARNING_CHARS).collect());
        let known = KnownEdge { name: name.into(), heard_at: Timestamp::now(), status };
        let key = Key::of(EDGES).and(name);
        let (stored, is_full) = self.0.stock.current_catalogue(|all| {
            let stored =
                all.shared(&key).and_then(|it| serde_json::from_slice::<KnownEdge>(it).ok());
            (stored, all.shared_under(&Key::of(EDGES)).count() >= MAX_EDGES)
        });
        if stored.is_none() && is_full {
            return Ok(());
        }
        if stored.is_none_or(|it| it.heard_at.0 + STORE_INTERVAL <= known.heard_at.0) {
            let record = serde_json::to_vec(&known).unwrap_or_default();
            self.0.stock.write(&[Write::Share(key, Some(record.into()))]).await?;
        }
        self.0.heard.lock().insert(name.into(), known);
        Ok(())
    }
}

#[async_trait]
impl Handler<(), Heard> for Shared {
    async fn handle(&self, (): ()) -> Heard {
        self.heard.lock().clone()
    }
}
