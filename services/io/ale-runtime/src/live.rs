//! The engine, with who is waiting for each of its specs.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use ale::{AleError, CycleId, Engine, Exception, MemorySpec, Now, Spec, State};
use parking_lot::Mutex;
use stock::Timestamp;
use tokio::{sync::mpsc, task::JoinSet};

use crate::{
    AleResult,
    clock::Clock,
    delivery::Subscriber,
    feeds::Feeds,
    inventory::Sources,
    reporter::{Poll, ReportJob, Reporter},
};

/// Cycles of one spec that have ended, and whose reports are not made yet.
const MAX_UNREPORTED_CYCLES: usize = 256;

/// For each report, a digest of the items that last passed its filter; 0 for none. It outlasts a
/// request, so that a second `poll` for additions waits for new ones.
pub(crate) type LastSeen = Arc<Mutex<Vec<u64>>>;

#[derive(Default)]
pub(crate) struct Live {
    pub clock: Clock,
    pub engine: Engine,
    pub memory_specs: BTreeMap<String, MemorySpec>,
    /// The named specs. Those of `immediate` have a run and no name.
    pub names: BTreeMap<String, CycleId>,
    pub runs: HashMap<CycleId, RunningSpec>,
    pub feeds: Feeds,
    pub is_stopping: bool,
}

pub(crate) struct RunningSpec {
    pub spec: Arc<Spec>,
    /// Whether the ring has given it to this process. If not, it is only a definition here.
    pub is_ours: bool,
    /// Those of its subscribers, in the order of subscribing.
    pub uris: Vec<String>,
    pub subscribers: Vec<Arc<Subscriber>>,
    pub polls: Vec<Poll>,
    /// Has a task only while the spec is requested, and its cycles end on what the stock does.
    pub stock_watch: JoinSet<()>,
    pub last_seen: LastSeen,
    /// When another node last had reads for it that did not arrive.
    pub gap_at: Option<Timestamp>,
    jobs: mpsc::Sender<ReportJob>,
}

impl Live {
    pub fn start_run(&mut self, reporter: Reporter) -> CycleId {
        let (spec, (jobs, queue)) = (reporter.spec.clone(), mpsc::channel(MAX_UNREPORTED_CYCLES));
        tokio::spawn(reporter.run(queue));
        let id = self.engine.define(spec.clone());
        let (is_ours, uris, subscribers, polls, stock_watch, last_seen, gap_at) =
            Default::default();
        self.runs.insert(
            id,
            RunningSpec {
                spec,
                is_ours,
                uris,
                subscribers,
                polls,
                stock_watch,
                last_seen,
                gap_at,
                jobs,
            },
        );
        id
    }

    pub fn end_run(&mut self, id: CycleId, now: Now) {
        self.engine.undefine(id, now);
        self.hand_on_ended();
        self.runs.remove(&id);
    }

    /// Gives up a spec's cycle in progress.
    pub fn interrupt(&mut self, id: CycleId, error: &AleError, now: Now) {
        let Some(run) = self.runs.get_mut(&id) else { return };
        run.polls.drain(..).for_each(|poll| drop(poll.send(Err(error.clone()))));
        if self.engine.has_tags(id) {
            run.subscribers.iter().for_each(|subscriber| subscriber.miss(&error.reason));
        }
        self.engine.set_polled(id, false, now);
        self.engine.set_subscribed(id, false, now);
    }

    pub fn named(&mut self, name: &str) -> AleResult<(CycleId, &mut RunningSpec)> {
        let found = self.names.get(name).and_then(|id| Some((*id, self.runs.get_mut(id)?)));
        found.ok_or_else(|| {
            Exception::NoSuchName.because(format!("no ECSpec is named {}", epc::excerpt(name)))
        })
    }

    /// Tells the engine whether anyone is still waiting for a spec.
    pub fn update_requests(&mut self, id: CycleId, now: Now) {
        let Some(run) = self.runs.get_mut(&id) else { return };
        run.polls.retain(|poll| !poll.is_closed());
        self.engine.set_subscribed(id, !run.subscribers.is_empty() && !self.is_stopping, now);
        self.engine.set_polled(id, !run.polls.is_empty(), now);
        if self.engine.state(id) == State::Unrequested {
            run.stock_watch = JoinSet::new();
        }
    }

    /// Passes each cycle that has ended to its spec's reporter.
    pub fn hand_on_ended(&mut self) {
        for (id, ended) in self.engine.take_ended() {
            let Some(run) = self.runs.get_mut(&id) else { continue };
            let job = ReportJob {
                ended,
                sources: Sources::of(self.engine.readers(), &run.spec),
                subscribers: run.subscribers.clone(),
                polls: std::mem::take(&mut run.polls),
            };
            if run.gap_at.is_some_and(|at| at.to_utc() + job.ended.length >= job.ended.at) {
                job.fail(
                    &Exception::Implementation
                        .because("reads at another node did not reach the cycle"),
                );
            } else if let Err(refused) = run.jobs.try_send(job) {
                metrics::counter!("stockmesh_ale_dropped_cycles_total").increment(1);
                let reason = "its cycles end faster than their reports can be made";
                refused.into_inner().fail(&Exception::Implementation.because(reason));
            }
            if run.subscribers.is_empty() {
                run.stock_watch = JoinSet::new();
            }
        }
    }
}
