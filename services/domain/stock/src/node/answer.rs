//! A node's own answer, from the shards that it is asked to read.

use std::{sync::atomic::Ordering, time::Duration};

use epc::{Epc, Identity};
use journal::Position;
use overlay::Shard;
use tokio::time::timeout;
use uuid::Uuid;

use super::{Node, Rebalance};
use crate::{
    Item, NodeStatus, Outcome, Routed, Step,
    entry::Verdict,
    message::{Answer, Question, Source},
    report::Groups,
    selection::Selection,
    snapshot,
    store::{StoreError, StoreResult},
};

const MAX_AUDIT_TIME: Duration = Duration::from_secs(1800);

impl Node {
    /// `shards` are in order, and the node has applied the journal up to `position`.
    pub(super) async fn answer(
        &self,
        question: &Question,
        shards: &[Shard],
        position: Position,
    ) -> StoreResult<Answer> {
        let mut answer = Answer::default();
        match question {
            Question::Count(selection, source) => {
                if *source != Source::Homes && !self.is_alone {
                    self.hurry_mirror(position).await;
                }
                match self.count(selection, *source, shards, position) {
                    Some(count) => answer.count = count,
                    None => answer.is_stale = true,
                }
            }
            Question::Breakdown(selection, query) => {
                let mut groups = Groups::new(query);
                match query.at {
                    Some(time) => self.groups_at(shards, selection, time, &mut groups).await?,
                    None => self.homes.break_down(shards, selection, &mut groups),
                }
                answer.groups = groups.counts;
            }
            Question::Prices(products) => {
                let view = self.view.read();
                answer.prices = (products.iter())
                    .filter(|(shard, _)| shards.binary_search(shard).is_ok())
                    .filter_map(|(_, gtin)| Some((*gtin, view.prices.get(gtin)?.clone())))
                    .collect();
            }
            Question::Lookup(all) => {
                let ours = all.iter().filter(|(home, _)| shards.binary_search(home).is_ok());
                answer.items = self.look_up(ours.map(|(_, identity)| identity)).await?;
            }
            Question::Past(selection, times) => {
                answer.past = self.counts_at(shards, selection, times).await?;
            }
            Question::Movements(query) => answer.moved = self.movements(shards, query).await?,
            Question::Records(query) => answer.records = self.records(shards, query).await?,
            Question::Carry => (answer.count, answer.carried_at) = self.carry(shards).await?,
            Question::History { identity, after, limit } => {
                answer.movements = self.history(identity, *after, *limit).await?;
            }
            Question::Items { selection, after, limit } => {
                answer.items = self.list(shards, selection, after.as_ref(), *limit).await?;
            }
            Question::Clashes { after, limit } => {
                answer.items = self.list_clashes(shards, after.as_ref(), *limit).await?;
            }
            Question::Search { query, after, limit } => {
                answer.found = self.search(shards, query, after, *limit).await?;
                answer.pruned = self.pruned(query);
            }
            Question::Summary => answer.summary = Some(self.summarise(shards).await?),
            Question::Audit(id) => {
                let mut audits = self.audited.subscribe();
                let is_it =
                    |it: &Option<(Uuid, _)>| it.as_ref().is_some_and(|(done, _)| done == id);
                if let Ok(Ok(done)) = timeout(MAX_AUDIT_TIME, audits.wait_for(is_it)).await {
                    answer.audit = done.clone().map(|(_, audit)| audit);
                }
            }
            Question::Snapshot => {
                let archive = self
                    .network
                    .archive
                    .as_deref()
                    .ok_or(StoreError("it has no archive".into()))?;
                let written = snapshot::write(&*self.store, archive, self.placement, shards).await;
                written.map_err(|error| StoreError(error.to_string()))?;
            }
            Question::GiveUp => {
                self.rebalance(Rebalance::Drop(shards.into())).await.map_err(StoreError)?
            }
            Question::Digests { mirrored, since } => {
                answer.digests = self.digests(shards, mirrored, *since)
            }
            Question::KeepAlive(gossip) => {
                self.neighbours.hear(gossip.clone());
                answer.status = Some(self.status());
            }
        }
        Ok(answer)
    }

