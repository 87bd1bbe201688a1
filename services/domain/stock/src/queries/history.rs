//! One item's movements, a page at a time.

use std::ops::Bound;

use epc::Identity;
use journal::Position;
use model::{Movement, Timestamp, movements_during};
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::state::StockNode;

#[derive(Serialize, Deserialize)]
pub(crate) struct ItemHistory {
    pub identity: Identity,
    pub after: Option<Timestamp>,
    pub limit: usize,
}

impl Query for ItemHistory {
    const KIND: &str = "history";
    type State = StockNode;
    type Answer = Vec<Movement>;

    async fn answer(
        &self,
        stock: &StockNode,
        _: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let (identity, after, limit) = (&self.identity, self.after, self.limit);
        let Some((_, item)) = stock.look_up([identity]).await?.pop() else { return Ok(Vec::new()) };
        stock.flushed().await?;
        // The movement at `after` tells where the next came from, and the one after the page's
        // last tells when that ended.
        let (from, mut wanted) = (after.unwrap_or(Timestamp::NEVER), limit.saturating_add(3));
        loop {
            let rows = stock.store.history(identity, from, wanted).await?;
            let cut = rows.last().filter(|_| rows.len() == wanted).map(|last| last.at);
            let time = (Bound::Included(from), cut.map_or(Bound::Unbounded, Bound::Excluded));
            let mut page = movements_during(&item, rows, time);
            page.retain(|it| Some(it.at) > after);
            if cut.is_none() || page.len() > limit {
                page.truncate(limit);
                return Ok(page);
            }
            wanted = wanted.saturating_mul(2);
        }
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.append(&mut more);
    }
}
