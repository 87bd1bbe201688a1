use serde::{Deserialize, Serialize};

use super::Counts;

/// What a commit did.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub counts: Counts,
    pub departed: u64,
    pub moved_in: u64,
    /// Those that were seen elsewhere, or were missing but seen, since the start.
    pub left_alone: u64,
}
