//! A made-up NATS, which delays and loses messages, and which a node can be cut off from.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use journal::{
    Archive, Bus, Extent, Handler, Journal, JournalEntry, JournalError, Position, Revision,
    Unreachable,
};
use overlay::{MemberEvent, NodeId};
use parking_lot::Mutex;
use rand::{RngExt, rngs::StdRng};
use tokio::{
    sync::watch,
    time::{Instant, sleep},
};

use crate::{Reply, Request};

const SILENCE: Duration = Duration::from_millis(1250);
/// A head may lack the entries of the last second.
const HEAD_LAG: Duration = Duration::from_millis(800);

type Listener = (Weak<dyn Handler<Request, Reply>>, Link);

pub struct World {
    pub state: Mutex<State>,
    appended: watch::Sender<()>,
}

pub struct State {
    random: StdRng,
    /// The chance that any one message is lost.
    pub loss: f64,
    pub lost: usize,
    pub has_quorum: bool,
    pub trimmed: Position,
    pub members: Vec<MemberEvent>,
    pub parts: BTreeMap<String, Bytes>,
    entries: Vec<(Instant, Bytes)>,
    index: Option<(Revision, Bytes)>,
    listeners: BTreeMap<NodeId, Listener>,
}

/// One process's connection.
#[derive(Clone)]
pub struct Link {
    world: Arc<World>,
    is_cut: Arc<AtomicBool>,
    latest: Arc<Mutex<Position>>,
}

impl World {
    pub fn new(random: StdRng) -> Arc<Self> {
        let (loss, lost, trimmed, members, parts, entries, index, listeners) = Default::default();
        let state = State {
            random,
            loss,
            lost,
            has_quorum: true,
            trimmed,
            members,
            parts,
            entries,
            index,
            listeners,
        };
        Arc::new(Self { state: Mutex::new(state), appended: watch::Sender::default() })
    }

    pub fn link(self: &Arc<Self>) -> Link {
        Link { world: self.clone(), is_cut: Arc::default(), latest: Arc::default() }
    }
}

impl Link {
    pub fn set_cut(&self, is_cut: bool) {
        self.is_cut.store(is_cut, Ordering::Relaxed);
    }

    /// Takes as long as one message does, and says whether it arrived.
    async fn carry(&self) -> bool {
        let (delay, is_lost) = {
            let state = &mut *self.world.state.lock();
            let is_lost = state.random.random_bool(state.loss);
            state.lost += usize::from(is_lost);
            (Duration::from_millis(state.random.random_range(1..15)), is_lost)
        };
        let arrives = !is_lost && !self.is_cut.load(Ordering::Relaxed);
        sleep(if arrives { delay } else { SILENCE }).await;
        arrives
    }

    /// A request to JetStream. Its answer can be lost after it has taken effect.
    async fn call<T>(
        &self,
        work: impl FnOnce(&mut State) -> Result<T, JournalError>,
    ) -> Result<T, JournalError> {
        let lost = || JournalError::Unavailable("no answer".into());
        if !self.carry().await || !self.world.state.lock().has_quorum {
            return Err(lost());
        }
        let outcome = work(&mut self.world.state.lock());
        if self.carry().await { outcome } else { Err(lost()) }
    }

    fn note(&self, position: Position) -> Position {
        let mut latest = self.latest.lock();
        *latest = position.max(*latest);
        *latest
    }

    async fn entry_after(&self, after: Position) -> Result<JournalEntry, JournalError> {
        let mut appended = self.world.appended.subscribe();
        appended.wait_for(|()| self.world.state.lock().entries.len() as u64 > after.0).await.ok();
        while !self.carry().await {}
        let state = self.world.state.lock();
        if after < state.trimmed {
            return Err(JournalError::Trimmed(after));
        }
        let position = Position(after.0 + 1);
        self.note(position);
        Ok(JournalEntry { position, payload: state.entries[after.0 as usize].1.clone() })
    }
}

#[async_trait]
impl Journal for Link {
    fn id(&self) -> &str {
        "simulated"
    }

