//! One item's movements, a page at a time.

use std::ops::Bound;

use epc::Identity;

use super::Node;
use crate::{Movement, Timestamp, model::movements_during, store::StoreResult};

impl Node {
    pub(super) async fn history(
        &self,
        identity: &Identity,
        after: Option<Timestamp>,
        limit: usize,
    ) -> StoreResult<Vec<Movement>> {
        let Some((_, item)) = self.look_up([identity]).await?.pop() else { return Ok(Vec::new()) };
        self.flushed().await?;
        // The movement at `after` tells where the next came from, and the one after the page's
        // last tells when that ended.
        let (from, mut wanted) = (after.unwrap_or(Timestamp::NEVER), limit.saturating_add(3));
        loop {
            let rows = self.store.history(identity, from, wanted).await?;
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
}
