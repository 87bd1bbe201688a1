//! What every store must do, tried on SQLite, on a real PostgreSQL and on the simulation's.

use std::{net::TcpListener, process::Command, time::Duration};

use epc::{Epc, Gtin, Identity};
use journal::Position;
use overlay::Shard;
use search::Term;
use store::{Claim, RecordRow};
use tempfile::TempDir;
use tokio::sync::mpsc;
use xmltree::forest::{Forest, ForestRecord, Piece};

use super::{
    Checkpoint, Described, Detail, Exported, RowChange, Scan, SqlStore, Store, Trace, Traced,
    memory::MemoryStore,
};
use crate::{
    Basis, Details, DocumentName, Item, Key, Path, Price, Product, RecordQuery, Role, Site,
    Timestamp, Token, ledger,
    tally_key::TallyKey,
    text::{LOTS, PRODUCTS},
};
use model::{Amendment, Marks, PastSighting, Takeover, Travel};

const AWKWARD: &str = "'; -- $1 ? \\ \"é\" 📦";
/// A collation for people would put the last three between the first three.
const PLACES: [&str; 6] = ["a", "a/b", "a/z/é", "a b", "a-c", "ab"];

#[tokio::test]
async fn in_memory() {
    let store = MemoryStore::default();
    contract(&store).await;
    searching(&store).await;
}

#[tokio::test]
async fn on_sqlite() {
    let folder = TempDir::new().unwrap();
    on_sql(async || SqlStore::sqlite(&folder.path().join("node.db")).await.unwrap()).await;
}

