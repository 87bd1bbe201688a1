//! The smallest kind of record that can be refused. The architecture page shows it.

use overlay::{Settings, Shard};
use replica::{Command, ShardTxn};
use serde::{Deserialize, Serialize};
use stockmesh_stock::{Key, StockNode};
use store::StoreResult;

#[derive(Serialize, Deserialize)]
pub struct TakeDoor {
    pub door: String,
    pub truck: String,
}

impl Command<StockNode> for TakeDoor {
    const KIND: &str = "take-door/1";
    type Scope = Shard;
    type Verdict = bool;

    fn scope(&self, settings: Settings) -> Shard {
        settings.shard_anywhere(self.door.as_bytes())
    }

    async fn decide(self, txn: &mut ShardTxn<StockNode>) -> StoreResult<bool> {
        let key = Key::of("door/1/").and(&self.door);
        let is_free = txn.get(&key).await?.is_none();
        if is_free {
            txn.put(key, self.truck.into());
        }
        Ok(is_free)
    }
}
