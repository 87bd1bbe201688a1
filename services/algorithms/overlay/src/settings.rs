use serde::{Deserialize, Serialize};

/// What a cluster fixes when it is founded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The paper's T: how many layers there are. A perfect square.
    pub slots: u16,
    #[serde(rename = "slices_per_layer")]
    pub shards_per_layer: u8,
    /// The paper's r: how many nodes hold each shard.
    pub replicas: u8,
    /// The version of the rules that place shards on nodes.
    pub placement: u32,
}

impl Settings {
    pub const PLACEMENT: u32 = 1;

    pub fn with_replicas(replicas: u8) -> Self {
        Self { slots: 400, shards_per_layer: 8, replicas, placement: Self::PLACEMENT }
    }
}
