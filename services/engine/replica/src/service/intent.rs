//! The one way to finish work that spans shards.
//!
//! An intent is journalled as a shared record before any of its steps, and deleted after the last.
//! The node that began it carries it out. If that node gives up or is lost, another does all its steps
//! again, so each step must do no harm when it is repeated.

use std::{fmt::Display, time::Duration};

use backon::{ExponentialBuilder, Retryable};
use blocking::aside;
use bytes::Bytes;
use cluster::Owner;
use journal::{MAX_ENTRY_BYTES, wire};
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use overlay::{MemberState, NodeId};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use store::Key;
use tokio::time::{sleep, timeout};
use uuid::Uuid;
use values::Timestamp;

use super::{error::WriteError, handle::Service, running::Run};
use crate::{commands::CompareAndSet, entry::Write, machine::Machine};

/// Each is followed by the intent's kind. The first two then have its id, which sorts by time.
const HEADS: &str = "intent/1/";
const PARTS: &str = "intent-part/1/";
const TURNS: &str = "intent-turn/1/";
const SINGLETON_TASK: &str = "intents";

const MAX_PART_BYTES: usize = MAX_ENTRY_BYTES / 2;
const MAX_INLINE_BYTES: usize = 64 << 10;
/// Every node has the unfinished intents of a kind in memory, and no more are begun beyond this.
const MAX_UNFINISHED_BYTES: usize = 64 << 20;
const FASTEST_COMPRESSION: u8 = 1;
const RESUME_INTERVAL: Duration = Duration::from_millis(500);
/// An intent that keeps failing is tried ever less often, since each try journals its steps again.
const MAX_RETRY_PAUSE: Duration = Duration::from_secs(8);
const MAX_TURN_WAIT: Duration = Duration::from_secs(10);
/// Parts that still have no head after so many microseconds were never begun.
const MAX_UPLOAD_TIME: i64 = 3_600_000_000;

/// It is stored with its fields' names, so one may be added if it has a default.
pub trait Intent: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Its name and version, as in `packing/1`.
    const KIND: &'static str;

    /// What its steps are taken through.
    type Context: Send + Sync + 'static;
    type Outcome: Send;
    type Error: From<WriteError> + Display + Send;

    /// Takes all of its steps, some of which may have been taken before.
    fn carry_out(
        self,
        context: &Self::Context,
    ) -> impl Future<Output = Result<Self::Outcome, Self::Error>> + Send;

    /// Whether trying again could get past an error. If not, the intent ends with it.
    fn may_pass(error: &Self::Error) -> bool;
}

/// A moment at which no intent of a kind was unfinished. It names the last that was begun in turn.
#[derive(Debug)]
pub struct Turn(Option<Bytes>);

/// Why an abandoned intent is still there.
#[derive(Debug, thiserror::Error)]
enum Unfinished {
    #[error("it is damaged, or from a newer Stockmesh")]
    Unreadable,
    #[error("{0}")]
    Failed(String),
}

#[derive(Serialize, Deserialize)]
struct Head {
    id: Uuid,
    /// The one that began it.
    node: NodeId,
    /// The start of the deflated intent. The rest is in parts.
    body: Bytes,
}

fn prefix<I: Intent>(records: &str) -> Key {
    Key::of(records).and(I::KIND).and("/")
}

impl<M: Machine> Service<M> {
    /// Journals an intent, and carries it out. After an error that may pass, it is finished later.
    pub async fn finish<I: Intent>(
        &self,
        intent: I,
        context: &I::Context,
    ) -> Result<I::Outcome, I::Error> {
        let id = Uuid::now_v7();
        let _run = self.running.start(id);
        let head = self.upload(id, &intent).await?;
        self.write(&[Write::Share(prefix::<I>(HEADS).and(id), Some(head))]).await?;
        self.carry_out(id, intent, context).await
    }

