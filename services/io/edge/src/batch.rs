//! Reads as an edge stores and sends them. EPCs and places are text, which the service reads again.

use std::{collections::HashMap, sync::Arc};

use bytes::Bytes;
use intake::{MAX_RSSI, MAX_TID_BYTES, MAX_USER_BYTES, TagRead};
use readers::Spot;
use serde::{Deserialize, Serialize};
use stock::{Extra, Path, Timestamp, checked_text};

pub(crate) const MAX_READS: usize = 1000;
/// A batch of version 1 is its `Contents`, and one of version 2 has a list of `Label`s after them.
/// The first is still written where it will do, so that a service or a peer need not be as new.
const WITHOUT_LABELS: u8 = 1;
const WITH_LABELS: u8 = 2;
/// What follows it is the same EPC by itself.
const COMMON_PREFIX: &str = "urn:epc:raw:96.x";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Batch {
    pub number: u64,
    pub reads: u32,
    pub bytes: Bytes,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    received_at: i64,
    /// Places and readers, which the reads name by their index.
    names: Vec<String>,
    reads: Vec<Packed>,
}

#[derive(Serialize, Deserialize)]
struct Packed {
    epc: String,
    /// Microseconds before `received_at`.
    age: i64,
    location: Option<u16>,
    reader: Option<u16>,
    spot: PackedSpot,
    antenna: Option<u16>,
    rssi: Option<f32>,
    tid: Option<String>,
    user: Option<String>,
}

/// The lot and expiry of the read at the same index.
#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Label {
    lot: Option<String>,
    expires: Option<String>,
}

/// Where its reader's definition put it, as far as the edge knew.
#[derive(Serialize, Deserialize)]
enum PackedSpot {
    Nowhere,
    At(u16),
    Exit,
}

pub(crate) struct Unpacked {
    pub received_at: Timestamp,
    /// Each with where its reader put it. Any that cannot be read are left out.
    pub reads: Vec<(TagRead, Option<Spot>)>,
}

impl Batch {
    /// At most [`MAX_READS`].
    pub fn pack(
        number: u64,
        received_at: Timestamp,
        reads: &[TagRead],
        spot: impl Fn(&TagRead) -> Option<Spot>,
    ) -> Self {
        let (mut names, mut indexes) = (Vec::new(), HashMap::<String, u16>::new());
        let mut index = |name: &str| {
            indexes.get(name).copied().unwrap_or_else(|| {
                let index = names.len() as u16;
                names.push(name.to_owned());
                indexes.insert(name.into(), index);
                index
            })
        };
        let pack = |read: &TagRead| {
            let spelling = read.epc.full_spelling();
            let Extra { tid, user, .. } = read.extra.as_deref().cloned().unwrap_or_default();
            Packed {
                epc: spelling
                    .strip_prefix(COMMON_PREFIX)
                    .filter(|hex| !hex.contains('.'))
                    .unwrap_or(&spelling)
                    .into(),
                age: received_at.0.saturating_sub(read.at.0),
                location: read.location.as_ref().map(|place| index(place.as_str())),
                reader: read.reader.as_deref().map(&mut index),
                spot: match spot(read) {
                    None => PackedSpot::Nowhere,
                    Some(Spot::At(place)) => PackedSpot::At(index(place.as_str())),
                    Some(Spot::Exit) => PackedSpot::Exit,
                },
                antenna: read.antenna,
                rssi: read.rssi,
                tid,
                user,
            }
        };
        let packed = reads.iter().map(pack).collect();
        let contents = Contents { received_at: received_at.0, names, reads: packed };
        let label = |extra: &Extra| Label {
            lot: extra.lot.clone(),
            expires: extra.expires.map(|date| date.to_string()),
        };
        let labels = reads.iter().map(|read| read.extra.as_deref().map(label).unwrap_or_default());
        let labels = Vec::from_iter(labels);
        let bytes = match labels.iter().all(|label| *label == Label::default()) {
            true => postcard::to_extend(&contents, vec![WITHOUT_LABELS]),
            false => postcard::to_extend(&(contents, labels), vec![WITH_LABELS]),
        };
        Self { number, reads: reads.len() as u32, bytes: bytes.unwrap_or_default().into() }
    }

    pub fn is_whole(&self) -> bool {
        self.unpack().is_some_and(|it| it.reads.len() == self.reads as usize)
    }

