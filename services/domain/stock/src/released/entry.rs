//! Journal entries of format 1, which version 0.1.0 wrote. They are read as today's entries.

use epc::{Epc, Gtin};
use model::{Basis, DetailsChange, Packing, Path, ProductChange, Site, Token, Transfer};
use replica::{Change, Entry, EntryError, Write, journalled};
use serde::Deserialize;
use uuid::Uuid;
use xmltree::forest::Piece;

use super::items::{Carry, Sighting};
use crate::{
    catalogue::Fingerprint,
    change::{DocumentChanges, StockChange, StockEntry},
    commands::{ChangeDocuments, DeleteProduct, DeleteSite},
    facts::Facts,
    state::StockNode,
};

#[derive(Deserialize)]
enum Version1 {
    Sightings { locations: Vec<Path>, sightings: Vec<Sighting> },
    Products(Vec<ProductChange>),
    Details(DetailsChange),
    Site(Path, Site),
    Token(String, Option<Token>),
    Command(Uuid, Command),
    Documents(DocumentChanges),
    Trees(Piece),
    Packings(Vec<(Epc, Packing)>),
    Carries(Vec<Carry>),
    Transfer(Transfer),
    Records(Vec<Write>),
    Descriptions(Vec<DetailsChange>),
    Check(Uuid),
}

#[derive(Deserialize)]
enum Command {
    DeleteProduct(Gtin),
    DeleteSite(Path),
    ChangeDocuments { basis: Fingerprint, changes: DocumentChanges },
}

impl Change for StockChange {
    fn upgrade(body: &[u8]) -> Result<StockEntry, EntryError> {
        let facts = |facts| Self::Facts { facts, horizon: None };
        Ok(Entry::Change(match postcard::from_bytes(body)? {
            Version1::Sightings { locations, sightings } => {
                let sightings = sightings.into_iter().map(|it| (Basis::Released, it.into()));
                facts(Facts::Sightings { locations, sightings: sightings.collect() })
            }
            Version1::Details(change) => facts(Facts::Descriptions(None, vec![change])),
            Version1::Descriptions(changes) => facts(Facts::Descriptions(None, changes)),
            Version1::Packings(packings) => facts(Facts::Packings(packings)),
            Version1::Carries(all) => {
                facts(Facts::Carries(all.into_iter().map(Into::into).collect()))
            }
            Version1::Products(products) => Self::Products(products),
            Version1::Site(name, site) => Self::Site(name, site),
            Version1::Token(name, token) => Self::Token(name, token),
            Version1::Documents(changes) => Self::Documents(changes),
            Version1::Trees(piece) => Self::Trees(piece),
            Version1::Command(id, Command::DeleteProduct(gtin)) => {
                return command(id, DeleteProduct(gtin));
            }
            Version1::Command(id, Command::DeleteSite(name)) => {
                return command(id, DeleteSite(name));
            }
            Version1::Command(id, Command::ChangeDocuments { basis, changes }) => {
                return command(id, ChangeDocuments { basis, changes });
            }
            Version1::Transfer(transfer) => return command(transfer.id, transfer),
            Version1::Records(writes) => return Ok(Entry::Records(writes)),
            Version1::Check(id) => return Ok(Entry::Check(id)),
        }))
    }

    fn validate(&self) -> Result<(), EntryError> {
        if let Self::Facts { facts: Facts::Sightings { locations, sightings }, .. } = self
            && sightings
                .iter()
                .any(|(_, it)| it.location.is_some_and(|at| at as usize >= locations.len()))
        {
            return Err(EntryError::Damaged("it names a location that it lacks"));
        }
        Ok(())
    }
}

fn command(id: Uuid, command: impl replica::Command<StockNode>) -> Result<StockEntry, EntryError> {
    journalled(id, &command).map(Entry::Command)
}

#[cfg(test)]
mod tests {
    use bytes::Bytes;
    use model::{
        Carry, CountedPlace, DocumentName, Extra, Label, PackingAction, PastSighting, Patch, Price,
        Role, Sighting, Span, Timestamp,
    };
    use store::{Key, ShardKey};

    use super::*;
    use crate::{change::Deflated, commands::ChangeTrees};

