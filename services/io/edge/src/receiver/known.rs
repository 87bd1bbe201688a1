use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stock::Timestamp;

use crate::EdgeStatus;

pub(super) const SECOND: i64 = 1_000_000;
/// An edge reports every second.
const MAX_SILENCE: i64 = 5 * SECOND;

pub(super) type Heard = BTreeMap<String, KnownEdge>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct KnownEdge {
    pub name: String,
    pub heard_at: Timestamp,
    pub status: EdgeStatus,
}

impl KnownEdge {
    pub fn is_online(&self) -> bool {
        Timestamp::now().0 < self.heard_at.0 + MAX_SILENCE
    }

    /// A silent edge is taken to go on filling at the rate that it last told.
    pub fn seconds_until_full(&self) -> Option<u64> {
        let silence = u64::try_from((Timestamp::now().0 - self.heard_at.0) / SECOND).unwrap_or(0);
        Some(self.status.seconds_until_full?.saturating_sub(silence))
    }
}
