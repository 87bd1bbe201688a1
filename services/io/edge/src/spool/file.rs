//! The format of a spool's file: a header, and then batches, each with a mark and a checksum.

use bytes::{Buf, Bytes};
use uuid::Uuid;

use crate::{batch::Batch, ids::Run};

const MAGIC: &[u8] = b"stockmesh spool\n";
pub(super) const VERSION: u8 = 1;
pub(super) const HEADER_BYTES: u64 = 38;
const MARK: &[u8] = b"\xf5P";
/// The mark, checksum, length, count of reads and number.
const FRAME_BYTES: usize = 22;

/// All batches in a file are of one run, and are the same copy: 0 for the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Header {
    pub run: Run,
    pub rank: u8,
}

#[derive(Debug, Default)]
pub(super) struct Contents {
    /// `None` if it is torn or damaged.
    pub header: Option<Header>,
    pub is_newer: bool,
    pub batches: Vec<Batch>,
    /// Those that are part of no whole batch.
    pub bad_bytes: usize,
}

impl Header {
    pub fn encode(self, version: u8) -> Vec<u8> {
        let fields = [&[version, self.rank][..], self.run.as_bytes()].concat();
        [MAGIC, &crc32fast::hash(&fields).to_be_bytes(), &fields].concat()
    }

    /// With its version. Every version must have this header, so that damage is not taken for one.
    fn decode(file: &[u8]) -> Option<(u8, Self)> {
        let rest = file.get(..HEADER_BYTES as usize)?.strip_prefix(MAGIC)?;
        let (checksum, fields) = rest.split_first_chunk()?;
        let header = Self { rank: fields[1], run: Uuid::from_slice(&fields[2..]).ok()? };
        (crc32fast::hash(fields) == u32::from_be_bytes(*checksum)).then_some((fields[0], header))
    }
}

pub(crate) fn size_of(batch: &Batch) -> u64 {
    (FRAME_BYTES + batch.bytes.len()) as u64
}

pub(super) fn encode(Batch { number, reads, bytes }: &Batch) -> Vec<u8> {
    let length = (bytes.len() as u32).to_be_bytes();
    let rest = [&length[..], &reads.to_be_bytes(), &number.to_be_bytes(), bytes].concat();
    [MARK, &crc32fast::hash(&rest).to_be_bytes(), &rest].concat()
}

/// Damage costs only the batches that it touches, as the next one is found by its mark.
pub(super) fn decode(file: Bytes) -> Contents {
    let (version, header) = Header::decode(&file).unzip();
    let is_newer = version > Some(VERSION);
    let mut contents = Contents { header, is_newer, ..Contents::default() };
    let mut at = header.map_or(0, |_| HEADER_BYTES as usize);
    while at < file.len() {
        let batch = batch_at(&file, at);
        at += batch.as_ref().map_or(1, |batch| size_of(batch) as usize);
        contents.bad_bytes += usize::from(batch.is_none());
        contents.batches.extend(batch);
    }
    contents
}

fn batch_at(file: &Bytes, at: usize) -> Option<Batch> {
    let mut frame = file.get(at..at + FRAME_BYTES)?.strip_prefix(MARK)?;
    let (checksum, length) = (frame.get_u32(), frame.get_u32() as usize);
    let (reads, number, start) = (frame.get_u32(), frame.get_u64(), at + FRAME_BYTES);
    let end = start.checked_add(length)?;
    let is_whole = crc32fast::hash(file.get(at + MARK.len() + 4..end)?) == checksum;
    is_whole.then(|| Batch { number, reads, bytes: file.slice(start..end) })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The checksums are zlib's.
    #[test]
    fn version_1_keeps_its_bytes() {
        let header = Header { run: Uuid::from_u128(7), rank: 1 };
        let batch = Batch { number: 5, reads: 3, bytes: "ab".into() };
        let file = [header.encode(VERSION), encode(&batch)].concat();
        let stored = "73746f636b6d6573682073706f6f6c0a 918b274c 010100000000000000000000000000000007 \
            f550 8fee80a4 000000020000000300000000000000056162";
        assert_eq!(hex::encode(&file), stored.replace(' ', ""));
        let contents = decode(file.into());
        assert_eq!((contents.header, contents.batches), (Some(header), vec![batch]));
    }
}
