//! Takes a batch to the node that locates for its site, and gathers the readers' statuses.

use async_trait::async_trait;
use journal::Handler;
use stock::{Owner, WriteError};

use crate::{
    Readers, Statuses,
    locating::LiveBatch,
    message::{Reply, Request},
    service::Shared,
};

/// After so many unreachable nodes, reads are located where they came in.
const MAX_TRIES: usize = 3;

impl Readers {
    /// What all nodes have seen of one reader, or of every one.
    pub async fn statuses(&self, only: Option<&str>) -> Statuses {
        let (mut all, peers) = (self.0.statuses(only), &self.0.peers);
        let request = Request::Statuses { only: only.map(Into::into) };
        for (_, reply) in peers.ask_all(peers.others(), request).await {
            if let Reply::Statuses { by_reader } = reply {
                by_reader.into_iter().for_each(|(name, it)| all.entry(name).or_default().merge(it));
            }
        }
        all
    }

    /// Returns once the journal has what the reads change. Two locators at once only weigh less
    /// evidence each, so an unreachable one is passed over at once.
    pub(crate) async fn send_to_locator(
        &self,
        site: Option<&str>,
        mut batch: LiveBatch,
    ) -> Result<(), WriteError> {
        let (Shared { reception, peers, .. }, name) = (&*self.0, batch.reader.clone());
        let may_need_warning =
            || reception.with_health(&name, |it| it.notes.has_disconnected_port());
        if batch.reads.is_empty() && batch.timeout.is_none() && !may_need_warning() {
            return Ok(());
        }
        let (singleton, mut unreachable) =
            (format!("site:{}", site.unwrap_or_default()), Vec::new());
        loop {
            let owner = peers.stand_in(&singleton, site, &unreachable);
            let owner = if unreachable.len() < MAX_TRIES { owner } else { Owner::Here };
            let notes = reception.with_health(&name, |health| {
                health.notes.is_interrupted |= health.locator.replace(owner) != Some(owner);
                std::mem::take(&mut health.notes)
            });
            batch.notes = notes.clone();
            let restore = || reception.restore_notes(&name, notes);
            let Owner::There(node) = owner else {
                return self.0.locate_here(batch).await.inspect_err(|_| restore());
            };
            match peers.ask(node, Request::Locate(batch.clone())).await {
                Ok(Reply::Located) => return Ok(()),
                Ok(Reply::Unavailable { cause }) => {
                    restore();
                    return Err(WriteError::Unavailable(cause));
                }
                _ => restore(),
            }
            unreachable.push(node);
        }
    }
}

impl Shared {
    async fn locate_here(&self, batch: LiveBatch) -> Result<(), WriteError> {
        let reader = batch.reader.clone();
        if let Some(warning) = self.locating.locate(batch).await? {
            self.reception.note_warning(&reader, warning);
        }
        Ok(())
    }

    fn statuses(&self, only: Option<&str>) -> Statuses {
        self.reception.statuses(only, self.stock.membership().name_of(self.peers.own_id()))
    }
}

#[async_trait]
impl Handler<Request, Reply> for Shared {
    async fn handle(&self, request: Request) -> Reply {
        match request {
            Request::Locate(batch) => match self.locate_here(batch).await {
                Ok(()) => Reply::Located,
                Err(error) => Reply::Unavailable { cause: error.to_string() },
            },
            Request::Statuses { only } => {
                Reply::Statuses { by_reader: self.statuses(only.as_deref()) }
            }
        }
    }
}
