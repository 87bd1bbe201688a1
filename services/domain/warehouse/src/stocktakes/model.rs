//! A stocktake, as it is stored.

use serde::{Deserialize, Serialize};
use stock::{Contents, Key, Path, Timestamp, Write};
use uuid::Uuid;

use super::{Outcome, log::shard_key};
use crate::{WorkError, WorkResult, json::encode};

pub(super) const STOCKTAKES: &str = "stocktake/1/";
pub(super) const UNFINISHED: &str = "unfinished-stocktake/1/";
/// Of what is expected, and of what is unexpected.
pub(super) const MAX_ITEMS: u64 = 1_000_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stocktake {
    pub id: Uuid,
    #[serde(flatten)]
    pub plan: Plan,
    pub started_at: Timestamp,
    pub state: State,
    pub closed_at: Option<Timestamp>,
    /// Once it is committed.
    pub outcome: Option<Outcome>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub kind: Kind,
    pub location: Path,
    pub name: Option<String>,
    /// The live readers that feed it; `None` for all that read within its location.
    pub readers: Option<Vec<String>>,
    pub started_by: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// It expects what was in its location at its start.
    Stocktake,
    /// It expects what it is told.
    Receiving,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Open,
    Closing,
    Committed,
    Cancelled,
}

impl Kind {
    /// Which of a container's contents its read stands for.
    pub(super) fn contents(self) -> Contents {
        if self == Self::Receiving { Contents::All } else { Contents::Following }
    }
}

impl Stocktake {
    pub(super) fn put(&self) -> Write {
        Write::Put(shard_key(self.id), Key::of(STOCKTAKES).and(self.id), encode(self))
    }

    pub(super) fn unfinished_key(&self) -> Key {
        Key::of(UNFINISHED).and(self.id)
    }

    pub fn check_may_expect(&self) -> WorkResult<()> {
        if self.plan.kind != Kind::Receiving {
            let cause =
                "a stocktake expects what its location holds; only a receiving takes a list";
            return Err(WorkError::Conflict(cause.into()));
        }
        (self.state == State::Open).then_some(()).ok_or_else(|| self.closed())
    }

    pub(super) fn closed(&self) -> WorkError {
        let state = match self.state {
            State::Committed => "has been committed",
            State::Cancelled => "has been cancelled",
            State::Open | State::Closing => "is closing",
        };
        WorkError::Conflict(format!("stocktake {} {state}", self.id))
    }
}