#[tokio::test]
async fn on_postgres() {
    struct Server(std::process::Child);
    impl Drop for Server {
        fn drop(&mut self) {
            Command::new("bash")
                .args(["-c", &format!("kill -INT {}", self.0.id())])
                .status()
                .unwrap();
            self.0.wait().unwrap();
        }
    }
    let folder = TempDir::new().unwrap();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../tests/postgres"));
    let mut server = Server(script.arg(folder.path()).arg(port.to_string()).spawn().unwrap());
    let url = format!("postgres://test@127.0.0.1:{port}/postgres");
    while SqlStore::postgres(&url).await.is_err() {
        assert!(server.0.try_wait().unwrap().is_none(), "PostgreSQL did not start; use tests/run");
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    on_sql(async || SqlStore::postgres(&url).await.unwrap()).await;
}

async fn on_sql(open: impl AsyncFn() -> SqlStore) {
    let claim = |node: &str| Claim { journal: "j".into(), node: node.into() };
    let store = open().await;
    assert_eq!(store.claim(&claim("a")).await.unwrap(), claim("a"));
    contract(&store).await;
    store.close().await;

    let store = open().await;
    assert_eq!(store.claim(&claim("b")).await.unwrap(), claim("a"));
    store.rename("c").await.unwrap();
    assert_eq!(store.claim(&claim("b")).await.unwrap(), claim("c"));
    assert_eq!(store.load().await.unwrap().stored.position, Position(9));
    searching(&store).await;
    store.close().await;
}

async fn searching(store: &dyn Store) {
    let named = |body, name: Option<&str>| {
        let product = name.map(|name| Product { name: name.into(), sku: None, family: None });
        RowChange::Product(Gtin::from_body(body), product)
    };
    let item = |(serial, lot, day): (u8, &str, &str)| {
        let epc: Epc = format!("urn:epc:id:sgtin:0614141.000001.{serial}").parse().unwrap();
        let details =
            Details { lot: Some(lot.into()), expires: day.parse().ok(), ..Details::default() };
        (epc.identity, Shard(1), Item { details: Some(details.into()), ..Item::unseen(epc.form) })
    };
    let items = [
        (1, AWKWARD, "2027-03-02"),
        (2, "b", "2027-03-01"),
        (3, AWKWARD, "2027-03-01"),
        (4, "b", ""),
    ]
    .map(item);
    let changes =
        vec![named(1, Some("Red OR near")), named(2, Some("Réd чай")), named(3, Some("Red"))];
    let (lots, rows) = ([AWKWARD.into()].into(), items.to_vec());
    store
        .save(&Checkpoint {
            engine: store::Checkpoint { starts_over: true, ..Default::default() },
            changes,
            lots,
            items: rows,
            ..Checkpoint::default()
        })
        .await
        .unwrap();
    let changes = vec![named(3, None), named(1, Some("Redder or not"))];
    store.save(&Checkpoint { changes, ..Checkpoint::default() }).await.unwrap();

    for (words, correction, expected) in [
        ("re", "", &[1, 2][..]),
        ("red or", "", &[1]),
        ("near", "", &[]),
        ("ча", "", &[2]),
        ("x", "red", &[2]),
    ] {
        let term =
            |word: &str| Term { prefix: word.into(), corrections: search::words(correction) };
        let found =
            store.texts(&Vec::from_iter(words.split(' ').map(term)), PRODUCTS, 9).await.unwrap();
        assert_eq!(Vec::from_iter(found.iter().map(|it| it.0)), expected, "{words}");
    }
    assert_eq!(store.texts(&[], LOTS, 9).await.unwrap()[0].1, AWKWARD);
    let second = items[1].0.key();
    for (detail, from, after, to, expected) in [
        (Detail::Lot, AWKWARD, &[][..], AWKWARD, &[0, 2][..]),
        (Detail::Expiry, "2027-01-01", &[], "2027-03-01", &[1, 2]),
        (Detail::Expiry, "2027-03-01", &second, "2028-01-01", &[2, 0]),
    ] {
        let found = store.described(Described { detail, from, after, to, limit: 9 }).await.unwrap();
        assert_eq!(found, Vec::from_iter(expected.iter().map(|it: &usize| items[*it].clone())));
    }
    assert_eq!(format!("{:?}", store.expiries().await.unwrap()), "Some(2027-03-01..=2027-03-02)");
}

async fn contract(store: &dyn Store) {
    let new = store.load().await.unwrap();
    assert_eq!((new.stored.position, new.stored.shards, new.has_items), (Position(0), None, false));
    definitions_are_kept_replaced_and_deleted(store).await;
    items_are_found_by_key_and_in_order(store).await;
    records_are_paged_both_ways(store).await;
    a_trace_has_what_moved_after_its_time(store).await;
    an_export_shows_one_moment(store).await;
    a_dropped_shard_leaves_nothing(store).await;
    an_image_replaces_the_records_before_it(store).await;
    starting_over_leaves_nothing(store).await;
}

async fn an_image_replaces_the_records_before_it(store: &dyn Store) {
    let entry = || ForestRecord::Entry(1, Piece::Whole(vec![0, 255].into()));
    let image = ForestRecord::Image(Forest::default());
    for (forest_records, kept) in
        [(vec![(0, entry()), (1, entry())], [0, 1]), (vec![(2, image), (3, entry())], [2, 3])]
    {
        save(store, 8, Checkpoint { forest_records, ..Checkpoint::default() }).await;
        let rows = store.forest().await.unwrap();
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.sequence)), kept);
        assert_eq!(rows[1].record, [2, 1, 0, 2, 0, 255]);
    }
}

fn row(serial: u32) -> (Identity, Shard, Item) {
    let Epc { identity, form } =
        format!("urn:epc:tag:sgtin-96:1.0614141.000001.{serial}").parse().unwrap();
    let location = PLACES.get(serial as usize % 7).map(|place| Path::from_stored(place));
    let tids = vec!["E280".to_owned(); serial as usize % 3];
    let details = serial
        .is_multiple_of(2)
        .then(|| Details { lot: Some(AWKWARD.into()), tids, ..Details::default() }.into());
    let travel = (serial == 9)
        .then(|| Travel::new(vec![past(1, None)], Takeover::Pending(Timestamp(1))).into());
    let first_at = Timestamp(serial.into());
    (
        identity,
        Shard(serial % 4),
        Item {
            location,
            details,
            travel,
            marks: Marks::from_code(serial % 4 * 0x10101).unwrap(),
            first_at,
            last_at: Timestamp(i64::MAX),
            ..Item::unseen(form)
        },
    )
}

