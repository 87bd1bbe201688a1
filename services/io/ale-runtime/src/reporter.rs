//! Turns one spec's ended cycles into reports, in order, apart from the clock and from other specs.

use std::sync::Arc;

use ale::{
    AleError, Document, Ended, Exception, Initiation, Key, Report, ReportHistory, ReportSpec,
    Reports, Spec, Tag, TagSet,
};
use chrono::TimeDelta;
use futures_util::future::join_all;
use journal::Position;
use stock::{Stock, Timestamp};
use tokio::sync::{mpsc, oneshot};

use crate::{
    AleResult,
    budget::Budget,
    delivery::Subscriber,
    inventory::{self, Sources},
    memory::Memory,
    workload::{check_work, in_time},
};

/// Less work than this is over before it would pay to move it to another thread.
const MAX_INLINE_VALUES: usize = 2000;

const MAX_INVENTORY_DELAY: TimeDelta = TimeDelta::seconds(1);

pub(crate) type Poll = oneshot::Sender<AleResult<Arc<Reports>>>;

pub(crate) struct ReportJob {
    pub ended: Ended,
    pub sources: Sources,
    pub subscribers: Vec<Arc<Subscriber>>,
    pub polls: Vec<Poll>,
}

impl ReportJob {
    /// Returns when nobody wants its reports any more, as all who polled have hung up.
    async fn abandoned(polls: &mut [Poll], subscribers: &[Arc<Subscriber>]) {
        if !subscribers.is_empty() {
            std::future::pending::<()>().await;
        }
        join_all(polls.iter_mut().map(Poll::closed)).await;
    }

    pub fn fail(self, error: &AleError) {
        self.subscribers.iter().for_each(|subscriber| subscriber.miss(&error.reason));
        self.polls.into_iter().for_each(|poll| drop(poll.send(Err(error.clone()))));
    }
}

pub(crate) struct Reporter {
    pub spec: Arc<Spec>,
    name: String,
    stock: Stock,
    memory: Memory,
    histories: Vec<ReportHistory>,
    /// The journal's position and the readers of the last cycle, if that saw nothing but stock.
    last_inventory: Option<(Position, Sources)>,
    must_recall: bool,
}

impl Reporter {
    pub fn new(name: &str, spec: Arc<Spec>, stock: Stock, memory: Memory) -> Self {
        let histories = spec.reports.iter().map(|_| ReportHistory::default()).collect();
        Self {
            spec,
            name: name.into(),
            stock,
            memory,
            histories,
            last_inventory: None,
            must_recall: false,
        }
    }

    /// Takes the stock as it is for the last cycle's, so that a restart is no arrival of it all.
    /// If that fails, each cycle tries it again first.
    pub async fn recall_stock(&mut self, sources: &Sources) -> AleResult<()> {
        self.must_recall = true;
        in_time(self.recall(sources)).await
    }

    async fn recall(&mut self, sources: &Sources) -> AleResult<()> {
        if self.spec.reports.iter().any(ReportSpec::compares_cycles) {
            check_work(&self.stock, sources, &self.spec, 0).await?;
        }
        let mut budget = Budget::new(&self.memory);
        for (report, history) in self.spec.reports.iter().zip(&mut self.histories) {
            if report.compares_cycles() {
                let tags = inventory::tags(&self.stock, sources, &self.spec, report, &mut budget);
                history.remember(report, tags.await?);
            }
        }
        self.must_recall = false;
        Ok(())
    }

    pub async fn run(mut self, mut jobs: mpsc::Receiver<ReportJob>) {
        while let Some(mut job) = jobs.recv().await {
            // Only the stock as it is now can be asked, so cycles that fell behind become one.
            while job.sources.is_only_stock()
                && Timestamp::now().to_utc() - job.ended.at > MAX_INVENTORY_DELAY
                && let Ok(mut next) = jobs.try_recv()
            {
                next.polls.append(&mut job.polls);
                job = next;
            }
            let mut budget = Budget::new(&self.memory);
            let under_way = metrics::gauge!("stockmesh_ale_cycles_being_reported");
            under_way.increment(1);
            let outcome = tokio::select! {
                biased;
                () = ReportJob::abandoned(&mut job.polls, &job.subscribers) => None,
                outcome = in_time(self.reports(&job.ended, &job.sources, &mut budget)) => Some(outcome),
            };
            match outcome {
                Some(Ok(reports)) => self.send(job, reports, budget),
                Some(Err(error)) => job.fail(&error),
                None => metrics::counter!("stockmesh_ale_abandoned_cycles_total").increment(1),
            }
            under_way.decrement(1);
        }
    }