    /// Waits until no intent of the kind is unfinished. What is read from then on stays true, as far
    /// as those intents go, for as long as the turn lasts.
    pub async fn turn<I: Intent>(&self) -> Result<Turn, WriteError> {
        self.look_for_head().await;
        self.catch_up().await.complete.then_some(()).ok_or_else(WriteError::behind)?;
        let (mut progress, heads) = (self.progress(), prefix::<I>(HEADS));
        let free = async {
            loop {
                let turn = self.origin.machine.shared(|all| {
                    all.under(&heads)
                        .next()
                        .is_none()
                        .then(|| all.get(&prefix::<I>(TURNS)).cloned())
                });
                match turn {
                    Some(last) => return Turn(last),
                    None => drop(progress.changed().await),
                }
            }
        };
        let busy = |_| WriteError::Unavailable("an earlier one has not been finished yet".into());
        timeout(MAX_TURN_WAIT, free).await.map_err(busy)
    }

    /// As [`Self::finish`], for an intent that was worked out from what was read during a turn. If
    /// another has taken that turn, nothing is changed and it gives `None`.
    pub async fn finish_in_turn<I: Intent>(
        &self,
        turn: Turn,
        intent: I,
        context: &I::Context,
    ) -> Result<Option<I::Outcome>, I::Error> {
        let Some(run) = self.begin_in_turn(turn, &intent).await? else { return Ok(None) };
        self.carry_out(run.id(), intent, context).await.map(Some)
    }

    pub(super) async fn begin_in_turn<I: Intent>(
        &self,
        Turn(expected): Turn,
        intent: &I,
    ) -> Result<Option<Run>, WriteError> {
        let (id, key) = (Uuid::now_v7(), prefix::<I>(TURNS));
        let run = self.running.start(id);
        let changes = vec![
            (prefix::<I>(HEADS).and(id), Some(self.upload(id, intent).await?)),
            (key.clone(), Some(Bytes::copy_from_slice(id.as_bytes()))),
        ];
        if self.decide(CompareAndSet { key, expected, changes }).await? {
            return Ok(run);
        }
        self.write(&self.deletions_of_parts::<I>(id)).await?;
        Ok(None)
    }

    /// Finishes the abandoned intents of a kind, and gives the task that keeps doing so. A process
    /// calls it before it serves, so that no one sees half of what a crash cut short.
    pub async fn resume<I: Intent>(
        &self,
        context: I::Context,
    ) -> impl Future<Output = ()> + Send + use<M, I> {
        self.finish_abandoned::<I>(&context).await.ok();
        let service = self.clone();
        let pauses = ExponentialBuilder::new()
            .with_min_delay(RESUME_INTERVAL)
            .with_max_delay(MAX_RETRY_PAUSE)
            .without_max_times();
        async move {
            loop {
                sleep(RESUME_INTERVAL).await;
                (|| service.finish_abandoned::<I>(&context)).retry(pauses).await.ok();
            }
        }
    }

    /// Journals all of an intent that does not fit in its head, and gives the head.
    async fn upload<I: Intent>(&self, id: Uuid, intent: &I) -> Result<Bytes, WriteError> {
        let unfinished: usize = self.origin.machine.shared(|all| {
            let records = all.under(&prefix::<I>(HEADS)).chain(all.under(&prefix::<I>(PARTS)));
            records.map(|(_, bytes)| bytes.len()).sum()
        });
        if unfinished > MAX_UNFINISHED_BYTES {
            return Err(WriteError::Unavailable("too much earlier work is unfinished".into()));
        }
        let bytes = wire::encode(intent);
        let deflated =
            aside(bytes.len() > MAX_INLINE_BYTES, || compress_to_vec(&bytes, FASTEST_COMPRESSION));
        let mut pieces = deflated.chunks(MAX_PART_BYTES).map(Bytes::copy_from_slice);
        let body = pieces.next().unwrap_or_default();
        let part = |(number, piece): (u32, _)| {
            Write::Share(prefix::<I>(PARTS).and(id).and(number.to_be_bytes()), Some(piece))
        };
        let parts = Vec::from_iter((0..).zip(pieces).map(part));
        self.write(&parts).await?;
        Ok(wire::encode(&Head { id, node: self.node(), body }))
    }