    pub(super) fn status(&self) -> NodeStatus {
        let mirrored = if self.is_alone { &self.applied } else { &self.mirrored };
        let [applied, stored, mirrored] =
            [&self.applied, &self.stored, mirrored].map(|progress| *progress.borrow());
        let ready_for = self.served.borrow().ready_for;
        NodeStatus { applied, stored, mirrored, ready_for, has_fault: self.fault().is_some() }
    }

    /// What became of a command that the node has applied. Every node decides all of them.
    pub async fn verdict(&self, command: Uuid) -> StoreResult<Option<Verdict>> {
        let recent = self.view.read().verdicts.iter().find(|(id, _)| *id == command).cloned();
        if let Some((_, verdict)) = recent {
            return Ok(Some(verdict));
        }
        self.flushed().await?;
        self.store.verdict(command).await
    }

    /// The paper's existence query: an entry point knows when its layer has never had a product.
    pub(super) fn knows_there_is_none(&self, question: &Question) -> bool {
        let Question::Count(Selection { products: Some(products), .. }, _) = question else {
            return false;
        };
        let (layout, view) = (self.layout(), self.view.read());
        products.iter().all(|gtin| {
            !view.sighted.contains(gtin)
                && !view.catalogue.bound.contains(gtin)
                && layout.layers.contains(&self.placement.product_layer(*gtin))
        })
    }

    /// A node that is alone has every shard, and so needs no plan to count what is in some places.
    pub fn count_alone(&self, selection: &Selection) -> Option<Routed<u64>> {
        let count = selection.is_only_places().then(|| self.homes.count_summed(selection))??;
        self.neighbours.reads.fetch_add(1, Ordering::Relaxed);
        let (mut found, outcome) = (
            Routed::local(count, true),
            Outcome::Read { shards: self.served.borrow().shards.len() },
        );
        found.route.0.push(Step { node: self.id, from: None, outcome });
        Some(found)
    }

    /// `None` if the count needs the mirror, and that does not stand at the position.
    fn count(
        &self,
        selection: &Selection,
        source: Source,
        shards: &[Shard],
        position: Position,
    ) -> Option<u64> {
        let mirror = || Some(self.mirror.read()).filter(|mirror| mirror.shows(shards, position));
        match source {
            Source::Homes => {
                Some(self.homes.read().tallies(shards).map(|t| t.count(selection)).sum())
            }
            Source::SiteLayers => Some(mirror()?.count_places(shards, selection)),
            Source::ProductLayers => {
                let mirrored = mirror().map(|mirror| mirror.count_bound(shards, selection));
                let homes = self.homes.read();
                let bound = self.homes.count_summed(selection).or(mirrored)?;
                let tallies = homes.tallies(shards).flat_map(|tallies| tallies.selected(selection));
                // A bound tag whose home happens to be in this layer is already in the mirror.
                let sgtins = tallies.filter(|(key, _)| key.bound_product().is_none());
                Some(bound + sgtins.map(|(_, count)| count).sum::<u64>())
            }
        }
    }

    /// Those of the items that exist, in any order.
    pub(super) async fn look_up(
        &self,
        identities: impl IntoIterator<Item = &Identity>,
    ) -> StoreResult<Vec<(Epc, Item)>> {
        let (mut found, mut missing) = (Vec::new(), Vec::new());
        for identity in identities {
            let home = self.placement.home(identity);
            match self.items.lock().get(home, identity) {
                Some(item) => found.push((identity.clone(), home, item.clone())),
                None => missing.push(identity.clone()),
            }
        }
        found.append(&mut self.store.items(&missing).await?);
        let named = |(identity, _, item): (_, _, Item)| (Epc { identity, form: item.form }, item);
        Ok(found.into_iter().map(named).collect())
    }
}
