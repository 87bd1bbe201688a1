//! Keeps writes within the trees' budget of memory. `xmltree` says how all nodes decide alike.

use std::{collections::BTreeMap, sync::atomic::Ordering};

use blocking::block_in_place;
use futures_util::future::join_all;
use journal::Position;
use stock::{TreeVerdict, WriteError};
use xmltree::forest::{Change, Forest, memory_budget};

use super::{Body, Node, Refusal, Request};
use crate::{TreeError, TreeResult};

/// How often a change is sent, if others take the room that it had found.
const MAX_TRIES: usize = 8;

/// What the trees may still grow by.
pub(crate) struct Room {
    /// What the forest had charged before they were weighed.
    charged: u64,
    pub bytes: u64,
}

impl Node {
    /// Journals a change, unless the trees have no room for it.
    pub async fn change(&self, change: Change) -> TreeResult<()> {
        let cost = change.cost();
        if cost == 0 {
            return Ok(self.stock.change_trees(&change).await.map(drop)?);
        }
        let replaced = match &change {
            Change::Load { tree, may_replace: true, .. } => Some(tree.clone()),
            _ => None,
        };
        for _ in 0..MAX_TRIES {
            // Most changes are far within what the last weighing allowed.
            let mut up_to = self.may_charge_up_to.load(Ordering::Relaxed);
            if self.stock.forest(Forest::charged).saturating_add(cost) > up_to {
                let room = self.room(replaced.as_deref()).await;
                if cost > room.bytes {
                    return Err(TreeError::Full(memory_budget()));
                }
                up_to = room.charged.saturating_add(room.bytes);
            }
            let charged = Change::Charged { cost, up_to, change: change.clone().into() };
            if self.stock.decide_trees(&charged).await? != TreeVerdict::Refused {
                return Ok(());
            }
        }
        Err(WriteError::Unavailable("others keep taking the trees' room first".into()).into())
    }

    /// Weighs all trees. A tree that is to be replaced leaves its room, even over the budget.
    pub async fn room(&self, replaced: Option<&str>) -> Room {
        let (position, charged) = self.stock.forest(|it| (Position(it.position()), it.charged()));
        let (failing, mut members) = (self.peers.failing(), self.members());
        members.retain(|node| !failing.contains(node));
        let asks = members.into_iter().map(|node| self.ask(node, Request::Weigh { position }));
        let mut fragments = BTreeMap::new();
        for reply in join_all(asks).await.into_iter().flatten() {
            let Ok(Body::Weights { fragments: weights }) = reply.outcome else { continue };
            for (tree, root, weight) in weights {
                let heaviest = fragments.entry((tree, root)).or_insert(0);
                *heaviest = weight.max(*heaviest);
            }
        }
        let free = memory_budget().saturating_sub(fragments.values().sum());
        self.may_charge_up_to.store(charged.saturating_add(free), Ordering::Relaxed);
        let freed = fragments.iter().filter(|((tree, _), _)| Some(tree.as_str()) == replaced);
        Room { charged, bytes: free.saturating_add(freed.map(|(_, weight)| weight).sum()) }
    }

    pub(super) async fn weigh(&self, position: Position) -> Result<Body, Refusal> {
        self.stock.catches_up(position).await.then_some(()).ok_or(Refusal::Behind)?;
        let forest = self.stock.forest(Forest::clone);
        Ok(Body::Weights { fragments: block_in_place(|| forest.weights()) })
    }
}
