use std::collections::BTreeMap;

use journal::Position;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    report::{Group, GroupQuery, Groups},
    selection::Selection,
    state::StockNode,
};

#[derive(Serialize, Deserialize)]
pub(crate) struct Breakdown {
    pub selection: Selection,
    pub groups: GroupQuery,
}

impl Query for Breakdown {
    const KIND: &str = "breakdown";
    type State = StockNode;
    type Answer = BTreeMap<Group, u64>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let mut groups = Groups::new(&self.groups);
        match self.groups.at {
            Some(time) => stock.groups_at(shards, &self.selection, time, &mut groups).await?,
            None => stock.shards.homes.break_down(shards, &self.selection, &mut groups),
        }
        Ok(groups.into_page())
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        if all.is_empty() {
            std::mem::swap(all, &mut more);
        }
        for (group, count) in more {
            *all.entry(group).or_default() += count;
        }
        while all.len() > self.groups.limit {
            all.pop_last();
        }
    }
}
