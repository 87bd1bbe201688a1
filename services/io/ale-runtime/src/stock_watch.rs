//! The stock sends no reads, so a cycle that ends on new tags has to look for them.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
    time::Duration,
};

use ale::{CycleId, ReportSpec, Spec, State};
use epc::Filter;

use crate::{
    AleResult, Collector,
    budget::Budget,
    inventory::{self, Sources},
    live::{LastSeen, Live},
    workload::{check_work, in_time},
};

const LOOK_INTERVAL: Duration = Duration::from_millis(50);

impl Collector {
    /// Starts to watch the stock for a spec that has just been requested, if it needs that.
    pub(crate) fn watch_stock(&self, live: &mut Live, id: CycleId) {
        let Some(run) = live.runs.get_mut(&id).filter(|run| run.stock_watch.is_empty()) else {
            return;
        };
        let (sources, boundary) =
            (Sources::of(live.engine.readers(), &run.spec), &run.spec.boundary);
        if sources.has_stock()
            && (boundary.when_data_available || boundary.stable_set_interval.is_some())
        {
            run.stock_watch.spawn(self.clone().look(
                id,
                run.spec.clone(),
                sources,
                run.last_seen.clone(),
            ));
        }
    }

    /// A set is unsettled when its count changes.
    async fn look(self, id: CycleId, spec: Arc<Spec>, sources: Sources, last_seen: LastSeen) {
        let stock = &self.0.stock;
        let (mut last_head, mut last_count) = (None, None);
        loop {
            let head = Some(stock.head().await.value);
            if head != last_head && self.0.live.lock().engine.state(id) == State::Active {
                let count = Some(stock.count(&sources.scope(Filter::default())).await.value);
                let has_data =
                    in_time(self.has_data(&spec, &sources, &last_seen, last_head.is_none()));
                // If it cannot be told, the cycle ends, and its report says why.
                let is_data = spec.boundary.when_data_available && has_data.await.unwrap_or(true);
                if is_data || count != last_count {
                    self.drive(|live, now| live.engine.notice(id, is_data, now));
                }
                (last_head, last_count) = (head, count);
            }
            tokio::time::sleep(LOOK_INTERVAL).await;
        }
    }

    /// Items that were there all along are data only at the start, or cycles would never pause.
    async fn has_data(
        &self,
        spec: &Spec,
        sources: &Sources,
        last_seen: &LastSeen,
        is_first: bool,
    ) -> AleResult<bool> {
        check_work(&self.0.stock, sources, spec, 0).await?;
        let mut digests = Vec::new();
        for report in &spec.reports {
            digests.push(self.digest(spec, sources, report).await?);
            tokio::task::yield_now().await;
        }
        let mut last = std::mem::replace(&mut *last_seen.lock(), digests.clone()).into_iter();
        Ok(spec.reports.iter().zip(digests).any(|(report, digest)| {
            let has_changed = digest != last.next().unwrap_or(0);
            if report.compares_cycles() {
                has_changed
            } else {
                digest != 0 && (is_first || has_changed)
            }
        }))
    }

    async fn digest(&self, spec: &Spec, sources: &Sources, report: &ReportSpec) -> AleResult<u64> {
        let stock = &self.0.stock;
        if report.needs_only_counts() {
            return Ok(stock.count(&sources.scope(report.filter.epc.clone())).await.value);
        }
        let mut budget = Budget::new(&self.0.memory);
        let tags = inventory::tags(stock, sources, spec, report, &mut budget).await?;
        let mut hasher = DefaultHasher::new();
        tags.keys().for_each(|key| key.hash(&mut hasher));
        Ok(if tags.is_empty() { 0 } else { hasher.finish() })
    }
}