    pub(super) async fn carry_out<I: Intent>(
        &self,
        id: Uuid,
        intent: I,
        context: &I::Context,
    ) -> Result<I::Outcome, I::Error> {
        let outcome = intent.carry_out(context).await;
        if !outcome.as_ref().is_err_and(I::may_pass) {
            let mut deletions = self.deletions_of_parts::<I>(id);
            deletions.insert(0, Write::Share(prefix::<I>(HEADS).and(id), None));
            self.write(&deletions).await?;
        }
        outcome
    }

    fn deletions_of_parts<I: Intent>(&self, id: Uuid) -> Vec<Write> {
        let parts = prefix::<I>(PARTS).and(id);
        self.origin.machine.shared(|all| {
            all.under(&parts).map(|(key, _)| Write::Share(key.clone(), None)).collect()
        })
    }

    async fn finish_abandoned<I: Intent>(&self, context: &I::Context) -> Result<(), Unfinished> {
        let heads = self.origin.machine.shared(|all| {
            Vec::from_iter(all.under(&prefix::<I>(HEADS)).map(|(_, it)| wire::decode::<Head>(it)))
        });
        metrics::gauge!("stockmesh_unfinished_intents", "kind" => I::KIND).set(heads.len() as f64);
        let mut outcome = Ok(());
        for head in heads {
            let finished = match head {
                Some(head) => self.finish_if_abandoned::<I>(head, context).await,
                None => Err(Unfinished::Unreadable),
            };
            if let Err(cause) = finished {
                tracing::warn!("a {} has not been finished: {cause}", I::KIND);
                outcome = Err(cause);
            }
        }
        self.write(&self.deletions_of_strays::<I>()).await.ok();
        outcome
    }

    async fn finish_if_abandoned<I: Intent>(
        &self,
        Head { id, node, body }: Head,
        context: &I::Context,
    ) -> Result<(), Unfinished> {
        let Some(_run) = self.is_ours_to_resume(node).then(|| self.running.start(id)).flatten()
        else {
            return Ok(());
        };
        // A node that is behind would do again what has been finished.
        self.look_for_head().await;
        let is_current = self.catch_up().await.complete;
        let Some(deflated) = self.deflated::<I>(id, &body).filter(|_| is_current) else {
            return Ok(());
        };
        let intent = decompress_to_vec(&deflated).ok().and_then(|bytes| wire::decode::<I>(&bytes));
        let outcome = self.carry_out(id, intent.ok_or(Unfinished::Unreadable)?, context).await;
        outcome.map(drop).map_err(|error| Unfinished::Failed(error.to_string()))
    }

    fn is_ours_to_resume(&self, beginner: NodeId) -> bool {
        let is_gone = || {
            self.membership().state(beginner).is_none_or(|state| state == MemberState::Out)
                || self.member().gossip.failing().contains_key(&beginner)
        };
        self.nodes.all.contains(&beginner)
            || is_gone() && self.nodes.stand_in(SINGLETON_TASK, None, &[beginner]) == Owner::Here
    }

    /// `None` once it has been finished.
    fn deflated<I: Intent>(&self, id: Uuid, body: &[u8]) -> Option<Vec<u8>> {
        self.origin.machine.shared(|all| {
            all.get(&prefix::<I>(HEADS).and(id))?;
            let parts = all.under(&prefix::<I>(PARTS).and(id)).map(|(_, part)| &part[..]);
            Some(Vec::from_iter([body].into_iter().chain(parts)).concat())
        })
    }

    fn deletions_of_strays<I: Intent>(&self) -> Vec<Write> {
        let (parts, now) = (prefix::<I>(PARTS), Timestamp::now());
        self.origin.machine.shared(|all| {
            let is_stray = |key: &&Key| {
                let id = key.0.get(parts.0.len()..).and_then(<[u8]>::first_chunk);
                id.map(|id| Uuid::from_bytes(*id)).is_some_and(|id| {
                    let seconds = id.get_timestamp().map_or(0, |it| it.to_unix().0.cast_signed());
                    now.0 - seconds * 1_000_000 > MAX_UPLOAD_TIME
                        && all.get(&prefix::<I>(HEADS).and(id)).is_none()
                })
            };
            all.under(&parts)
                .map(|(key, _)| key)
                .filter(is_stray)
                .map(|key| Write::Share(key.clone(), None))
                .collect()
        })
    }
}
