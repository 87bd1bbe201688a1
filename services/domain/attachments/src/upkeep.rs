//! Keeps a node's blob store in step with the journal and the ring.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use journal::{Archive, JournalError};
use stock::Owner;
use tokio::time::{Instant, sleep};
use uuid::Uuid;

use crate::{
    Attachment,
    attachment::{archived, id_of_archived},
    keeper::{Current, Keeper},
};

const INTERVAL: Duration = Duration::from_secs(2);
/// A version that the journal has not named after this long is from an upload that failed.
const MAX_UNNAMED_AGE: Duration = Duration::from_secs(3600);
/// So that a round ends, and sees what has changed meanwhile.
const MAX_FETCHES_PER_ROUND: usize = 256;

impl Keeper {
    pub async fn keep_up(self: Arc<Self>) {
        let (mut version, mut swept, mut suspects) = (None, Instant::now(), BTreeSet::new());
        let (mut last_fetched, mut last_spread) = (Uuid::nil(), Uuid::nil());
        loop {
            sleep(INTERVAL).await;
            let is_idle = self.stock.current_catalogue(|all| all.attachment_count() == 0);
            let is_due = self.stock.is_cluster() && swept.elapsed() > MAX_UNNAMED_AGE;
            // Nothing may be deleted on the word of a node that is behind.
            if is_idle && self.blobs.all().is_empty() && !is_due
                || !self.stock.catalogue(|_| ()).await.complete
            {
                continue;
            }
            let latest =
                Some((self.stock.last_searchable_change(), self.stock.membership().epoch()));
            if std::mem::replace(&mut version, latest) != latest {
                *self.current.lock() = self.look().into();
            }
            let current = self.current.lock().clone();
            self.remove_old(&current).await;
            self.fetch_ours(&current, &mut last_fetched).await;
            if let Some(archive) = self.stock.archive()
                && (is_due || !self.is_archived.load(Ordering::Acquire))
                && self.reconcile(&*archive, &current, &mut suspects).await.is_ok()
            {
                self.is_archived.store(true, Ordering::Release);
                swept = Instant::now();
            }
            if self.is_archived.load(Ordering::Acquire) {
                self.spread(&current, &mut last_spread).await;
            }
        }
    }

    fn look(&self) -> BTreeMap<Uuid, Current> {
        let records = self.stock.current_catalogue(|all| {
            Vec::from_iter(all.attachments("").map(|(name, it)| (name.to_owned(), it.clone())))
        });
        let current = |(name, record): (String, bytes::Bytes)| {
            let (attachment, is_ours) =
                (Attachment::decode(&record)?, self.keepers(&name).contains(&self.stock.node()));
            Some((attachment.id, Current { name, attachment, is_ours }))
        };
        records.into_iter().filter_map(current).collect()
    }

    async fn remove_old(&self, current: &BTreeMap<Uuid, Current>) {
        for (id, file) in self.blobs.all() {
            if current.contains_key(&id) {
                self.blobs.note_named(id);
            } else if file.is_named || file.since.elapsed() > MAX_UNNAMED_AGE {
                self.blobs.remove(id).await;
            }
        }
    }

    /// It goes on from `last`, so that some which cannot be had do not keep it from the rest.
    async fn fetch_ours(&self, current: &BTreeMap<Uuid, Current>, last: &mut Uuid) {
        let lacking =
            Vec::from_iter(current.iter().filter(|(id, it)| it.is_ours && !self.blobs.has(**id)));
        let membership = self.stock.membership();
        let node = membership.name_of(self.stock.node()).to_owned();
        metrics::gauge!("stockmesh_attachments_lacking", "node" => node).set(lacking.len() as f64);
        let (earlier, later) = lacking.split_at(lacking.partition_point(|(id, _)| **id <= *last));
        for (id, Current { name, attachment, .. }) in
            later.iter().chain(earlier).take(MAX_FETCHES_PER_ROUND)
        {
            *last = **id;
            if let Some((bytes, _)) = self.fetch(name, attachment).await {
                self.blobs.put_copy(**id, bytes).await;
            }
        }
    }

    /// Gives the archive what it lacks of ours. One node also clears it of the `suspects` of the
    /// last time that the journal has still not named.
    async fn reconcile(
        &self,
        archive: &dyn Archive,
        current: &BTreeMap<Uuid, Current>,
        suspects: &mut BTreeSet<Uuid>,
    ) -> Result<(), JournalError> {
        let stored =
            BTreeSet::from_iter(archive.names().await?.iter().filter_map(|it| id_of_archived(it)));
        for (id, Current { attachment, .. }) in
            current.iter().filter(|(id, _)| !stored.contains(id))
        {
            if let Some(bytes) = self.fetch_from(self.stock.node(), attachment).await {
                archive.put(&archived(*id), bytes).await?;
            }
        }
        let unnamed =
            BTreeSet::from_iter(stored.into_iter().filter(|id| !current.contains_key(id)));
        let before = std::mem::replace(suspects, unnamed);
        if self.peers.owner("attachments", None) == Some(Owner::Here) {
            for id in before.intersection(suspects) {
                archive.delete(&archived(*id)).await?;
            }
            archive.sweep(MAX_UNNAMED_AGE).await.ok();
        }
        Ok(())
    }
}
