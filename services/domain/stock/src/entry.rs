//! What the journal holds: a version byte, and then an [`Entry`] in postcard.
//!
//! Postcard has no field names. Within a version, variants may be added at the end of an enum,
//! and nothing else may change in any type that an entry contains.

use bytes::Bytes;
use epc::{Epc, Gtin};
use journal::MAX_ENTRY_BYTES;
use serde::{Deserialize, Serialize};
use uuid::Uuid;
use xmltree::forest::Piece;

use crate::{
    Basis, CountedPlace, DetailsChange, DocumentName, Fingerprint, Packing, Path, ProductChange,
    Site, Timestamp, Token, Transfer, Write, facts::Facts, released, text::attachment_name,
};

const VERSION: u8 = 1;
const COMPRESSION_LEVEL: u8 = 6;
/// Keeps the time that one entry occupies an applier to a few milliseconds.
const MAX_ROWS_PER_ENTRY: usize = 4096;

/// Only version 0.1.0 wrote those that are called released. They are decoded as [`Facts`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Entry {
    ReleasedSightings {
        locations: Vec<Path>,
        sightings: Vec<released::Sighting>,
    },
    Products(Vec<ProductChange>),
    ReleasedDetails(DetailsChange),
    Site(Path, Site),
    Token(String, Option<Token>),
    Command(Uuid, Command),
    /// No longer written, since it cannot be refused.
    Documents(DocumentChanges),
    Trees(Piece),
    ReleasedPackings(Vec<(Epc, Packing)>),
    ReleasedCarries(Vec<released::Carry>),
    Transfer(Transfer),
    Records(Vec<Write>),
    ReleasedDescriptions(Vec<DetailsChange>),
    /// Has each node audit its database as it is at this position.
    Audit(Uuid),
    Facts {
        facts: Facts,
        /// How far the history may have been forgotten. `None` if version 0.1.0 wrote them.
        horizon: Option<Timestamp>,
    },
    /// A stocktake's commit. The sightings of what it found come before it.
    Counted(CountedPlace),
}

/// `None` deletes.
pub(crate) type DocumentChanges = Vec<(DocumentName, Option<Deflated>)>;

/// Text that is journalled compressed, so that a spec of many patterns fits in one entry.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Deflated(Vec<u8>);

impl Deflated {
    pub fn new(text: &str) -> Self {
        Self(miniz_oxide::deflate::compress_to_vec(text.as_bytes(), COMPRESSION_LEVEL))
    }

    pub fn text(&self) -> Option<String> {
        String::from_utf8(miniz_oxide::inflate::decompress_to_vec(&self.0).ok()?).ok()
    }
}

