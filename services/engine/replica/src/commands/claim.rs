use bytes::Bytes;
use overlay::{Settings, Shard};
use serde::{Deserialize, Serialize};
use store::{Key, StoreResult};

use crate::{command::Command, machine::Machine, transaction::ShardTxn};

/// The first to claim a key has it for ever. The verdict is that first one's value.
#[derive(Serialize, Deserialize)]
pub(crate) struct Claim {
    pub key: Key,
    pub value: Bytes,
}

impl<M: Machine> Command<M> for Claim {
    const KIND: &str = "claim/1";
    type Scope = Shard;
    type Verdict = Bytes;

    fn scope(&self, settings: Settings) -> Shard {
        settings.shard_anywhere(&self.key.0)
    }

    async fn decide(self, _: &mut ShardTxn<M>) -> StoreResult<Bytes> {
        Ok(self.value)
    }

    fn verdict_key(&self) -> Option<Key> {
        Some(self.key.clone())
    }
}