fn past(at: i64, reason: Option<&str>) -> PastSighting {
    let location = reason.is_none().then(|| Path::from_stored("a"));
    PastSighting {
        at: Timestamp(at),
        location,
        reason: reason.map(Into::into),
        basis: Basis::Found(1),
    }
}

fn tally(shard: u32, count: u64) -> (Shard, TallyKey, u64) {
    let (identity, _, item) = row(0);
    let key = TallyKey::of(&identity, &item).unwrap();
    let (product, tag) = (key.product.filter(|_| shard != 0), key.tag.filter(|_| shard != 1));
    (Shard(shard), TallyKey { product, tag, ..key }, count)
}

async fn save(store: &dyn Store, position: u64, mut checkpoint: Checkpoint) {
    checkpoint.engine.position = Position(position);
    let checkpoint = checkpoint.sorted();
    // Twice, as after a commit whose answer was lost.
    store.save(&checkpoint).await.unwrap();
    store.save(&checkpoint).await.unwrap();
}

async fn definitions_are_kept_replaced_and_deleted(store: &dyn Store) {
    let (gtin, path) = (Gtin::from_body(9_999_999_999_999), Path::from_stored("é"));
    let all = |text: Option<&str>| {
        let name = DocumentName { kind: "kind".into(), name: AWKWARD.into() };
        let site =
            |text| Site { region: Some(Path::from_stored(text)), lat: Some(-0.1), lon: None };
        let token = |text: &str| Token {
            role: Role::Staff,
            sha256: [text.len() as u8; 32],
            created_at: Timestamp(-1),
        };
        vec![
            RowChange::Product(
                gtin,
                text.map(|it| Product { name: it.into(), sku: None, family: Some(path.clone()) }),
            ),
            RowChange::Price(
                gtin,
                text.map(|it| Price::new(&format!("999999999999{}.5", it.len()), "KWD").unwrap()),
            ),
            RowChange::Site(path.clone(), text.map(site)),
            RowChange::Token(AWKWARD.into(), text.map(token)),
            RowChange::Document(name, text.map(Into::into)),
            RowChange::Shared(Key(vec![0, 255]), text.map(|it| it.to_owned().into())),
            RowChange::Untold(row(1).0, text.is_some()),
            RowChange::Sighted(gtin),
            RowChange::Bound(gtin),
        ]
    };
    for text in [Some("x"), Some(AWKWARD), None] {
        save(
            store,
            1,
            Checkpoint {
                changes: [all(Some("first")), all(text)].concat(),
                ..Checkpoint::default()
            },
        )
        .await;
        let loaded = store.load().await.unwrap().changes;
        let expected = all(text).split_off(if text.is_some() { 0 } else { 7 });
        assert!(
            loaded.len() == expected.len() && expected.iter().all(|it| loaded.contains(it)),
            "{loaded:?}"
        );
    }
}

