use journal::Position;
use overlay::Shard;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use store::StoreResult;

/// Something that a node can work out from some of its shards. It reads, and never writes.
pub trait Query: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Its name on the bus. A node that does not know it cannot answer, and another replica is asked.
    const KIND: &'static str;
    /// Whether nodes send it of their own accord. It then does not count as load.
    const IS_UPKEEP: bool = false;

    /// What it reads.
    type State: Send + Sync + 'static;
    /// The default is the answer from no shards.
    type Answer: Default + Serialize + DeserializeOwned + Send;

    /// The shards are in order, and the node has applied the journal up to `position`.
    fn answer(
        &self,
        state: &Self::State,
        shards: &[Shard],
        position: Position,
    ) -> impl Future<Output = StoreResult<Self::Answer>> + Send;

    /// Adds the answer from other shards.
    fn merge(&self, all: &mut Self::Answer, more: Self::Answer);

    /// Whether a node has something to say even if none of its shards is to be read.
    fn concerns(&self, _: &Self::State) -> bool {
        false
    }

    /// For a k-cast: the final answer, if a node on the way knows that without reading any shard.
    fn shortcut(&self, _: &Self::State) -> Option<Self::Answer> {
        None
    }

    /// For a k-cast: how much an answer has found.
    fn count(_: &Self::Answer) -> Count {
        Count::default()
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Count {
    pub count: u64,
    /// There is nothing more to find.
    pub is_final: bool,
    /// A node could not count in this way just now, so it is no use asking others.
    pub is_stale: bool,
}

impl Count {
    pub fn add(&mut self, more: Self) {
        self.count += more.count;
        self.is_final |= more.is_final;
        self.is_stale |= more.is_stale;
    }

    pub(crate) fn suffices(self, wanted: Option<u64>) -> bool {
        self.is_final || wanted.is_some_and(|wanted| self.count >= wanted)
    }

    pub(crate) fn ends_the_search(self, wanted: Option<u64>) -> bool {
        self.suffices(wanted) || self.is_stale
    }
}
