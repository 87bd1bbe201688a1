//! How the log is stored: a record for each line, its things in parts, and a lead to the line from
//! each thing and from its author.

use std::ops::Range;

use bytes::Bytes;
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stock::{Key, KeyRange, ShardKey, Timestamp, Write};
use uuid::Uuid;

use super::entry::{AuditEntry, LineId, Thing};
use crate::{
    WorkError, WorkResult,
    json::{decode, encode},
};

/// Those of version 0.1.0, in the journal's order. They sort before all others.
pub(super) const RELEASED_LINES: &str = "audit/1/";
pub(super) const LINES: &str = "audit/2/";
/// The value is a JSON list, deflated.
const PARTS: &str = "audit-things/1/";
/// The value is a [`Lead`] in postcard.
const LEADS: &str = "audit-lead/1/";

/// A line lists so many, and counts the rest.
pub const MAX_THINGS: usize = 100_000;
pub(super) const THINGS_PER_PART: usize = 500;
const NAME_HASH_BYTES: usize = 10;
const FASTEST_COMPRESSION: u8 = 1;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Lead {
    /// The thing's number among those of the line.
    pub number: Option<usize>,
    pub moved_at: Option<Timestamp>,
}

/// The leads of one thing or person. They are in one shard.
pub(super) struct Leads([u8; NAME_HASH_BYTES]);

impl Leads {
    fn named(name: &[u8]) -> Self {
        Self(Sha256::digest(name).first_chunk().copied().unwrap_or_default())
    }

    pub fn of_thing(thing: &Thing) -> Self {
        Self::named(&thing.name())
    }

    pub fn of_person(name: &str) -> Self {
        Self::named(format!("by:{name}").as_bytes())
    }

    pub fn shard_key(&self) -> ShardKey {
        ShardKey(self.0[..4].into())
    }

    pub fn prefix(&self) -> Key {
        Key::of(LEADS).and(self.0)
    }

    fn put(&self, line: LineId, lead: &Lead) -> Write {
        let value = postcard::to_stdvec(lead).unwrap_or_default();
        Write::Put(self.shard_key(), self.prefix().and(line.0), value.into())
    }
}

pub(super) fn read_lead((key, value): &(Key, Bytes)) -> WorkResult<(LineId, Lead)> {
    let id = key.0.last_chunk().map(|bytes| LineId(Uuid::from_bytes(*bytes)));
    id.zip(postcard::from_bytes(value).ok()).ok_or(WorkError::Unreadable)
}

/// The keys under a prefix that go on with the ids of the lines of some times.
pub(super) fn during(prefix: Key, times: &Range<Timestamp>) -> KeyRange {
    prefix.clone().and_time(times.start)..prefix.and_time(times.end)
}

impl LineId {
    /// The lines of about an hour share a shard, with their things.
    pub(super) fn shard_key(self) -> ShardKey {
        ShardKey(self.0.as_bytes()[..4].into())
    }

    pub(super) fn key(self) -> Key {
        Key::of(LINES).and(self.0)
    }

    /// That of the part which has the thing of this number.
    pub(super) fn part_key(self, number: usize) -> Key {
        Key::of(PARTS).and(self.0).and(((number / THINGS_PER_PART) as u32).to_be_bytes())
    }

    /// The line itself, and the leads from its author and its subject.
    pub(super) fn line_writes(self, entry: &AuditEntry) -> Vec<Write> {
        let author = entry.by.as_deref().map(Leads::of_person);
        let leads = author.into_iter().chain(entry.deed.subject.as_ref().map(Leads::of_thing));
        let line = Write::Put(self.shard_key(), self.key(), encode(entry));
        [line].into_iter().chain(leads.map(|it| it.put(self, &Lead::default()))).collect()
    }

    pub(crate) fn thing_writes(self, things: &[Thing]) -> Vec<Write> {
        let things = &things[..things.len().min(MAX_THINGS)];
        let parts = things.chunks(THINGS_PER_PART).enumerate().map(|(index, part)| {
            let value = compress_to_vec(&encode(&part), FASTEST_COMPRESSION);
            Write::Put(self.shard_key(), self.part_key(index * THINGS_PER_PART), value.into())
        });
        let leads = things.iter().enumerate().map(|(number, thing)| {
            Leads::of_thing(thing).put(self, &Lead { number: Some(number), moved_at: thing.at })
        });
        parts.chain(leads).collect()
    }
}

pub(super) fn read_part(value: &[u8]) -> WorkResult<Vec<Thing>> {
    decode(&decompress_to_vec(value).map_err(|_| WorkError::Unreadable)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lead_keeps_its_bytes() {
        let lead: Lead = postcard::from_bytes(&[1, 7, 1, 6]).unwrap();
        assert_eq!((lead.number, lead.moved_at), (Some(7), Some(Timestamp(3))));
        // The start of the SHA-256 of `by:ann`.
        assert_eq!(hex::encode(Leads::of_person("ann").0), "2b93647df801f3577509");
    }
}