async fn items_are_found_by_key_and_in_order(store: &dyn Store) {
    let mut rows = Vec::from_iter((0..700).map(row));
    let history = [past(1, None), past(2, Some("lost")), past(2, Some(AWKWARD)), past(3, None)];
    let checkpoint = Checkpoint {
        engine: store::Checkpoint {
            shards: Some((0..4).map(Shard).collect()),
            ..Default::default()
        },
        items: rows.clone(),
        history: history.map(|past| (row(5).0, Amendment::Add(past))).into(),
        tallies: vec![tally(0, 1), tally(1, 2), tally(2, 3)],
        ..Checkpoint::default()
    };
    save(store, 3, checkpoint).await;
    let history = vec![(row(5).0, Amendment::Erase(past(3, None)))];
    save(store, 4, Checkpoint { tallies: vec![tally(2, 0)], history, ..Checkpoint::default() })
        .await;
    let mut loaded = store.load().await.unwrap();
    loaded.tallies.sort();
    assert_eq!((loaded.tallies, loaded.has_items), (vec![tally(0, 1), tally(1, 2)], true));
    assert_eq!((loaded.stored.position, loaded.stored.shards.unwrap().len()), (Position(4), 4));
    let mut history = store.histories(&[row(5).0]).await.unwrap().remove(0);
    history.sort_by_key(|past| past.at);
    assert_eq!(history, [past(1, None), past(2, Some(AWKWARD))]);
    for (from, limit, page) in [(1, 1, &history[..1]), (2, 9, &history[1..])] {
        assert_eq!(store.history(&row(5).0, Timestamp(from), limit).await.unwrap(), page);
    }

    rows.sort_by_key(|(identity, ..)| identity.key());
    let mut found =
        store.items(&Vec::from_iter((0..800).map(|serial| row(serial).0))).await.unwrap();
    found.sort_by_key(|(identity, ..)| identity.key());
    assert_eq!(found, rows);
    let identities = Vec::from_iter(rows.iter().map(|(identity, ..)| identity.clone()));
    assert_eq!(store.identities(&[], 10).await.unwrap(), identities[..10]);
    assert_eq!(store.identities(&identities[9].key(), 999).await.unwrap(), identities[10..]);

    let (after, before, top) = (rows[9].0.key(), rows[690].0.key(), Path::from_stored("a"));
    for (within, only_clashes, limit) in
        [(None, false, 50), (Some(&top), false, 999), (None, true, 999)]
    {
        let is_wanted = |(.., item): &&(Identity, Shard, Item)| {
            let places = &PLACES[..if within.is_some() { 3 } else { 6 }];
            item.location.as_ref().is_some_and(|place| places.contains(&place.as_str()))
                && (!only_clashes || item.details.as_ref().is_some_and(|it| it.tids.len() == 2))
        };
        let expected = Vec::from_iter(rows[10..690].iter().filter(is_wanted).take(limit).cloned());
        let scan = Scan { after: &after, before: &before, within, only_clashes, limit };
        assert_eq!(store.scan(scan).await.unwrap(), expected);
    }
}

fn record(number: u8) -> RecordRow {
    let key = Key::of("k").and([number, 255]);
    RecordRow {
        shard: Shard(u32::from(number) % 4),
        key,
        value: vec![number; number.into()].into(),
    }
}

async fn records_are_paged_both_ways(store: &dyn Store) {
    let replaced = RecordRow { value: "old".into(), ..record(0) };
    let line = RecordRow { key: ledger::lines_after(Timestamp(697)).start, ..record(2) };
    let records = [replaced, line].into_iter().chain((0..250).map(record)).collect();
    let engine = store::Checkpoint { records, ..Default::default() };
    save(store, 4, Checkpoint { engine, ..Checkpoint::default() }).await;
    let each = Vec::from_iter((0..=255).map(|number| Key::of("k").and([number]).range()));
    for (ranges, is_backwards) in [(vec![Key::of("k").range()], false), (each, true)] {
        let (query, mut found) = (RecordQuery { ranges, is_backwards, limit: 50 }, Vec::new());
        let mut next = Some(query.clone());
        while let Some(wanted) = next {
            let page = store.records(&[Shard(0), Shard(2)], &wanted).await.unwrap();
            assert!(page.records.len() <= 50);
            found.extend(page.records);
            next = page.next.map(|key| query.clone().after(Some(key)));
        }
        if is_backwards {
            found.reverse();
        }
        assert_eq!(
            found,
            Vec::from_iter((0..250).step_by(2).map(record).map(|it| (it.key, it.value)))
        );
    }
}

