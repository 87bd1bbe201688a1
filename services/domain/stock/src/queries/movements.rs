use epc::{Epc, Identity};
use journal::Position;
use model::{Movement, Timestamp, movements};
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    database::{Trace, Traced},
    report::{Direction, MovementQuery},
    state::StockNode,
};

const MIN_ITEMS_PER_SCAN: usize = 256;
const MAX_ITEMS_PER_SCAN: usize = 20_000;

#[derive(Serialize, Deserialize)]
pub(crate) struct ListMovements {
    pub query: MovementQuery,
}

impl Query for ListMovements {
    const KIND: &str = "movements";
    type State = StockNode;
    type Answer = Vec<(Epc, Movement)>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let query = &self.query;
        stock.flushed().await?;
        let mut ranges = match &query.items {
            Some(items) => {
                items.iter().map(|it| (it.key(), [it.key(), vec![0]].concat())).collect()
            }
            None => stock.key_ranges(query.filter.products().map(IntoIterator::into_iter)),
        };
        ranges.sort();
        ranges.dedup();
        let (mut start, mut since) = (Vec::new(), query.during.start);
        match (&query.after, query.by_time) {
            (Some((_, identity)), None) => start = identity.key(),
            (Some((time, _)), Some(Direction::OldestFirst)) => since = since.max(*time),
            _ => {}
        }
        let (mut found, mut limit) = (Vec::new(), MIN_ITEMS_PER_SCAN);
        for (first, end) in ranges {
            let mut next = Some(first.max(start.clone())).filter(|next| *next < end);
            while let Some(first) = next.take() {
                let (mut count, mut last) = (0, None);
                let take = &mut |_, traced| {
                    if let Traced::Item(identity, item, history) = traced {
                        let epc = Epc { identity, form: item.form };
                        let moves = movements(&item, history).into_iter();
                        let wanted = moves.filter(|it| is_wanted(query, &epc, it));
                        found.extend(wanted.map(|movement| (epc.clone(), movement)));
                        (count, last) = (count + 1, Some(epc.identity));
                    }
                    Ok(())
                };
                let (ranges, moved_after) =
                    (&[(first, end.clone())], Timestamp(since.0.saturating_sub(1)));
                stock
                    .store
                    .trace(Trace { shards, ranges, moved_after, limit: Some(limit) }, take)
                    .await?;
                query.cut(&mut found);
                if query.by_time.is_none() && found.len() == query.limit {
                    return Ok(found);
                }
                next = last.filter(|_| count == limit).map(|it| [it.key(), vec![0]].concat());
                limit = MAX_ITEMS_PER_SCAN.min(2 * limit);
            }
        }
        Ok(found)
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.append(&mut more);
        self.query.cut(all);
    }
}

fn is_wanted(query: &MovementQuery, epc: &Epc, movement: &Movement) -> bool {
    let is_after = |(time, identity): &(Timestamp, Identity)| {
        query.order((movement.at, &epc.identity), (*time, identity)).is_gt()
    };
    query.during.contains(&movement.at)
        && query.kinds.contains(&movement.kind())
        && query.to.as_ref().is_none_or(|all| {
            movement.to.as_ref().is_some_and(|it| all.iter().any(|top| it.is_within(top)))
        })
        && query.after.as_ref().is_none_or(is_after)
        && query.filter.passes(epc)
}
