//! What the nodes of a cluster say to each other about readers.

use async_trait::async_trait;
use journal::Handler;
use serde::{Deserialize, Serialize};

use crate::{Readers, Statuses, hub::Shared, locating::Batch};

/// Its version must change with any type that a message contains.
pub(crate) const CHANNEL: &str = "readers-2";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    Locate(Batch),
    /// Of one reader, or of all.
    Statuses(Option<String>),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Located(Result<(), String>),
    Statuses(Statuses),
}

#[async_trait]
impl Handler<Request, Reply> for Shared {
    async fn handle(&self, request: Request) -> Reply {
        match request {
            Request::Locate(batch) => {
                Reply::Located(self.take_batch(batch).await.map_err(|error| error.to_string()))
            }
            Request::Statuses(name) => Reply::Statuses(self.statuses(name.as_deref())),
        }
    }
}

impl Shared {
    fn statuses(&self, only: Option<&str>) -> Statuses {
        self.reception.statuses(only, self.stock.membership().name_of(self.peers.own_id()))
    }
}

impl Readers {
    /// What all nodes have seen of one reader, or of every one.
    pub async fn statuses(&self, only: Option<&str>) -> Statuses {
        let (mut all, peers) = (self.0.statuses(only), &self.0.peers);
        for (_, reply) in
            peers.ask_all(peers.others(), Request::Statuses(only.map(Into::into))).await
        {
            if let Reply::Statuses(theirs) = reply {
                theirs.into_iter().for_each(|(name, it)| all.entry(name).or_default().merge(it));
            }
        }
        all
    }
}