async fn a_trace_has_what_moved_after_its_time(store: &dyn Store) {
    let traced = async |shards: &[Shard], time, limit| {
        let (ranges, mut found) = (&[(row(5).0.key(), vec![255])], Vec::new());
        let take = &mut |_, traced| {
            found.push(match traced {
                Traced::Tally(_, count) => format!("tally {count}"),
                Traced::Transfer(line) => format!("line {}", line.len()),
                Traced::Item(_, item, history) => {
                    format!("item {} {}", item.first_at.0, history.len())
                }
            });
            Ok(())
        };
        store
            .trace(Trace { shards, ranges, moved_after: Timestamp(time), limit }, take)
            .await
            .unwrap();
        found
    };
    let all = ["tally 2", "line 2", "item 9 0", "item 698 0"];
    assert_eq!(traced(&[Shard(1), Shard(2)], 697, None).await, all);
    assert_eq!(traced(&[Shard(1)], 0, Some(2)).await, ["item 5 2", "item 9 0"]);
}

async fn an_export_shows_one_moment(store: &dyn Store) {
    let (sender, mut exported) = mpsc::channel(1);
    let read = async {
        assert!(
            matches!(exported.recv().await, Some(Exported::Start(it)) if it.stored.position == Position(4))
        );
        save(store, 5, Checkpoint { items: vec![row(701)], ..Checkpoint::default() }).await;
        let (mut rows, mut records) = (Vec::new(), Vec::new());
        while let Some(row) = exported.recv().await {
            match row {
                Exported::Row(shard, identity, _, past) => {
                    rows.push((shard, identity, past.is_some()))
                }
                Exported::Record(record) => records.push(record),
                Exported::Start(_) => panic!("it started twice"),
            }
        }
        assert_eq!(
            records,
            Vec::from_iter((1..250).step_by(4).chain((3..250).step_by(4)).map(record))
        );
        rows
    };
    let (outcome, rows) = tokio::join!(store.export(&[Shard(1), Shard(3)], sender), read);
    outcome.unwrap();
    let odd = (1..700).step_by(2).chain([5]);
    let mut expected =
        Vec::from_iter(odd.map(|serial| (row(serial).1, row(serial).0, serial == 5)));
    expected.sort();
    assert_eq!(rows, expected);
}

async fn a_dropped_shard_leaves_nothing(store: &dyn Store) {
    let checkpoint = Checkpoint {
        engine: store::Checkpoint {
            shards: Some([0, 2, 3].map(Shard).into()),
            dropped: vec![Shard(1)],
            ..Default::default()
        },
        items: vec![row(705)],
        history: vec![(row(705).0, Amendment::Add(past(1, None)))],
        ..Checkpoint::default()
    };
    save(store, 6, checkpoint).await;
    assert_eq!(store.items(&[4, 5, 705].map(|serial| row(serial).0)).await.unwrap(), [row(4)]);
    for serial in [5, 705] {
        assert_eq!(store.histories(&[row(serial).0]).await.unwrap(), [[]]);
    }
    assert_eq!(store.load().await.unwrap().tallies, [tally(0, 1)]);
    let query = RecordQuery::of(Key::of("k").range(), 1);
    assert_eq!(store.records(&[Shard(1)], &query).await.unwrap().records, []);
}

async fn starting_over_leaves_nothing(store: &dyn Store) {
    let changes = vec![RowChange::Sighted(Gtin::from_body(1))];
    let engine =
        store::Checkpoint { starts_over: true, shards: Some([].into()), ..Default::default() };
    save(store, 9, Checkpoint { engine, changes: changes.clone(), ..Checkpoint::default() }).await;
    let loaded = store.load().await.unwrap();
    assert_eq!((loaded.changes, loaded.tallies, loaded.has_items), (changes, vec![], false));
    assert_eq!(loaded.stored.shards, Some([].into()));
    assert_eq!(store.forest().await.unwrap(), []);
}