    /// `None` if it is not as this version or an earlier one packs them.
    pub fn unpack(&self) -> Option<Unpacked> {
        let (Contents { received_at, names, reads }, labels): (_, Vec<Label>) =
            match self.bytes.split_first()? {
                (&WITHOUT_LABELS, bytes) => (postcard::from_bytes(bytes).ok()?, Vec::new()),
                (&WITH_LABELS, bytes) => postcard::from_bytes(bytes).ok()?,
                _ => return None,
            };
        (reads.len() <= MAX_READS).then_some(())?;
        let places = Vec::from_iter(names.iter().map(|name| name.parse::<Path>().ok()));
        let names = Vec::from_iter(names.into_iter().map(|name| Some(Arc::<str>::from(name))));
        let unpack = |(it, Label { lot, expires }): (Packed, Label)| {
            let extra = Extra {
                tid: memory(it.tid, MAX_TID_BYTES)?,
                user: memory(it.user, MAX_USER_BYTES)?,
                lot: lot.as_deref().map(checked_text).transpose().ok()?,
                expires: expires.map(|date| date.parse()).transpose().ok()?,
                reason: None,
            };
            let at = Timestamp(received_at.checked_sub(it.age)?);
            let read = TagRead {
                location: named(&places, it.location)?,
                reader: named(&names, it.reader)?,
                antenna: it.antenna,
                rssi: it.rssi.filter(|dbm| f64::from(dbm.abs()) <= MAX_RSSI),
                ..TagRead::of(it.epc.parse().ok()?, Some(at))
            };
            let spot = match it.spot {
                PackedSpot::Nowhere => None,
                PackedSpot::At(index) => named(&places, Some(index))?.map(Spot::At),
                PackedSpot::Exit => Some(Spot::Exit),
            };
            Some((read.with(extra), spot))
        };
        let labels = labels.into_iter().chain(std::iter::repeat_with(Label::default));
        let reads = reads.into_iter().zip(labels).filter_map(unpack).collect();
        Some(Unpacked { received_at: Timestamp(received_at), reads })
    }
}

/// In these two, the outer `None` means that it is bad.
fn named<T: Clone>(all: &[Option<T>], index: Option<u16>) -> Option<Option<T>> {
    index.map_or(Some(None), |index| all.get(usize::from(index))?.clone().map(Some))
}

fn memory(hex: Option<String>, max_bytes: usize) -> Option<Option<String>> {
    let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F');
    let is_good =
        |hex: &String| (1..=2 * max_bytes).contains(&hex.len()) && hex.bytes().all(is_digit);
    hex.as_ref().is_none_or(is_good).then_some(hex)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(epc: &str) -> TagRead {
        TagRead::of(epc.parse().unwrap(), Some(Timestamp(99)))
    }

    #[test]
    fn every_spelling_comes_back_as_it_went() {
        let spellings = [
            "3034257BF40C0E4000000007",
            "urn:epc:id:sgtin:0614141.012345.A%2F1",
            "(01)00614141123452(21)7",
            "E2801191A5030065F26CCBFF",
            "urn:epc:raw:96.xA1.x0123456789ABCDEF01234567",
            "urn:epc:raw:20.x0ABCD",
            "000000000000000000000001",
        ];
        let reads = spellings.map(read);
        let unpacked = Batch::pack(0, Timestamp(5), &reads, |_| None).unpack().unwrap();
        assert_eq!(unpacked.reads, reads.map(|read| (read, None)));
    }

    #[test]
    fn version_1_keeps_its_bytes() {
        let extra = Extra { tid: Some("E2".into()), ..Extra::default() };
        let (reader, antenna, rssi) = (Some("r".into()), Some(2), Some(-2.0));
        let read = TagRead { reader, antenna, rssi, ..read("AB".repeat(12).as_str()) }.with(extra);
        let place = "p".parse().ok().map(Spot::At);
        let batch = Batch::pack(0, Timestamp(100), std::slice::from_ref(&read), |_| place.clone());
        let epc = "4142".repeat(12);
        let stored = format!("01c80102017201700118{epc}0200010001010102 01000000c0 01024532 00");
        assert_eq!(hex::encode(&batch.bytes), stored.replace(' ', ""));
        assert_eq!(batch.unpack().unwrap().reads, [(read, place)]);
    }

    #[test]
    fn version_2_keeps_its_bytes() {
        let extra =
            Extra { lot: Some("L".into()), expires: "2027-03-31".parse().ok(), ..Extra::default() };
        let tag = "AB".repeat(12);
        let reads = [read(&tag), read(&tag).with(extra)];
        let batch = Batch::pack(0, Timestamp(100), &reads, |_| None);
        let packed = format!("18{} 02 0000 00 0000 0000", "4142".repeat(12));
        let date = hex::encode("2027-03-31");
        let stored = format!("02c801 00 02{packed}{packed} 02 0000 01014c 010a{date}");
        assert_eq!(hex::encode(&batch.bytes), stored.replace(' ', ""));
        assert_eq!(batch.unpack().unwrap().reads, reads.map(|read| (read, None)));
    }
}
