//! The one way to decide a write that may be refused.
//!
//! A command is journalled, and then decided in the journal's order by each replica of its shard. They
//! all have the same state, so they all reach the same verdict, and its sender asks one of them.

use std::{collections::HashMap, time::Duration};

use bytes::Bytes;
use cluster::Node;
use futures_util::future::BoxFuture;
use journal::JournalEntry;
use overlay::{Settings, Shard};
use serde::{Serialize, de::DeserializeOwned};
use store::{Key, StoreError, StoreResult};
use uuid::Uuid;

use crate::{
    entry::{CommandEntry, EntryError},
    machine::{Definitions, Machine, ShardTables},
    transaction::ShardTxn,
};

/// It and its verdict are stored in postcard. Neither their layout nor the way that it is decided may
/// change within a version, since one replica may have stored the result and another may replay it.
pub trait Command<M: Machine>: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Its name and version, as in `transfer/1`.
    const KIND: &'static str;
    /// How long its sender waits for its own node to apply it, if [`EveryNode`] decides it.
    const MAX_WAIT: Duration = Node::MAX_CATCH_UP_WAIT;

    /// Who decides it: the replicas of a [`Shard`], or [`EveryNode`].
    type Scope: Scope<M>;
    type Verdict: Serialize + DeserializeOwned + Send;

    fn scope(&self, settings: Settings) -> Self::Scope;

    /// It must depend on nothing but the command and `txn`: no clock, and no chance. It must do all
    /// its reading before it changes anything, since after an error it is decided again.
    fn decide(
        self,
        txn: &mut <Self::Scope as Scope<M>>::Txn,
    ) -> impl Future<Output = StoreResult<Self::Verdict>> + Send;

    /// The record under which its shard keeps the verdict for ever. A later command with the same key
    /// changes nothing, and gets that verdict. Without a key, or without a shard, a verdict is kept
    /// only in memory, for its sender.
    fn verdict_key(&self) -> Option<Key> {
        None
    }

    /// A change that is made along with it, whatever the verdict.
    fn change(&self) -> Option<M::Change> {
        None
    }
}

pub trait Scope<M: Machine>: Send + Sync {
    /// What the command is decided against.
    type Txn: Send;

    fn shard(&self) -> Option<Shard>;

    /// `None` if the command is not decided here.
    fn enter<'a>(
        &self,
        definitions: Option<&'a mut M::Definitions>,
        shards: &'a mut ShardTxn<M>,
    ) -> Option<&'a mut Self::Txn>;
}

/// The scope of a command that reads and changes only the definitions.
pub struct EveryNode;

impl<M: Machine> Scope<M> for EveryNode {
    type Txn = M::Definitions;

    fn shard(&self) -> Option<Shard> {
        None
    }

    fn enter<'a>(
        &self,
        definitions: Option<&'a mut M::Definitions>,
        _: &'a mut ShardTxn<M>,
    ) -> Option<&'a mut M::Definitions> {
        definitions
    }
}

impl<M: Machine> Scope<M> for Shard {
    type Txn = ShardTxn<M>;

    fn shard(&self) -> Option<Shard> {
        Some(*self)
    }

    fn enter<'a>(
        &self,
        _: Option<&'a mut M::Definitions>,
        shards: &'a mut ShardTxn<M>,
    ) -> Option<&'a mut ShardTxn<M>> {
        shards.shard = *self;
        shards.held.contains(*self).then_some(shards)
    }
}

/// A command as the journal has it.
pub fn journalled<M: Machine, C: Command<M>>(
    id: Uuid,
    command: &C,
) -> Result<CommandEntry, EntryError> {
    Ok(CommandEntry { id, kind: C::KIND.into(), body: postcard::to_stdvec(command)?.into() })
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ApplyError {
    #[error(transparent)]
    Entry(#[from] EntryError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// What an entry is applied to. A copy of some shards has no definitions.
pub(crate) struct Target<'a, M: Machine> {
    pub entry: &'a JournalEntry,
    pub definitions: Option<&'a mut M::Definitions>,
    pub shards: &'a mut ShardTxn<M>,
}

impl<M: Machine> Target<'_, M> {
    pub async fn change(&mut self, change: M::Change) -> StoreResult<()> {
        if let Some(definitions) = &mut self.definitions {
            definitions.apply(self.entry, &change)?;
        }
        self.shards.tables.apply(&self.shards.held, change).await
    }
}

type Decider<M> = for<'a> fn(Target<'a, M>, CommandEntry) -> BoxFuture<'a, Result<(), ApplyError>>;

/// The kinds of command that a node can decide. Every node must know all that are ever sent.
pub struct Commands<M: Machine>(HashMap<&'static str, Decider<M>>);

impl<M: Machine> Commands<M> {
    pub(crate) fn none() -> Self {
        Self(HashMap::new())
    }

    pub fn with<C: Command<M>>(mut self) -> Self {
        self.0.insert(C::KIND, |target, command| Box::pin(decide::<M, C>(target, command)));
        self
    }

    pub(crate) fn decider(&self, kind: &str) -> Result<Decider<M>, EntryError> {
        self.0.get(kind).copied().ok_or_else(|| EntryError::UnknownCommand(kind.into()))
    }
}

impl<M: Machine> Clone for Commands<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

async fn decide<M: Machine, C: Command<M>>(
    mut target: Target<'_, M>,
    CommandEntry { id, body, .. }: CommandEntry,
) -> Result<(), ApplyError> {
    let command: C = postcard::from_bytes(&body).map_err(EntryError::from)?;
    if let Some(change) = command.change() {
        target.change(change).await?;
    }
    let Target { definitions, shards, .. } = target;
    let scope = command.scope(shards.settings);
    let kept_at =
        scope.shard().filter(|shard| shards.held.contains(*shard)).zip(command.verdict_key());
    if let Some((shard, key)) = &kept_at
        && shards.records.get(*shard, key).await?.is_some()
    {
        return Ok(());
    }
    let Some(txn) = scope.enter(definitions, shards) else { return Ok(()) };
    let verdict = command.decide(txn).await?;
    let verdict = Bytes::from(postcard::to_stdvec(&verdict).map_err(EntryError::from)?);
    if let Some((_, key)) = kept_at {
        shards.put(key, verdict.clone());
    }
    shards.records.verdicts.note(id, verdict);
    Ok(())
}
