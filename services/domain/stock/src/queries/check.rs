use std::time::Duration;

use journal::Position;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;
use tokio::time::timeout;
use uuid::Uuid;

use crate::{checksums::CheckResult, state::StockNode};

const MAX_CHECK_TIME: Duration = Duration::from_secs(1800);

/// What one node has found for the check with this id.
#[derive(Serialize, Deserialize)]
pub(crate) struct CheckOutcome {
    pub id: Uuid,
}

impl Query for CheckOutcome {
    const KIND: &str = "check-outcome";
    type State = StockNode;
    type Answer = Option<CheckResult>;

    async fn answer(
        &self,
        stock: &StockNode,
        _: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let mut checked = stock.derived.checked.subscribe();
        let done = checked.wait_for(|last| last.as_ref().is_some_and(|(id, _)| *id == self.id));
        let done = timeout(MAX_CHECK_TIME, done).await.ok().and_then(Result::ok);
        Ok(done.and_then(|last| Some(last.clone()?.1)))
    }

    fn merge(&self, all: &mut Self::Answer, more: Self::Answer) {
        *all = more.or(all.take());
    }

    fn concerns(&self, _: &StockNode) -> bool {
        true
    }
}