    /// The bytes are spelt out from postcard's wire format. If this fails, old journals would too.
    #[test]
    fn versions_1_and_2_keep_their_bytes() {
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
        let payload = |version: u8, bytes: &str| {
            hex::decode(format!("0{version}{}", bytes.replace(' ', ""))).unwrap()
        };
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
            let entry = StockEntry::decode(&payload(1, &bytes)).unwrap();
            assert_eq!(entry, Entry::Change(StockChange::Facts { facts, horizon: None }));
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
            (Facts::WithdrawnSightings(vec![plain.clone()]), format!("08 01 {sgtin} 04 010161 00")),
            (
                Facts::WithdrawnLabels(vec![label.clone()]),
                format!("09 01 {raw_bytes} 02 010178 00"),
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
            let entry = Entry::Change(StockChange::Facts { facts, horizon: Some(Timestamp(3)) });
            assert_eq!(entry.encode().unwrap(), payload(2, &format!("00 00 {bytes} 0106")));
        }
        let counted = CountedPlace { place: path.clone(), from: Timestamp(1), until: Timestamp(2) };
        let name = DocumentName { kind: "a".into(), name: "x".into() };
        let part = Piece::Part { upload: 5, number: 1, count: 2, bytes: vec![9].into() };
        let id = format!("10{}", zeros(16));
        // The same body, after its variant in version 1 and in version 2.
        let change = Entry::Change;
        for (entry, first, second, body) in [
            (change(StockChange::Counted(counted)), "", "0001", "0161 02 04"),
            (change(StockChange::Stocked(gtin)), "", "0003", "05"),
            (Entry::Check(Uuid::nil()), "0d", "03", &id),
            (
                change(StockChange::Products(vec![product])),
                "01",
                "0002",
                "01 05 0178 00 0100 0101 09 02 03455552",
            ),
            (
                change(StockChange::Site(path.clone(), site)),
                "03",
                "0004",
                "0161 010161 010000000000000040 00",
            ),
            (
                change(StockChange::Token("x".into(), Some(token))),
                "04",
                "0005",
                &format!("0178 01 02 {} 02", zeros(32)),
            ),
            (
                change(StockChange::Documents(vec![(name, Some(Deflated(vec![3, 0])))])),
                "06",
                "0007",
                "01 0161 0178 01 020300",
            ),
            (change(StockChange::Trees(Piece::Whole(vec![9].into()))), "07", "0006", "00 0109"),
            (change(StockChange::Trees(part)), "07", "0006", "01 05 01 02 0109"),
            (
                Entry::Records(writes),
                "0b",
                "01",
                "04 00 0101 016b 0109 01 00 016b 0109 02 016b 00 03 016b 00 010109",
            ),
        ] {
            assert_eq!(entry.encode().unwrap(), payload(2, &format!("{second}{body}")));
            if !first.is_empty() {
                assert_eq!(Entry::decode(&payload(1, &format!("{first}{body}"))).ok(), Some(entry));
            }
        }
        let nil = Uuid::nil();
        let documents = ChangeDocuments { basis: Fingerprint::default(), changes: Vec::new() };
        for (entry, first, kind, body) in [
            (command(nil, DeleteProduct(gtin)), &*format!("05 {id} 00"), "delete-product/1", "05"),
            (command(nil, DeleteSite(path)), &format!("05 {id} 01"), "delete-site/1", "0161"),
            (command(nil, documents), &format!("05 {id} 02"), "change-documents/1", &zeros(33)),
            (command(nil, transfer), "0a", "transfer/1", &format!("{id}05070001016102010178")),
            (
                command(nil, ChangeTrees(Piece::Whole(vec![9].into()))),
                "",
                "change-trees/1",
                "000109",
            ),
        ] {
            let (entry, name) = (entry.unwrap(), hex::encode(kind));
            let bytes = format!("02 {id} {:02x}{name} {:02x}{body}", kind.len(), body.len() / 2);
            assert_eq!(entry.encode().unwrap(), payload(2, &bytes));
            if !first.is_empty() {
                assert_eq!(Entry::decode(&payload(1, &format!("{first}{body}"))).ok(), Some(entry));
            }
        }
    }
}
