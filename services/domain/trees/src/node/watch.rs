//! The paper's trigger workload: a fragment reports to its parent only when its total has changed
//! enough. Each node shares the room that it was given among its own part and its subqueries. While
//! all keep within their shares, the whole cannot have left its bounds.

use std::{sync::Arc, time::Duration};

use futures_util::{FutureExt, future::select_all};
use tokio::time::sleep;
use xmltree::{
    tree::Lookup,
    xpath::{Bounds, Entry, Harvest, Plan, Share},
};

use super::{Node, QueryContext, Task};
use crate::{TreeError, TreeResult};

/// A total is looked at no more often than this.
const PAUSE: Duration = Duration::from_millis(50);
/// So that rounding cannot make the shares more than the whole.
const SHARED: f64 = 0.999;

/// A node's own part of a total.
struct Own {
    harvest: Harvest,
    subqueries: Vec<Entry>,
    /// Whether it rests on what other nodes hold, which cannot be watched from here.
    has_gathered: bool,
}

impl Node {
    /// Returns when a plan's total may have left its bounds.
    pub async fn await_change(
        &self,
        context: &QueryContext,
        plan: Arc<Plan>,
        entry: Entry,
        bounds: Bounds,
    ) {
        let address = entry.address.clone();
        drop(self.ask_replica(context, &address, Task::Watch { plan, entry, bounds }).await);
        metrics::counter!("stockmesh_trigger_reports_total").increment(1);
    }

    pub(super) async fn watch(
        &self,
        context: &QueryContext,
        plan: &Arc<Plan>,
        entry: &Entry,
        bounds: Bounds,
    ) -> TreeResult<()> {
        let number = |harvest: &Harvest| harvest.total(plan.fold).number();
        loop {
            let mut changes = self.stock.forest_changes();
            let context = &QueryContext {
                position: context.position.max(self.stock.latest()),
                ..context.clone()
            };
            let own = self.own(context, plan, entry).await?;
            let (mut total, mut parts) = (own.harvest.clone(), Vec::new());
            for part in self.subqueries(context, plan, own.subqueries.clone()).await? {
                parts
                    .push(part.complete.then(|| number(&part.value)).ok_or(TreeError::Incomplete)?);
                total.absorb(plan.fold, part.value)?;
            }
            let total = number(&total);
            if !bounds.contains(&total) {
                return Ok(());
            }
            let share = SHARED / (parts.len() + 1) as f64;
            let around = |part: f64| {
                part - (total - bounds.start()) * share..=part + (bounds.end() - total) * share
            };
            let own_change = async {
                while changes.changed().await.is_ok() && !own.has_gathered {
                    let Ok(now) = self.own(context, plan, entry).await else { return };
                    let is_same = now.subqueries == own.subqueries && !now.has_gathered;
                    if !is_same || !around(number(&own.harvest)).contains(&number(&now.harvest)) {
                        return;
                    }
                    sleep(PAUSE).await;
                }
            };
            let theirs = own.subqueries.iter().zip(parts);
            let theirs = theirs.map(|(entry, part)| {
                self.await_change(context, plan.clone(), entry.clone(), around(part)).boxed()
            });
            select_all(theirs.chain([own_change.boxed()])).await;
            sleep(PAUSE).await;
        }
    }

    async fn own(
        &self,
        context: &QueryContext,
        plan: &Arc<Plan>,
        entry: &Entry,
    ) -> TreeResult<Own> {
        let tree = self.tree(context)?;
        if !matches!(tree.held.look_up(&entry.address), Lookup::Held(_)) {
            return Err(TreeError::Changed);
        }
        let share = self.share(context, &tree, plan, entry).await?;
        let (has_gathered, (Share { subqueries, last: mut harvest }, _)) =
            (!share.route.0.is_empty(), share.value);
        let (parts, subqueries): (Vec<_>, _) = subqueries.into_iter().unzip();
        parts.into_iter().try_for_each(|part| harvest.absorb(plan.fold, part))?;
        share
            .complete
            .then_some(Own { harvest, subqueries, has_gathered })
            .ok_or(TreeError::Incomplete)
    }
}