/// A write that the appliers may refuse. They store their verdict under its id.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Command {
    DeleteProduct(Gtin),
    DeleteSite(Path),
    /// Refused unless the documents are still those that the changes were checked against.
    ChangeDocuments {
        basis: Fingerprint,
        changes: DocumentChanges,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Verdict {
    Done,
    Refused(String),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum EntryError {
    #[error("it is in format {0}, from a newer Stockmesh")]
    Newer(u8),
    #[error("it is damaged, or from a newer Stockmesh: {0}")]
    Unreadable(#[from] postcard::Error),
    #[error("it is damaged: it names a location that it lacks")]
    NoSuchLocation,
}

impl Entry {
    /// Whether it may change what a search finds.
    pub fn is_searchable(&self) -> bool {
        match self {
            Self::Products(_) => true,
            Self::Facts { facts, .. } => {
                matches!(
                    facts,
                    Facts::Descriptions(..) | Facts::Labels(_) | Facts::RetractedSightings(_)
                )
            }
            Self::Command(_, command) => matches!(command, Command::DeleteProduct(_)),
            Self::Records(writes) => writes
                .iter()
                .any(|it| matches!(it, Write::Share(key, _) if attachment_name(key).is_some())),
            _ => false,
        }
    }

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
        let entry = match payload.split_first() {
            Some((&VERSION, body)) => postcard::from_bytes(body)?,
            Some((&other, _)) => return Err(EntryError::Newer(other)),
            None => return Err(postcard::Error::DeserializeUnexpectedEnd.into()),
        };
        let entry = Self::upgraded(entry);
        if let Self::Facts { facts: Facts::Sightings { locations, sightings }, .. } = &entry
            && (sightings.iter())
                .any(|(_, it)| it.location.is_some_and(|at| at as usize >= locations.len()))
        {
            return Err(EntryError::NoSuchLocation);
        }
        Ok(entry)
    }

    fn upgraded(self) -> Self {
        let facts = match self {
            Self::ReleasedSightings { locations, sightings } => {
                let sightings = sightings.into_iter().map(|it| (Basis::Released, it.into()));
                Facts::Sightings { locations, sightings: sightings.collect() }
            }
            Self::ReleasedDetails(change) => Facts::Descriptions(None, vec![change]),
            Self::ReleasedDescriptions(changes) => Facts::Descriptions(None, changes),
            Self::ReleasedPackings(packings) => Facts::Packings(packings),
            Self::ReleasedCarries(all) => Facts::Carries(all.into_iter().map(Into::into).collect()),
            current => return current,
        };
        Self::Facts { facts, horizon: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Extra, Key, Label, PackingAction, Role, ShardKey, Sighting,
        model::{Carry, PastSighting, Span},
    };
    use crate::{Patch, Price};

    /// The bytes are spelt out from postcard's wire format. If this fails, old journals would too.
    #[test]
    fn version_1_keeps_its_bytes() {
        let path: Path = "a".parse().unwrap();
        let gtin = Gtin::from_body(5);
        let text = || Some("x".to_owned());
        let sighting = Sighting {
            epc: "urn:epc:tag:sgtin-96:3.0000000.000005.7".parse().unwrap(),
            at: Timestamp(2),
            location: Some(path.clone()),
            extra: Some(Box::new(Extra { tid: text(), reason: text(), ..Extra::default() })),
        };
        let product = ProductChange {
            gtin,
            name: text(),
            sku: Patch::Keep,
            family: Patch::Set(None),
            price: Patch::Set(Some(Price::new("0.09", "EUR").unwrap())),
        };
        let details = DetailsChange {
            epc: "BEEF".parse().unwrap(),
            product: Patch::Set(Some(gtin)),
            lot: Patch::Keep,
            expires: Patch::Set("2027-03-01".parse().ok()),
        };
        let site = Site { region: Some(path.clone()), lat: Some(2.0), lon: None };
        let token = Token { role: Role::Staff, sha256: [0; 32], created_at: Timestamp(1) };
        let raw: Epc = "BEEF".parse().unwrap();
        let raw_bytes = "0010 010442454546 02000000";
        let packing = Packing { at: Timestamp(1), action: PackingAction::Add, members: vec![] };
        let carry = Carry {
            container: raw.clone(),
            revision: 3,
            since: Timestamp(1),
            stops: vec![PastSighting {
                at: Timestamp(2),
                location: None,
                reason: text(),
                basis: Basis::Released,
            }],
            outer: Vec::new(),
            members: vec![(raw.clone(), vec![Span { from: Timestamp(1), until: None }])],
            is_last: true,
        };
        let transfer = Transfer {
            id: Uuid::nil(),
            product: gtin,
            quantity: 7,
            from: None,
            to: Some(path.clone()),
            at: Timestamp(1),
            reason: text(),
        };
        let (key, value) = (|| Key::of("k"), || Bytes::from_static(&[9]));
        let writes = vec![
            Write::Put(ShardKey(vec![1]), key(), value()),
            Write::Append(ShardKey(vec![]), key(), value()),
            Write::Share(key(), None),
            Write::Swap { key: key(), old: None, new: Some(value()) },
        ];
        let zeros = |count| "00".repeat(count);
        let details_bytes = format!("{raw_bytes} 010105 00 0101 0a323032372d30332d3031");
        let sgtin = "01050007 02070300";
        let payload = |bytes: &str| hex::decode(format!("01{}", bytes.replace(' ', ""))).unwrap();
        for (facts, bytes) in [
            (
                Facts::sightings([(Basis::Released, &sighting)]),
                format!("00 010161 01 {sgtin} 04 0100 01 010178 00 010178"),
            ),
            (Facts::Descriptions(None, vec![details.clone()]), format!("0c 01 {details_bytes}")),
            (Facts::Descriptions(None, vec![details.clone()]), format!("02 {details_bytes}")),
            (
                Facts::Packings(vec![(raw.clone(), packing.clone())]),
                format!("08 01 {raw_bytes} 02 02 00"),
            ),
            (
                Facts::Carries(vec![carry.clone()]),
                format!("09 01 {raw_bytes} 03 02 01 04 00 010178 01 {raw_bytes} 01 0200 01"),
            ),
        ] {
            let entry = Entry::decode(&payload(&bytes)).unwrap();
            assert_eq!(entry, Entry::Facts { facts, horizon: None });
        }
        let label = Label { epc: raw.clone(), at: Timestamp(1), lot: text(), expires: None };
        let plain = Sighting { extra: None, ..sighting.clone() };
        for (facts, bytes) in [
            (
                Facts::sightings([(Basis::Found(1), &sighting)]),
                format!("00 010161 01 41 {sgtin} 04 0100 01 010178 00 010178 00 00"),
            ),
            (
                Facts::Descriptions(Some(Timestamp(1)), vec![details]),
                format!("01 0102 01 {details_bytes}"),
            ),
            (Facts::Labels(vec![label]), format!("02 01 {raw_bytes} 02 010178 00")),
            (
                Facts::Packings(vec![(raw.clone(), packing.clone())]),
                format!("03 01 {raw_bytes} 02 02 00"),
            ),
            (
                Facts::Carries(vec![carry]),
                format!("04 01 {raw_bytes} 03 02 01 04 00 010178 01 00 01 {raw_bytes} 01 0200 01"),
            ),
            (Facts::Reviews(Timestamp(1), vec![raw.clone()]), format!("05 02 01 {raw_bytes}")),
            (Facts::RetractedSightings(vec![plain]), format!("06 01 {sgtin} 04 010161 00")),
            (Facts::RetractedPackings(vec![(raw, packing)]), format!("07 01 {raw_bytes} 02 02 00")),
        ] {
            let entry = Entry::Facts { facts, horizon: Some(Timestamp(3)) };
            assert_eq!(entry.encode().unwrap(), payload(&format!("0e {bytes} 0106")));
        }
        let counted = CountedPlace { place: path.clone(), from: Timestamp(1), until: Timestamp(2) };
        for (entry, bytes) in [
            (Entry::Counted(counted), "0f 0161 02 04"),
            (Entry::Audit(Uuid::nil()), &format!("0d 10{}", zeros(16))),
            (Entry::Products(vec![product]), "01 01 05 0178 00 0100 0101 09 02 03455552"),
            (Entry::Site(path.clone(), site), "03 0161 010161 010000000000000040 00"),
            (Entry::Token("x".into(), Some(token)), &format!("04 0178 01 02 {} 02", zeros(32))),
            (
                Entry::Command(Uuid::nil(), Command::DeleteSite(path)),
                &format!("05 10{} 01 0161", zeros(16)),
            ),
            (
                Entry::Command(
                    Uuid::nil(),
                    Command::ChangeDocuments { basis: Fingerprint::default(), changes: Vec::new() },
                ),
                &format!("05 10{} 02 {} 00", zeros(16), zeros(32)),
            ),
            (
                Entry::Documents(vec![(
                    DocumentName { kind: "a".into(), name: "x".into() },
                    Some(Deflated(vec![3, 0])),
                )]),
                "06 01 0161 0178 01 020300",
            ),
            (Entry::Trees(Piece::Whole(vec![9].into())), "07 00 0109"),
            (
                Entry::Trees(Piece::Part { upload: 5, number: 1, count: 2, bytes: vec![9].into() }),
                "07 01 05 01 02 0109",
            ),
            (Entry::Transfer(transfer), &format!("0a 10{} 05 07 00 010161 02 010178", zeros(16))),
            (
                Entry::Records(writes),
                "0b 04 00 0101 016b 0109 01 00 016b 0109 02 016b 00 03 016b 00 010109",
            ),
        ] {
            let payload = payload(bytes);
            assert_eq!(entry.encode().unwrap(), payload);
            assert_eq!(Entry::decode(&payload).unwrap(), entry);
        }
    }
}
