use std::sync::atomic::Ordering;

use epc::Identity;
use journal::Position;
use model::Carry;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::state::StockNode;

const CONTAINERS_AT_ONCE: usize = 64;
/// A page ends with the containers that bring it to so many contents.
const MAX_PAGE_MEMBERS: usize = 50_000;

/// What containers have yet to tell their contents, in the order of the containers.
#[derive(Serialize, Deserialize)]
pub(crate) struct PendingCarries {
    pub after: Option<Identity>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct CarryPage {
    pub carries: Vec<Carry>,
    /// Set if there may be more after this container.
    pub next: Option<Identity>,
    /// The latest entry that any of the nodes has applied to move a container's contents.
    pub carried_at: Position,
}

impl Query for PendingCarries {
    const KIND: &str = "pending-carries";
    const IS_UPKEEP: bool = true;
    type State = StockNode;
    type Answer = CarryPage;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let mut untold = Vec::from_iter(stock.shards.untold.read().iter().cloned());
        untold.retain(|it| {
            Some(it) > self.after.as_ref()
                && shards.binary_search(&stock.placement.home(it)).is_ok()
        });
        let (mut page, mut members) = (CarryPage::default(), 0);
        'all: for containers in untold.chunks(CONTAINERS_AT_ONCE) {
            let mut found = stock.look_up(containers).await?;
            found.sort_by(|(a, _), (b, _)| a.identity.cmp(&b.identity));
            for (epc, item) in found {
                for carry in item.travel.into_iter().flat_map(|travel| travel.carries(&epc)) {
                    members += 1 + carry.members.len();
                    page.carries.push(carry);
                }
                if members >= MAX_PAGE_MEMBERS {
                    page.next = Some(epc.identity);
                    break 'all;
                }
            }
        }
        page.carried_at = Position(stock.shards.last_carry.load(Ordering::Acquire));
        Ok(page)
    }

    fn merge(&self, all: &mut Self::Answer, mut more: Self::Answer) {
        all.carries.append(&mut more.carries);
        all.next = all.next.take().into_iter().chain(more.next).min();
        all.carried_at = all.carried_at.max(more.carried_at);
    }
}
