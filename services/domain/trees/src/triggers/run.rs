//! The node that the ring picks evaluates a trigger, and delivers what it has to say.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use backon::{ExponentialBuilder, Retryable};
use futures_util::{FutureExt, StreamExt, future::select_all};
use notices::Undelivered;
use parking_lot::Mutex;
use stock::Owner;
use tokio::{
    task::JoinSet,
    time::{Instant, sleep, sleep_until, timeout},
};
use xmltree::{
    Text,
    forest::{Trigger, TriggerChange},
    xpath::{Answer, Query, Scalar},
};

use crate::{
    TreeError, TreeResult, Trees,
    query::{Source, attempt},
};

const PAUSE: Duration = Duration::from_millis(50);
/// A slow condition must not take all of a node's time.
const REST_PER_WORK: u32 = 4;
/// For a condition that can change without a write to its tree, and after an error.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// In case a node that watches a total has fallen behind the journal.
const MAX_WATCH_TIME: Duration = Duration::from_secs(15);
const UNTIL_TAKEN: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(100))
    .with_max_delay(Duration::from_secs(5))
    .without_max_times();

struct RunningTrigger {
    trees: Trees,
    name: Text,
    /// Of evaluating, and of delivering.
    errors: Mutex<[Option<String>; 2]>,
}

/// One evaluation.
struct Evaluation {
    is_true: bool,
    query: Arc<Query>,
    source: Source,
    totals: Vec<Scalar>,
}

impl Trees {
    pub(crate) async fn run_triggers(self) {
        let (mut changes, mut singletons) =
            (self.stock().forest_changes(), self.node.peers.changes());
        let mut running = BTreeMap::<(Text, u64), JoinSet<()>>::new();
        loop {
            changes.mark_unchanged();
            let mut ours = self.stock().forest(|it| {
                Vec::from_iter(it.triggers().iter().map(|(name, it)| (name.clone(), it.revision)))
            });
            ours.retain(|(name, _)| {
                self.node.peers.owner(&format!("trigger:{name}"), None) == Some(Owner::Here)
            });
            running.retain(|key, _| ours.binary_search(key).is_ok());
            self.node
                .trigger_errors
                .lock()
                .retain(|name, _| running.keys().any(|(it, _)| it == name));
            for key in ours {
                running.entry(key).or_insert_with_key(|(name, _)| {
                    let run = RunningTrigger {
                        trees: self.clone(),
                        name: name.clone(),
                        errors: Mutex::default(),
                    };
                    JoinSet::from_iter([
                        async move { tokio::join!(run.evaluate(), run.deliver()).0 },
                    ])
                });
            }
            sleep(PAUSE).await;
            tokio::select! {
                Ok(()) = changes.changed() => {}
                Some(()) = singletons.next() => {}
                else => return,
            }
        }
    }
}

impl RunningTrigger {
    fn trigger(&self) -> Option<Arc<Trigger>> {
        self.trees.stock().forest(|forest| forest.triggers().get(&self.name).cloned())
    }

    fn note(&self, part: usize, error: Option<String>) {
        let (mut own, mut all) = (self.errors.lock(), self.trees.node.trigger_errors.lock());
        own[part] = error;
        match own.iter().flatten().next() {
            Some(error) => all.insert(self.name.clone(), error.clone()),
            None => all.remove(&self.name),
        };
    }

    async fn evaluate(&self) {
        while let Some(trigger) = self.trigger() {
            let (started, outcome) = (Instant::now(), self.update(&trigger).await);
            let rest = started.elapsed() * REST_PER_WORK;
            self.note(0, outcome.as_ref().err().map(TreeError::to_string));
            match outcome {
                Ok(evaluation) => {
                    drop(timeout(MAX_WATCH_TIME, self.await_change(evaluation)).await)
                }
                Err(_) => sleep(POLL_INTERVAL).await,
            }
            sleep_until(started + rest.min(MAX_WATCH_TIME) + PAUSE).await;
        }
    }

    /// It waits while the data is incomplete, since an alert has no room to say so.
    async fn update(&self, trigger: &Trigger) -> TreeResult<Evaluation> {
        let (trees, spec) = (&self.trees, &trigger.spec);
        let evaluation = attempt(|| async {
            let (query, source) = trees
                .prepare(&spec.tree, |scope| Ok(Query::condition(&spec.condition, scope)?))
                .await?;
            let answer = trees.evaluate(&source.value, &query).await?;
            let (value, totals) = (source.complete && answer.complete)
                .then_some(answer.value)
                .ok_or(TreeError::Incomplete)?;
            Ok(Evaluation {
                is_true: matches!(value, Answer::Scalar(it) if it.truth()),
                query,
                source: source.value,
                totals,
            })
        })
        .await?;
        metrics::counter!("stockmesh_trigger_evaluations_total").increment(1);
        if evaluation.is_true != trigger.is_raised {
            let body = trees.alert(&self.name, spec, evaluation.is_true).await?.into();
            trees
                .change_trigger(
                    &self.name,
                    TriggerChange::Flip {
                        revision: trigger.revision,
                        is_raised: evaluation.is_true,
                        body,
                    },
                )
                .await?;
        }
        Ok(evaluation)
    }

    async fn await_change(&self, Evaluation { query, source, totals, .. }: Evaluation) {
        let (Source::Stored(context, skeleton), false) = (&source, query.depends_on_time) else {
            return sleep(POLL_INTERVAL).await;
        };
        let node = &self.trees.node;
        let Some(bounds) = query.bounds(&totals).filter(|bounds| !bounds.is_empty()) else {
            let mut changes = node.stock.forest_changes();
            while node.tree(context).is_ok_and(|tree| tree.changed_at <= context.position.0)
                && changes.changed().await.is_ok()
            {}
            return;
        };
        let watch = |(index, bounds)| {
            let mut plan = query.next_plan(&totals[..index])?;
            plan.is_recurring = true;
            let entry = plan.entry(skeleton);
            Some(node.await_change(context, plan.into(), entry, bounds).boxed())
        };
        select_all(Vec::from_iter(bounds.into_iter().enumerate().filter_map(watch))).await;
    }

    /// In order, and each until it is taken.
    async fn deliver(&self) {
        let mut changes = self.trees.stock().forest_changes();
        while let Some(trigger) = self.trigger() {
            if trigger.notices.is_empty() {
                changes.changed().await.ok();
                continue;
            }
            let note = |error: &Undelivered, _| self.note(1, Some(error.to_string()));
            (|| self.deliver_oldest()).retry(UNTIL_TAKEN).notify(note).await.ok();
            self.note(1, None);
            sleep(PAUSE).await;
        }
    }

    /// Each attempt looks anew, since a notice that waits may be crowded out.
    async fn deliver_oldest(&self) -> Result<(), Undelivered> {
        let Some(trigger) = self.trigger() else { return Ok(()) };
        let Some(notice) = trigger.notices.front() else { return Ok(()) };
        let sent = self.trees.shared.notifier.send(&trigger.spec.webhook, notice.body.to_string());
        sent.await.map_err(|cause| Undelivered(format!("the webhook: {cause}")))?;
        let noted = self.trees.change_trigger(&self.name, TriggerChange::Delivered(notice.id));
        noted.await.map_err(|cause| Undelivered(cause.to_string()))
    }
}
