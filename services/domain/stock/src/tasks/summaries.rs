//! Keeps what a super-peer knows of its leaves up to date.

use std::{sync::Arc, time::Duration};

use query::Relay;
use tokio::time::sleep;

use crate::{
    queries::Summarise,
    state::{StockNode, Summarised},
};

/// Summaries are fetched once nothing has changed for this long.
const INTERVAL: Duration = Duration::from_secs(1);

pub(super) async fn keep_fresh(stock: Arc<StockNode>) {
    let (node, summaries) = (&stock.node, &stock.derived.summaries);
    loop {
        let last = stock.last_searchable_change();
        sleep(INTERVAL).await;
        let membership = node.membership();
        let leaves =
            Vec::from_iter(membership.super_peers.leaves_of(node.id).filter(|it| *it != node.id));
        summaries.lock().retain(|leaf, _| leaves.contains(leaf));
        for leaf in leaves {
            let shards = Vec::from_iter(membership.serving.shards_held_by(leaf));
            let is_fresh = summaries
                .lock()
                .get(&leaf)
                .is_some_and(|it| it.position >= last && it.shards == shards);
            if is_fresh
                || stock.last_searchable_change() != last
                || node.gossip.failing().contains_key(&leaf)
            {
                continue;
            }
            let (position, relay) =
                (node.progress.applied(), Relay::new(node, &*stock, &Summarise {}));
            if let Some(summary) = relay.ask_node(leaf, shards.clone(), position).await.answer {
                summaries.lock().insert(leaf, Summarised { position, shards, summary });
            }
        }
    }
}
