use std::fmt;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use overlay::MemberEvent;
use serde::{Deserialize, Serialize};

/// Below the default message limit of NATS, with room for headers.
pub const MAX_ENTRY_BYTES: usize = 1000 * 1000;

/// An entry's number in the journal, from 1. Position 0 is before the first.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position(pub u64);

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct JournalEntry {
    pub position: Position,
    pub payload: Bytes,
}

/// What the journal still has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Extent {
    /// The last position that has been trimmed.
    pub trimmed: Position,
    pub bytes: u64,
}

/// How near a journal is to a limit that its store sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fullness {
    Roomy,
    /// It should be trimmed now, however short it is.
    Tight,
    /// It refuses entries.
    Full,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum JournalError {
    #[error("the journal's queue is full")]
    Busy,
    #[error("the journal's disk is full")]
    DiskFull,
    #[error("an entry is larger than {MAX_ENTRY_BYTES} bytes")]
    TooLarge,
    #[error("the entries after position {0} have been trimmed")]
    Trimmed(Position),
    #[error("NATS has lost entries that this node has seen, as if restored from an older copy")]
    WentBack,
    #[error("another node changed it first")]
    Conflict,
    #[error("the journal cannot be used: {0}")]
    Unavailable(String),
}

/// One ordered, durable stream of entries, and beside it the member log.
#[async_trait]
pub trait Journal: Send + Sync {
    /// Tells this journal from every other.
    fn id(&self) -> &str;

    /// Returns once the entry is on disk. After an error it may or may not be there.
    async fn append(&self, payload: Bytes) -> Result<Position, JournalError>;

    /// What a complete answer must reflect: at least every entry appended through this handle,
    /// and every entry appended through another a second ago. It fails if that cannot be known.
    async fn head(&self) -> Result<Position, JournalError>;

    /// The furthest position that this handle has heard of, without asking.
    fn latest(&self) -> Position;

    /// Every entry after a position, in order, without end. It ends after an error.
    fn follow(&self, after: Position) -> BoxStream<'static, Result<JournalEntry, JournalError>>;

    /// Deletes the entries up to a position.
    async fn trim(&self, through: Position) -> Result<(), JournalError>;

    async fn extent(&self) -> Result<Extent, JournalError>;

    /// As far as this handle knows, without asking.
    fn fullness(&self) -> Fullness {
        Fullness::Roomy
    }

    async fn member_log(&self) -> Result<Vec<MemberEvent>, JournalError>;

    /// Adds lines to the member log, all or none, if it still has `length` lines.
    async fn extend_member_log(
        &self,
        length: usize,
        events: &[MemberEvent],
    ) -> Result<(), JournalError>;
}
