//! What a super-peer knows of its leaves.
//!
//! Every node applies every entry, and so knows the last one that could change a search. A summary
//! from before that is not used, and so a stale one hides nothing.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use ::search::{Query, Summary};
use journal::Position;
use overlay::{NodeId, Shard};
use tokio::time::sleep;

use super::Node;
use crate::{
    Request,
    message::Question,
    store::StoreResult,
    text::{LOTS, words_of},
};

/// Summaries are fetched once nothing has changed for this long.
const INTERVAL: Duration = Duration::from_secs(1);
/// So many are looked at before the applier gets its turn.
const PRODUCTS_AT_ONCE: usize = 2000;
const LOTS_AT_ONCE: usize = 10_000;

pub(super) type Summaries = BTreeMap<NodeId, Summarised>;

pub(super) struct Summarised {
    position: Position,
    shards: Vec<Shard>,
    summary: Summary,
}

pub(super) async fn keep_fresh(node: Arc<Node>) {
    loop {
        let last = node.last_searchable_change();
        sleep(INTERVAL).await;
        let membership = node.layout().membership.clone();
        let leaves =
            Vec::from_iter(membership.super_peers.leaves_of(node.id).filter(|it| *it != node.id));
        node.summaries.lock().retain(|leaf, _| leaves.contains(leaf));
        for leaf in leaves {
            let shards = Vec::from_iter(membership.serving.shards_held_by(leaf));
            let is_fresh = node
                .summaries
                .lock()
                .get(&leaf)
                .is_some_and(|it| it.position >= last && it.shards == shards);
            if is_fresh
                || node.last_searchable_change() != last
                || node.neighbours.failing().contains_key(&leaf)
            {
                continue;
            }
            let (epoch, position) = (membership.epoch(), *node.applied.borrow());
            let request = Request::direct(leaf, epoch, position, shards.clone(), Question::Summary);
            if let Some(summary) = node.send(request).await.answer.summary {
                node.summaries.lock().insert(leaf, Summarised { position, shards, summary });
            }
        }
    }
}

impl Node {
    /// The shards of its leaves in which there is nothing to find.
    pub(super) fn pruned(&self, query: &Query) -> BTreeSet<Shard> {
        let (summaries, last) = (self.summaries.lock(), self.last_searchable_change());
        let pruned =
            summaries.values().filter(|it| it.position >= last && !it.summary.may_match(query));
        pruned.flat_map(|it| it.shards.iter().copied()).collect()
    }

    pub(super) async fn summarise(&self, shards: &[Shard]) -> StoreResult<Summary> {
        self.indexed().await?;
        let holds = |shard| shards.binary_search(&shard).is_ok();
        let (mut names, mut after) = (BTreeSet::new(), None);
        loop {
            after = self.with_catalogue(|all| {
                let some = Vec::from_iter(all.products(after).take(PRODUCTS_AT_ONCE));
                let ours = some.iter().filter(|(gtin, _)| holds(self.placement.price_shard(*gtin)));
                names.extend(ours.flat_map(|(gtin, product)| words_of(*gtin, product)));
                some.last().map(|(gtin, _)| *gtin)
            });
            if after.is_none() {
                break;
            }
            tokio::task::yield_now().await;
        }
        let attachments = self.with_catalogue(|all| {
            Vec::from_iter(all.attachments("").map(|(name, _)| name.to_owned()))
        });
        let ours = attachments.iter().filter(|name| holds(self.placement.attachment_shard(name)));
        names.extend(ours.flat_map(|name| search::words(name)));

        let (mut lots, mut numbers) = (BTreeSet::new(), LOTS);
        while let some = self.store.texts(&[], numbers.clone(), LOTS_AT_ONCE).await?
            && let Some((last, _)) = some.last()
        {
            numbers.start = last + 1;
            lots.extend(some.iter().flat_map(|(_, lot)| search::words(lot)));
        }
        let prices = {
            let view = self.view.read();
            let amounts = || view.prices.values().map(|price| price.for_search().0);
            amounts().min().zip(amounts().max()).map(|(least, most)| least..=most)
        };
        Ok(Summary::new(names, lots, prices, self.store.expiries().await?))
    }
}
