//! A container's contents have homes of their own, so they follow it by further entries.
//!
//! That they have yet to is stored with the container. Whoever moved it asks for those entries and
//! waits for them; if it has crashed, any replica writes them a moment later.

use std::{
    collections::BTreeSet,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use journal::Position;
use overlay::Shard;

use super::Node;
use crate::{
    entry::Entry,
    facts::Facts,
    store::{StoreError, StoreResult},
};

const RESUME_INTERVAL: Duration = Duration::from_millis(300);
const CONTAINERS_AT_ONCE: usize = 256;

impl Node {
    /// Tells whether any of its containers had something to tell. What fails is resumed later.
    pub async fn carry_all(&self) -> bool {
        self.catches_up(self.network.journal.latest()).await;
        let mut shards = Vec::from_iter(self.homes.read().shards());
        shards.sort_unstable();
        self.carry(&shards).await.is_ok_and(|(count, _)| count > 0)
    }

    /// Tells how many containers had something to tell, and the last entry that moved any contents.
    pub(super) async fn carry(&self, shards: &[Shard]) -> StoreResult<(u64, Position)> {
        let failed = |cause: &dyn ToString| StoreError(cause.to_string());
        let _alone = self.carrying.lock().await;
        let mut untold = Vec::from_iter(self.view.read().untold.iter().cloned());
        untold.retain(|container| shards.binary_search(&self.placement.home(container)).is_ok());
        let mut written = Position::default();
        for containers in untold.chunks(CONTAINERS_AT_ONCE) {
            let mut carries = Vec::new();
            for (epc, item) in self.look_up(containers).await? {
                carries.extend(item.travel.into_iter().flat_map(|travel| travel.carries(&epc)));
            }
            for payload in
                Entry::encode_rows(&carries, |rows| self.entry(Facts::Carries(rows.into())))
            {
                let payload = payload.map_err(|error| failed(&error))?;
                written = self.network.journal.append(payload).await.map_err(|it| failed(&it))?;
            }
            if !self.catches_up(written).await {
                return Err(failed(&"it is behind the journal"));
            }
        }
        let applied = Position(self.last_carry.load(Ordering::Acquire));
        Ok((untold.len() as u64, written.max(applied)))
    }
}

pub(super) async fn resume(node: Arc<Node>) {
    let mut waiting = BTreeSet::new();
    loop {
        tokio::time::sleep(RESUME_INTERVAL).await;
        let untold = node.view.read().untold.clone();
        let homes = untold.intersection(&waiting).map(|container| node.placement.home(container));
        let homes = Vec::from_iter(BTreeSet::from_iter(homes));
        // One that is behind would only tell again what others have.
        if !homes.is_empty()
            && node.catches_up(node.network.journal.latest()).await
            && let Err(error) = node.carry(&homes).await
        {
            tracing::debug!("node {} cannot move containers' contents yet: {error}", node.name);
        }
        waiting = untold;
    }
}
