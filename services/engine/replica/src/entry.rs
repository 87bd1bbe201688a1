//! What the journal holds: a version byte, and then an [`Entry`] in postcard. The records of a
//! [rider](crate::Rider) may follow it.
//!
//! Postcard has no field names. Within a version, variants may be added at the end of an enum,
//! and nothing else may change in any type that an entry contains.

use bytes::Bytes;
use journal::MAX_ENTRY_BYTES;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use store::{Key, ShardKey};
use uuid::Uuid;

const VERSION: u8 = 2;
/// Keeps the time that one entry occupies a node to a few milliseconds.
const MAX_ROWS_PER_ENTRY: usize = 4096;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Entry<C> {
    Change(C),
    Records(Vec<Write>),
    Command(CommandEntry),
    /// Has each node check its database as it is at this position.
    Check(Uuid),
}

/// A domain's write that is never refused.
pub trait Change: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Reads an entry of version 1, all of whose layout was the domain's.
    fn upgrade(body: &[u8]) -> Result<Entry<Self>, EntryError>;

    /// Finds damage that decoding does not.
    fn validate(&self) -> Result<(), EntryError>;
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Write {
    /// A key must always have the same shard key.
    Put(ShardKey, Key, Bytes),
    /// Its key is the prefix, followed by bytes that sort in the journal's order.
    Append(ShardKey, Key, Bytes),
    /// A shared record is in every node's memory. `None` deletes.
    Share(Key, Option<Bytes>),
    /// The same, but only if the record is still `old`. Only version 0.1.0 wrote these: a write that
    /// may be refused is now a command.
    Swap { key: Key, old: Option<Bytes>, new: Option<Bytes> },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommandEntry {
    /// Its verdict is asked for by this.
    pub id: Uuid,
    pub kind: String,
    pub body: Bytes,
}

#[derive(Debug, thiserror::Error)]
pub enum EntryError {
    #[error("it is in format {0}, from a newer Stockmesh")]
    Newer(u8),
    #[error("it is a command of the kind {0}, from a newer Stockmesh")]
    UnknownCommand(String),
    #[error("it is damaged, or from a newer Stockmesh: {0}")]
    Unreadable(#[from] postcard::Error),
    #[error("it is damaged: {0}")]
    Damaged(&'static str),
}

impl<C: Change> Entry<C> {
    pub fn encode(&self) -> Result<Bytes, EntryError> {
        Ok(postcard::to_extend(self, vec![VERSION])?.into())
    }

    /// The rows in order, in as many entries as they need.
    pub fn encode_rows<T>(
        mut rows: &[T],
        entry: impl Fn(&[T]) -> Self,
    ) -> impl Iterator<Item = Result<Bytes, EntryError>> {
        let mut size = MAX_ROWS_PER_ENTRY;
        std::iter::from_fn(move || {
            while !rows.is_empty() {
                let (first, rest) = rows.split_at(size.min(rows.len()));
                let payload = entry(first).encode();
                if first.len() == 1 || !payload.as_ref().is_ok_and(|it| it.len() > MAX_ENTRY_BYTES)
                {
                    rows = rest;
                    return Some(payload);
                }
                size = first.len() / 2;
            }
            None
        })
    }

    pub fn decode(payload: &[u8]) -> Result<Self, EntryError> {
        Ok(Self::decode_start(payload)?.0)
    }

    /// Also gives the records that ride with it.
    pub(crate) fn decode_whole(payload: &[u8]) -> Result<(Self, Vec<Write>), EntryError> {
        let (entry, rest) = Self::decode_start(payload)?;
        Ok((entry, if rest.is_empty() { Vec::new() } else { postcard::from_bytes(rest)? }))
    }

    fn decode_start(payload: &[u8]) -> Result<(Self, &[u8]), EntryError> {
        let (entry, rest) = match payload.split_first() {
            Some((1, body)) => (C::upgrade(body)?, &[][..]),
            Some((&VERSION, body)) => postcard::take_from_bytes(body)?,
            Some((&other, _)) => return Err(EntryError::Newer(other)),
            None => return Err(postcard::Error::DeserializeUnexpectedEnd.into()),
        };
        if let Self::Change(change) = &entry {
            change.validate()?;
        }
        Ok((entry, rest))
    }
}

/// An encoded entry with records that ride with it, unless that would be too large.
pub(crate) fn with_records(payload: &[u8], records: &[Write]) -> Option<Bytes> {
    let fits = |joined: &Vec<u8>| joined.len() <= MAX_ENTRY_BYTES;
    postcard::to_extend(records, payload.to_vec()).ok().filter(fits).map(Bytes::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Change for u8 {
        fn upgrade(_: &[u8]) -> Result<Entry<Self>, EntryError> {
            Err(EntryError::Newer(1))
        }

        fn validate(&self) -> Result<(), EntryError> {
            Ok(())
        }
    }

    #[test]
    fn the_records_of_a_rider_follow_the_entry_as_a_list() {
        let records = vec![Write::Put(ShardKey(vec![5]), Key::of("k"), Bytes::from_static(&[9]))];
        // The version, the variant and the change; then one `Put`, with a length before each field.
        let (alone, riding) = ([2, 0, 7], [1, 0, 1, 5, 1, b'k', 1, 9]);
        let (entry, whole) = (Entry::Change(7_u8), [&alone[..], &riding].concat());
        assert_eq!(with_records(&entry.encode().unwrap(), &records).unwrap(), whole);
        assert_eq!(Entry::decode_whole(&whole).unwrap(), (entry.clone(), records));
        assert_eq!(Entry::decode_whole(&alone).unwrap(), (entry.clone(), Vec::new()));
        assert_eq!(Entry::decode(&whole).unwrap(), entry);
        assert!(Entry::<u8>::decode_whole(&whole[..whole.len() - 1]).is_err());
    }
}