    fn send(&self, job: ReportJob, reports: Vec<Report>, budget: Budget) {
        let ReportJob {
            ended: Ended { initiation, termination, at, length, .. },
            subscribers,
            polls,
            ..
        } = job;
        let (spec, spec_name) = (self.spec.clone(), self.name.clone());
        let reports = Arc::new(Reports {
            spec,
            spec_name,
            ended_at: at,
            length,
            initiation,
            termination,
            reports,
        });
        // A poll is always answered; subscribers hear nothing of a cycle without a report.
        if !subscribers.is_empty() && !reports.reports.is_empty() {
            let document =
                work(reports.size(), || reports.to_xml(Timestamp::now().to_utc())).into();
            subscribers.iter().for_each(|subscriber| subscriber.push(&document));
        }
        // Each answer takes a share of its own.
        drop(budget);
        polls.into_iter().for_each(|poll| drop(poll.send(Ok(reports.clone()))));
    }

    async fn reports(
        &mut self,
        ended: &Ended,
        sources: &Sources,
        budget: &mut Budget,
    ) -> AleResult<Vec<Report>> {
        if ended.initiation == Initiation::Undefine {
            return Ok(Vec::new());
        }
        let read = ended.tags.as_ref().ok_or_else(|| {
            Exception::Implementation.because(format!("a cycle may see {} tags", Ended::MAX_TAGS))
        })?;
        let head = self.stock.head().await;
        // Reads may be waiting for the journal, or on nodes that cannot reach this one.
        if !head.complete {
            return Err(
                Exception::Implementation.because("its node is out of touch with the cluster")
            );
        }
        if self.must_recall {
            self.recall(sources).await?;
        }
        check_work(&self.stock, sources, &self.spec, read.len()).await?;
        let inventory = sources.is_only_stock().then(|| (head.value, sources.clone()));
        let is_unchanged = inventory.is_some() && inventory == self.last_inventory;
        let (mut reports, mut seen) = (vec![], vec![]);
        for (index, spec) in self.spec.reports.iter().enumerate() {
            // Here the work can be given up, also if no report has to wait for the stock.
            tokio::task::yield_now().await;
            let history = &self.histories[index];
            let builder = if sources.can_count(&self.spec, spec) {
                Some(inventory::count(&self.stock, sources, spec).await?)
            } else if is_unchanged && spec.compares_cycles() {
                history.repeat(spec)
            } else {
                let mut tags =
                    inventory::tags(&self.stock, sources, &self.spec, spec, budget).await?;
                budget.spend(work(read.len(), || add_read(&mut tags, read, spec, sources)))?;
                let builder = work(tags.len(), || history.compare(spec, &tags));
                seen.push((index, tags));
                builder
            };
            let Some(builder) = builder else { continue };
            let report = builder.finish(inventory::prices(&self.stock, spec).await?);
            budget.spend(report.as_ref().map_or(0, Report::size))?;
            reports.extend(report);
        }
        // Only now, so that what a failed cycle would have added is still an addition in the next.
        for (index, tags) in seen {
            self.histories[index].remember(&self.spec.reports[index], tags);
        }
        self.last_inventory = inventory;
        Ok(reports)
    }
}

/// Adds the tags that were read and pass the report's filter, and says how many those are.
fn add_read<'a>(
    tags: &mut TagSet,
    read: impl IntoIterator<Item = (&'a Key, &'a Tag)>,
    spec: &ReportSpec,
    sources: &Sources,
) -> usize {
    let passing = read.into_iter().filter(|(_, tag)| spec.filter.passes(tag));
    let added = passing.map(|(key, tag)| {
        let key = if sources.has_stock() { key.clone().of_item() } else { key.clone() };
        tags.entry(key).and_modify(|known| known.merge(tag)).or_insert_with(|| tag.clone());
    });
    added.count()
}

fn work<T>(size: usize, work: impl FnOnce() -> T) -> T {
    if size <= MAX_INLINE_VALUES { work() } else { blocking::block_in_place(work) }
}
