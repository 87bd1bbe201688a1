//! A plan goes down the fragments, and its harvest is added up on the way back.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use stock::Routed;
use xmltree::{
    forest::Tree,
    idp::Traffic,
    xpath::{Entry, Harvest, Plan, Share},
};

use super::{Body, Node, QueryContext, Task, gather::MAX_REQUESTS_AT_ONCE};
use crate::TreeResult;

const RECENT_PLANS: usize = 256;

impl Node {
    /// Sends a plan straight to the fragment that its id path names.
    pub async fn harvest(
        &self,
        context: &QueryContext,
        mut plan: Plan,
    ) -> TreeResult<Routed<Harvest>> {
        plan.is_recurring = self.has_seen(plan.digest());
        let entry = plan.entry(self.tree(context)?.layout.skeleton());
        Ok(harvest_of(
            self.ask_replica(
                context,
                &entry.address,
                Task::Walk { plan: plan.into(), entry: None },
            )
            .await?,
        ))
    }

    fn has_seen(&self, digest: u128) -> bool {
        let mut recent = self.recent_plans.lock();
        let has_seen = recent.contains(&digest);
        if !has_seen {
            recent.truncate(RECENT_PLANS - 1);
            recent.push_front(digest);
        }
        has_seen
    }

    pub(super) async fn walk(
        &self,
        context: &QueryContext,
        tree: &Tree,
        plan: &Arc<Plan>,
        entry: Entry,
    ) -> TreeResult<Routed<Harvest>> {
        let mut total = Routed::local(Harvest::default(), true);
        let (Share { subqueries, last }, steps) =
            total.absorb(self.share(context, tree, plan, &entry).await?);
        self.note_read(context, &entry.address, steps);
        let (before, entries): (Vec<_>, Vec<_>) = subqueries.into_iter().unzip();
        for (before, theirs) in
            before.into_iter().zip(self.subqueries(context, plan, entries).await?)
        {
            let theirs = total.absorb(theirs);
            total.value.absorb(plan.fold, before)?;
            total.value.absorb(plan.fold, theirs)?;
        }
        total.value.absorb(plan.fold, last)?;
        Ok(total)
    }

    /// What this node finds itself, and the steps that it took.
    pub(super) async fn share(
        &self,
        context: &QueryContext,
        tree: &Tree,
        plan: &Arc<Plan>,
        entry: &Entry,
    ) -> TreeResult<Routed<(Share, u64)>> {
        let reserved = plan
            .unreserved_at
            .into_iter()
            .flat_map(|now| tree.reservations.beneath(&entry.address, now));
        let reserved: Arc<[_]> = reserved.map(|(space, _)| (space.clone(), ())).collect();
        let (plan, entry) = (plan.clone(), entry.clone());
        self.gathering(context, tree.held.clone(), move |document, budget| {
            plan.walk(document, &entry, &reserved, budget)
        })
        .await
    }

    pub(super) async fn subqueries(
        &self,
        context: &QueryContext,
        plan: &Arc<Plan>,
        entries: Vec<Entry>,
    ) -> TreeResult<Vec<Routed<Harvest>>> {
        let ask = |entry: Entry| async move {
            self.reactor.lock().meter.note(&context.tree, &entry.address, Traffic::subquery());
            let address = entry.address.clone();
            self.ask_replica(
                context,
                &address,
                Task::Walk { plan: plan.clone(), entry: Some(entry) },
            )
            .await
            .map(harvest_of)
        };
        stream::iter(entries).map(ask).buffered(MAX_REQUESTS_AT_ONCE).try_collect().await
    }
}

fn harvest_of(reply: Routed<Option<Body>>) -> Routed<Harvest> {
    let mut routed = Routed::local(Harvest::default(), true);
    if let Some(Body::Harvest(theirs)) = routed.absorb(reply) {
        routed.value = routed.absorb(*theirs);
    }
    routed
}
