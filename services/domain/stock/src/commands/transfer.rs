//! A product's untagged balances are all in one shard, so no two transfers can take the same goods.

use model::{Decided, Transfer};
use overlay::{Settings, Shard};
use replica::{Command, ShardTxn};
use store::{Key, StoreError, StoreResult};

use crate::{change::StockChange, ledger, placement::Placement, state::StockNode};

impl Command<StockNode> for Transfer {
    const KIND: &str = "transfer/1";
    type Scope = Shard;
    type Verdict = Decided;

    fn scope(&self, settings: Settings) -> Shard {
        Placement(settings).price_shard(self.product)
    }

    async fn decide(self, txn: &mut ShardTxn<StockNode>) -> StoreResult<Decided> {
        let (shard, product) = (txn.shard(), self.product);
        let decided = self.against(|place| txn.tables.balance(shard, product, place));
        if decided.refusal.is_none() {
            let line = postcard::to_stdvec(&decided).map_err(StoreError::new)?;
            txn.put(ledger::line_key(&decided.transfer), line.into());
            txn.tables.book(shard, &decided);
        }
        Ok(decided)
    }

    fn verdict_key(&self) -> Option<Key> {
        Some(ledger::verdict_key(self.id, self.product))
    }

    fn change(&self) -> Option<StockChange> {
        Some(StockChange::Stocked(self.product))
    }
}
