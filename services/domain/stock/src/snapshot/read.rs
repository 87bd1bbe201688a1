use journal::Archive;
use model::Amendment;
use replica::{
    ShardSnapshot,
    snapshot::{Index, SnapshotResult},
};
use store::RecordRow;

use super::{
    earlier::{Version1, Version2},
    format::{ShardData, StoredItem, decode},
};
use crate::{apply::TableRows, database::RowChange, state::StockNode, tally_key::TallyKey};

pub(crate) async fn read_definitions(
    archive: &dyn Archive,
    index: &Index,
) -> SnapshotResult<Vec<RowChange>> {
    match &index.definitions {
        Some(part) => decode(&archive.get(&part.name).await?),
        None => Ok(Vec::new()),
    }
}

pub(crate) fn read_shards(part: &[u8]) -> SnapshotResult<Vec<ShardSnapshot<StockNode>>> {
    Ok(decode_shards(part)?.into_iter().map(rows_of).collect())
}

fn decode_shards(part: &[u8]) -> SnapshotResult<Vec<ShardData>> {
    match part.first() {
        Some(1) => Ok(decode::<Vec<Version1>>(part)?.into_iter().map(Into::into).collect()),
        Some(2) => Ok(decode::<Vec<Version2>>(part)?.into_iter().map(Into::into).collect()),
        _ => decode(part),
    }
}

fn rows_of(
    ShardData { shard, prices, items, balances, records }: ShardData,
) -> ShardSnapshot<StockNode> {
    let mut tables = TableRows::default();
    tables.changes.extend(prices.into_iter().map(|(gtin, it)| RowChange::Price(gtin, Some(it))));
    for ((product, place), balance) in balances {
        tables.tallies.push((shard, TallyKey::untagged(product, &place), balance));
    }
    for StoredItem { identity, item, history } in items {
        tables.history.extend(history.into_iter().map(|it| (identity.clone(), Amendment::Add(it))));
        tables.items.push((identity, shard, item));
    }
    let records = records.into_iter().map(|(key, value)| RecordRow { shard, key, value }).collect();
    ShardSnapshot { shard, records, tables }
}

#[cfg(test)]
mod tests {
    use epc::Gtin;
    use model::{Item, PastSighting, Path, Price};
    use overlay::Shard;
    use store::Key;

    use super::*;
    use crate::{
        Basis, Details, DocumentName, Packing, PackingAction, Product, Refusal, Timestamp,
        facts::{Edit, rules},
        ledger,
    };
    use model::{Carry, CountedPlaces, History, Span};

    /// `hex` in one stored block of RFC 1951.
    fn part(version: u8, hex: &str) -> Vec<u8> {
        let bytes = hex::decode(hex.replace(' ', "")).unwrap();
        let length = bytes.len() as u16;
        [&[version, 1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), &bytes].concat()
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
            ..Details::default()
        };
        let item = Item {
            location: "a".parse().ok(),
            first_at: Timestamp(1),
            last_at: Timestamp(2),
            form: epc.form,
            form_at: Timestamp(3),
            details: Some(details.into()),
            ..Item::unseen(epc.form)
        };
        let (at, basis) = (Timestamp(1), Basis::Read);
        let history = vec![PastSighting { at, location: None, reason: text(), basis }];
        let shard = ShardData {
            prices: vec![(gtin, Price::new("0.09", "EUR").unwrap())],
            items: vec![StoredItem { identity: epc.identity, item, history }],
            ..ShardData::empty(Shard(9))
        };
        let bytes = "01 09 01 05 09 02 03455552 01 01050007 010161 02 04 02070300 06 \
                     01 0105 010178 00 010178 01020178 00 01 02 00 010178";
        assert_eq!(decode_shards(&part(1, bytes)).unwrap(), [shard]);

        let changes = [
            RowChange::Product(gtin, Some(Product { name: "x".into(), sku: text(), family: None })),
            RowChange::Sighted(gtin),
            RowChange::Bound(gtin),
            RowChange::Site("a".parse().unwrap(), None),
            RowChange::Token("x".into(), None),
            RowChange::Document(
                DocumentName { kind: "a".into(), name: "x".into() },
                Some("x".into()),
            ),
        ];
        let bytes = "06 0005 01 0178 010178 00 0205 0305 04016100 05017800 06 0161 0178 010178";
        assert_eq!(decode::<Vec<RowChange>>(&part(1, bytes)).unwrap(), changes);
    }

    /// An item's travel and a transfer's verdict are stored in these bytes in a database too.
    #[test]
    fn versions_2_and_3_keep_their_bytes() {
        let (epc, place): (epc::Epc, Path) = ("BEEF".parse().unwrap(), "a".parse().unwrap());
        let tag = "0010 010442454546 02000000";
        let stop = PastSighting {
            at: Timestamp(2),
            location: Some(place.clone()),
            reason: None,
            basis: Basis::Released,
        };
        let span = Span { from: Timestamp(1), until: None };
        let carry = Carry {
            container: epc.clone(),
            revision: 3,
            since: span.from,
            stops: vec![stop],
            outer: Vec::new(),
            members: Vec::new(),
            is_last: true,
        };
        let packing = Packing { at: Timestamp(3), action: PackingAction::Add, members: vec![] };
        let mut item = Item::unseen(epc.form);
        let counted = CountedPlaces::default();
        for edit in [Edit::Ride(&carry, &[span]), Edit::Pack(&packing)] {
            let history = History { rows: &[], amendments: &mut Vec::new() };
            edit.apply(&epc, &mut item, rules(None, &counted, &epc.identity), history);
        }
        let gtin = Gtin::from_body(5);
        let shard = ShardData {
            items: vec![StoredItem { identity: epc.identity, item, history: Vec::new() }],
            balances: vec![((gtin, place.clone()), 7)],
            records: vec![(Key::of("k"), vec![9].into())],
            ..ShardData::empty(Shard(9))
        };
        let never = "ffffffffffffffffff01";
        let bytes = format!(
            "01 09 00 01 0010 010442454546 010161 04 04 02000000 {never} 00 \
             01 00 01 {tag} 03 0200 01 04 010161 00 01 01 06 02 00 02 0104 {never} \
             00 01 05 0161 07 01 016b 0109"
        );
        let shards = [shard];
        assert_eq!(decode_shards(&part(2, &bytes)).unwrap(), shards);
        let bytes = format!(
            "01 09 00 01 0010 010442454546 010161 04 04 02000000 {never} 00 \
             01 00 01 {tag} 03 0200 01 04 010161 00 01 00 01 01 06 02 00 02 0104 00 {never} \
             00000000 00 00 feffffffffffffffff01 000000 00 01 05 0161 07 01 016b 0109"
        );
        assert_eq!(decode_shards(&part(3, &bytes)).unwrap(), shards);
        let shared = RowChange::Shared(Key::of("k"), Some(vec![9].into()));
        assert_eq!(decode::<Vec<RowChange>>(&part(2, "01 07 016b 010109")).unwrap(), [shared]);

        let verdict = format!("10{} 05 07 010161 00 02 00 01 00 06", "00".repeat(16));
        let verdict = ledger::read(&hex::decode(verdict.replace(' ', "")).unwrap()).unwrap();
        assert_eq!(verdict.refusal, Some(Refusal::TooLittle(6)));
        assert_eq!((verdict.transfer.quantity, verdict.transfer.from), (7, Some(place)));
    }
}
