//! Forgetting old history. The horizon is a shared record, which only ever moves on.
//!
//! A stay that ended before the horizon is deleted. The one that an item was in then is kept whole,
//! so every answer about a later time is as it was.

use bytes::Bytes;
use model::Timestamp;
use store::Key;

use crate::catalogue::Catalogue;

pub(crate) fn key() -> Key {
    Key::of("history-horizon/1")
}

pub(crate) fn read(value: &Bytes) -> Timestamp {
    value[..].try_into().map_or(Timestamp::NEVER, |bytes| Timestamp(i64::from_be_bytes(bytes)))
}

impl Catalogue {
    /// The stock before this time is not known.
    pub fn horizon(&self) -> Timestamp {
        self.shared(&key()).map_or(Timestamp::NEVER, read)
    }
}
