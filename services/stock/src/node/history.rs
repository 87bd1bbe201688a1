//! One item's movements, a page at a time.

use epc::Identity;

use super::Node;
use crate::{Movement, Timestamp, model::movements, store::StoreResult};

impl Node {
    pub(super) async fn history(
        &self,
        identity: &Identity,
        after: Option<Timestamp>,
        limit: usize,
    ) -> StoreResult<Vec<Movement>> {
        let Some((_, item)) = self.look_up([identity]).await?.pop() else { return Ok(Vec::new()) };
        self.flushed().await?;
        let history = self.store.histories(std::slice::from_ref(identity)).await?;
        let all = movements(&item, history.concat()).into_iter();
        Ok(all.filter(|it| Some(it.at) > after).take(limit).collect())
    }
}
