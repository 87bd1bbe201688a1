use bytes::Bytes;
use overlay::Settings;
use serde::{Deserialize, Serialize};
use store::{Key, StoreResult};

use crate::{
    command::{Command, EveryNode},
    machine::{Definitions, Machine},
};

/// Changes shared records, if one of them is still as expected. The verdict is whether it was.
#[derive(Serialize, Deserialize)]
pub(crate) struct CompareAndSet {
    pub key: Key,
    pub expected: Option<Bytes>,
    pub changes: Vec<(Key, Option<Bytes>)>,
}

impl<M: Machine> Command<M> for CompareAndSet {
    const KIND: &str = "compare-and-set/1";
    type Scope = EveryNode;
    type Verdict = bool;

    fn scope(&self, _: Settings) -> EveryNode {
        EveryNode
    }

    async fn decide(self, definitions: &mut M::Definitions) -> StoreResult<bool> {
        let is_as_expected = definitions.shared(&self.key) == self.expected;
        for (key, value) in self.changes.into_iter().filter(|_| is_as_expected) {
            definitions.share(key, value);
        }
        Ok(is_as_expected)
    }
}
