//! Shipped goods come back only once.
//!
//! What is still out is added up from the ledger, which no command can read. So the product's shard
//! counts the returns, and refuses one if there has been another since its sender looked.

use epc::Gtin;
use overlay::{Settings, Shard};
use replica::{Command, Machine, ShardTxn};
use serde::{Deserialize, Serialize};
use stock::{Decided, Key, RecordQuery, Refusal, StockNode, Transfer};
use store::StoreResult;

use crate::{Warehouse, WorkResult};

/// The product follows. The value is a number, big-endian.
const RETURNS: &str = "epcis-returns/1/";
/// A receipt has no other cause for this refusal.
pub(super) const OVERTAKEN: Refusal = Refusal::TooLittle(0);

/// A transfer that holds only if the product has had so many returns.
#[derive(Serialize, Deserialize)]
pub(crate) struct Return {
    pub transfer: Transfer,
    pub returns: u64,
}

fn key(product: Gtin) -> Key {
    Key::of(RETURNS).and(product.body().to_be_bytes())
}

fn number(bytes: Option<&[u8]>) -> u64 {
    bytes.and_then(|it| it.try_into().ok()).map_or(0, u64::from_be_bytes)
}

/// Counts a return, unless there has been another since there were `returns`.
pub(super) async fn admit(
    txn: &mut ShardTxn<StockNode>,
    product: Gtin,
    returns: u64,
) -> StoreResult<bool> {
    let is_next = number(txn.get(&key(product)).await?.as_deref()) == returns;
    if is_next {
        txn.put(key(product), (returns + 1).to_be_bytes().to_vec().into());
    }
    Ok(is_next)
}

impl Command<StockNode> for Return {
    const KIND: &str = "return-shipment/1";
    type Scope = Shard;
    type Verdict = Decided;

    fn scope(&self, settings: Settings) -> Shard {
        Command::<StockNode>::scope(&self.transfer, settings)
    }

    async fn decide(self, txn: &mut ShardTxn<StockNode>) -> StoreResult<Decided> {
        let Self { transfer, returns } = self;
        if !admit(txn, transfer.product, returns).await? {
            return Ok(Decided { transfer, refusal: Some(OVERTAKEN) });
        }
        Command::<StockNode>::decide(transfer, txn).await
    }

    fn verdict_key(&self) -> Option<Key> {
        Command::<StockNode>::verdict_key(&self.transfer)
    }

    fn change(&self) -> Option<<StockNode as Machine>::Change> {
        Command::<StockNode>::change(&self.transfer)
    }
}

impl Warehouse {
    pub(super) async fn returns_of(&self, product: Gtin) -> WorkResult<u64> {
        self.stock().look_for_head().await;
        let found = self.all_records(RecordQuery::of(key(product).range(), 2)).await?;
        Ok(number(found.first().map(|(_, bytes)| &**bytes)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bytes are spelt out from postcard's wire format. If this fails, old journals would too.
    #[test]
    fn version_1_keeps_its_bytes() {
        let (id, product, at) = (uuid::Uuid::nil(), Gtin::from_body(5), stock::Timestamp(1));
        let transfer = Transfer {
            id,
            product,
            quantity: 7,
            from: None,
            to: "a".parse().ok(),
            at,
            reason: None,
        };
        let bytes = postcard::to_stdvec(&Return { transfer, returns: 3 }).unwrap();
        assert_eq!(hex::encode(bytes), format!("10{}050700010161020003", "00".repeat(16)));
    }
}
