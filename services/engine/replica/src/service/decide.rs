use bytes::Bytes;
use query::Relay;
use store::Key;
use uuid::Uuid;

use super::{error::WriteError, handle::Service};
use crate::{
    command::{Command, Scope, journalled},
    commands::{Claim, CompareAndSet},
    entry::Entry,
    machine::Machine,
    records::FindVerdict,
};

impl<M: Machine> Service<M> {
    /// Journals a command, and waits for its verdict. After an error it may still be carried out.
    pub async fn decide<C: Command<M>>(&self, command: C) -> Result<C::Verdict, WriteError> {
        // A command that the wiring lacks would stop every node.
        self.origin.commands.decider(C::KIND)?;
        let (id, node, records) = (Uuid::new_v4(), self.member(), &*self.origin.records);
        let entry = Entry::<M::Change>::Command(journalled(id, &command)?).encode()?;
        let position = self.append(entry).await?;
        let shard = command.scope(node.settings).shard();
        let verdict = if let Some(shard) = shard {
            let query = FindVerdict { id, key: command.verdict_key() };
            Relay::new(node, records, &query).ask(vec![shard], position).await.value
        } else {
            node.catches_up_within(position, C::MAX_WAIT).await;
            records.verdicts.get(id)
        };
        verdict.and_then(|it| postcard::from_bytes(&it).ok()).ok_or_else(WriteError::undecided)
    }

    /// Gives a key to the first who asks for it, for ever, and tells that one's value.
    pub async fn claim(&self, key: Key, value: Bytes) -> Result<Bytes, WriteError> {
        self.decide(Claim { key, value }).await
    }

    /// Changes a shared record if it is still `expected`, and tells whether it was.
    pub async fn compare_and_set(
        &self,
        key: Key,
        expected: Option<Bytes>,
        new: Option<Bytes>,
    ) -> Result<bool, WriteError> {
        self.decide(CompareAndSet { changes: vec![(key.clone(), new)], key, expected }).await
    }
}
