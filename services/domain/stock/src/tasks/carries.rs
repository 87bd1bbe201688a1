//! A container's contents have homes of their own, so they follow it by further entries: carries.
//!
//! That they have yet to is stored with the container, since any read of it may be the cause. Whoever
//! moved it journals the carries and waits for them. If it does not, a replica does so a moment later.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use journal::Position;
use overlay::Shard;
use query::{Query, Relay};
use replica::{Entry, WriteError};

use crate::{
    catalogue::Catalogue,
    change::StockChange,
    facts::Facts,
    queries::{CarryPage, PendingCarries},
    state::StockNode,
};

const RESUME_INTERVAL: Duration = Duration::from_millis(300);

/// Whose containers a round is for.
#[derive(Clone, Copy)]
pub(crate) enum Reach<'a> {
    Everywhere,
    /// Some of this node's own shards, in order. It need not be open.
    Own(&'a [Shard]),
}

/// Takes the news one level further in, as of `position` at least. If there was any, it gives the
/// position from which to look again.
pub(crate) async fn carry_round(
    stock: &StockNode,
    reach: Reach<'_>,
    position: Position,
) -> Result<Option<Position>, WriteError> {
    let (_alone, journal) = (stock.signals.carrying.lock().await, &stock.node.network.journal);
    let start = position.max(journal.latest());
    let (mut query, mut end) = (PendingCarries { after: None }, start);
    loop {
        let cause = "a container's contents cannot follow it while nodes are down or behind";
        let page = pending(stock, &query, reach, end).await;
        let CarryPage { carries, next, carried_at } =
            page.ok_or(WriteError::Unavailable(cause.into()))?;
        end = end.max(carried_at);
        let horizon = Some(stock.with_catalogue(Catalogue::horizon));
        let entry = |rows: &[_]| {
            Entry::Change(StockChange::Facts { facts: Facts::Carries(rows.into()), horizon })
        };
        for payload in Entry::encode_rows(&carries, entry) {
            end = journal.append(payload?).await?;
        }
        query.after = next;
        if query.after.is_none() {
            stock.node.catches_up(end).await;
            return Ok((end > start).then_some(end));
        }
    }
}

async fn pending(
    stock: &StockNode,
    query: &PendingCarries,
    reach: Reach<'_>,
    position: Position,
) -> Option<CarryPage> {
    match reach {
        Reach::Everywhere => {
            let all = stock.node.settings.all_shards().collect();
            let found = Relay::new(&stock.node, stock, query).ask(all, position).await;
            found.complete.then_some(found.value)
        }
        // One that is behind would only tell again what others have.
        Reach::Own(_) if !stock.node.catches_up(position).await => None,
        Reach::Own(shards) => query.answer(stock, shards, position).await.ok(),
    }
}

pub(super) async fn resume(stock: Arc<StockNode>) {
    let mut waiting = BTreeSet::new();
    loop {
        tokio::time::sleep(RESUME_INTERVAL).await;
        let untold = stock.shards.untold.read().clone();
        let homes = untold.intersection(&waiting).map(|container| stock.placement.home(container));
        let homes = Vec::from_iter(BTreeSet::from_iter(homes));
        if !homes.is_empty()
            && let Err(error) = carry_round(&stock, Reach::Own(&homes), Position(0)).await
        {
            tracing::debug!("node {}: {error}", stock.node.name);
        }
        waiting = untold;
    }
}
