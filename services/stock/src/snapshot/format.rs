//! A part's bytes: a version byte, and then postcard, deflated. As in the journal, nothing may
//! change within a version in any type that a part contains.

use bytes::Bytes;
use epc::{Gtin, Identity};
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use overlay::Slice;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{SnapshotError, SnapshotResult};
use crate::{Item, Price, model::PastSighting};

const VERSION: u8 = 1;
const FASTEST: u8 = 1;

/// All that a slice has. Its tallies follow from its items.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SliceData {
    pub slice: Slice,
    pub prices: Vec<(Gtin, Price)>,
    pub items: Vec<StoredItem>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredItem {
    pub identity: Identity,
    pub item: Item,
    pub history: Vec<PastSighting>,
}

pub(super) fn encode(content: &impl Serialize) -> SnapshotResult<Bytes> {
    let bytes = postcard::to_stdvec(content).map_err(|_| SnapshotError::Unreadable)?;
    Ok([vec![VERSION], compress_to_vec(&bytes, FASTEST)].concat().into())
}

pub(super) fn decode<T: DeserializeOwned>(part: &[u8]) -> SnapshotResult<T> {
    let bytes = part.strip_prefix(&[VERSION]).and_then(|rest| decompress_to_vec(rest).ok());
    bytes.and_then(|bytes| postcard::from_bytes(&bytes).ok()).ok_or(SnapshotError::Unreadable)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Details, DocumentName, Product, Timestamp, store::Change};

    /// `hex` in one stored block of RFC 1951.
    fn part(hex: &str) -> Vec<u8> {
        let bytes = hex::decode(hex.replace(' ', "")).unwrap();
        let length = bytes.len() as u16;
        [&[VERSION, 1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), &bytes].concat()
    }

    /// The bytes are spelt out from postcard's wire format. If this fails, old snapshots would too.
    #[test]
    fn version_1_keeps_its_bytes() {
        let epc: epc::Epc = "urn:epc:tag:sgtin-96:3.0000000.000005.7".parse().unwrap();
        let (gtin, text) = (Gtin::from_body(5), || Some("x".to_owned()));
        let details = Details {
            product: Some(gtin),
            lot: text(),
            expires: None,
            tids: vec!["x".into()],
            user: Some((Timestamp(1), "x".into())),
            reason: None,
        };
        let item = Item {
            location: "a".parse().ok(),
            first_at: Timestamp(1),
            last_at: Timestamp(2),
            form: epc.form,
            form_at: Timestamp(3),
            details: Some(details.into()),
        };
        let history = vec![PastSighting { at: Timestamp(1), location: None, reason: text() }];
        let slice = SliceData {
            slice: Slice(9),
            prices: vec![(gtin, Price::new("0.09", "EUR").unwrap())],
            items: vec![StoredItem { identity: epc.identity, item, history }],
        };
        let bytes = "01 09 01 05 09 02 03455552 01 01050007 010161 02 04 02070300 06 \
                     01 0105 010178 00 010178 01020178 00 01 02 00 010178";
        assert_eq!(decode::<Vec<SliceData>>(&part(bytes)).unwrap(), [slice]);

        let changes = [
            Change::Product(gtin, Some(Product { name: "x".into(), sku: text(), family: None })),
            Change::Sighted(gtin),
            Change::Bound(gtin),
            Change::Site("a".parse().unwrap(), None),
            Change::Token("x".into(), None),
            Change::Document(DocumentName { kind: "a".into(), name: "x".into() }, Some("x".into())),
        ];
        let bytes = "06 0005 01 0178 010178 00 0205 0305 04016100 05017800 06 0161 0178 010178";
        assert_eq!(decode::<Vec<Change>>(&part(bytes)).unwrap(), changes);
    }
}