    async fn append(&self, payload: Bytes) -> Result<Position, JournalError> {
        let append = |state: &mut State| {
            state.entries.push((Instant::now(), payload));
            self.world.appended.send_replace(());
            Ok(Position(state.entries.len() as u64))
        };
        self.call(append).await.inspect(|position| _ = self.note(*position))
    }

    async fn head(&self) -> Result<Position, JournalError> {
        let head = |state: &mut State| {
            Ok(state.entries.partition_point(|(at, _)| at.elapsed() > HEAD_LAG))
        };
        Ok(self.note(Position(self.call(head).await? as u64)))
    }

    fn latest(&self) -> Position {
        *self.latest.lock()
    }

    fn follow(&self, after: Position) -> BoxStream<'static, Result<JournalEntry, JournalError>> {
        let next = |(link, after): (Self, Position)| async move {
            let record = link.entry_after(after).await?;
            let position = record.position;
            Ok(Some((record, (link, position))))
        };
        stream::try_unfold((self.clone(), after), next).boxed()
    }

    async fn trim(&self, through: Position) -> Result<(), JournalError> {
        self.call(|state| {
            state.trimmed = state.trimmed.max(through);
            Ok(())
        })
        .await
    }

    async fn extent(&self) -> Result<Extent, JournalError> {
        self.call(|State { entries, trimmed, .. }| {
            self.note(Position(entries.len() as u64));
            let bytes = entries[trimmed.0 as usize..].iter().map(|(_, it)| it.len() as u64).sum();
            Ok(Extent { trimmed: *trimmed, bytes })
        })
        .await
    }

    async fn member_log(&self) -> Result<Vec<MemberEvent>, JournalError> {
        self.call(|state| Ok(state.members.clone())).await
    }

    async fn extend_member_log(
        &self,
        length: usize,
        events: &[MemberEvent],
    ) -> Result<(), JournalError> {
        self.call(|state| {
            let is_current = state.members.len() == length;
            is_current
                .then(|| state.members.extend_from_slice(events))
                .ok_or(JournalError::Conflict)
        })
        .await
    }
}

#[async_trait]
impl Archive for Link {
    /// Its puts leave all or nothing.
    async fn sweep(&self, _: Duration) -> Result<(), JournalError> {
        Ok(())
    }

    async fn index(&self) -> Result<Option<(Revision, Bytes)>, JournalError> {
        self.call(|state| Ok(state.index.clone())).await
    }

    async fn set_index(&self, read: Revision, index: Bytes) -> Result<(), JournalError> {
        self.call(|state| {
            let is_current = state.index.as_ref().map_or(Revision(0), |it| it.0) == read;
            is_current
                .then(|| state.index = Some((Revision(read.0 + 1), index)))
                .ok_or(JournalError::Conflict)
        })
        .await
    }

    async fn put(&self, name: &str, part: Bytes) -> Result<(), JournalError> {
        self.call(|state| Ok(state.parts.insert(name.into(), part))).await.map(drop)
    }

    async fn get(&self, name: &str) -> Result<Bytes, JournalError> {
        let gone = JournalError::Unavailable("no such part".into());
        self.call(|state| state.parts.get(name).cloned().ok_or(gone)).await
    }

    async fn names(&self) -> Result<Vec<String>, JournalError> {
        self.call(|state| Ok(state.parts.keys().cloned().collect())).await
    }

    async fn delete(&self, name: &str) -> Result<(), JournalError> {
        self.call(|state| Ok(state.parts.remove(name))).await.map(drop)
    }
}

#[async_trait]
impl Bus<Request, Reply> for Link {
    async fn attach(&self, node: NodeId, handler: Weak<dyn Handler<Request, Reply>>) {
        self.world.state.lock().listeners.insert(node, (handler, self.clone()));
    }

    async fn ask(&self, node: NodeId, request: Request) -> Result<Reply, Unreachable> {
        let listener = self.world.state.lock().listeners.get(&node).cloned();
        let (handler, theirs) = listener.ok_or(Unreachable)?;
        if !(self.carry().await && theirs.carry().await) {
            return Err(Unreachable);
        }
        let reply = handler.upgrade().ok_or(Unreachable)?.handle(request).await;
        (theirs.carry().await && self.carry().await).then_some(reply).ok_or(Unreachable)
    }
}
