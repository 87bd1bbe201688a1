use journal::{Journal, LocalBus, sqlite::SqliteJournal};
use stockmesh_stock::{
    DataFolder, Extra, FolderError, Limits, MovementKind, Patch, ProductChange, Storage, WriteError,
};

use crate::harness::{Mesh, gtin, product, sgtin, sighting};

#[tokio::test]
async fn a_late_read_joins_the_history_and_moves_nothing() {
    let mesh = Mesh::alone().await;
    let epc = sgtin(1, 1);
    for (at, place) in [(20, "a"), (50, "a"), (30, "b"), (40, "a"), (10, "a"), (70, "c")] {
        mesh.stock().record(&[sighting(&epc, at, Some(place))]).await.unwrap();
    }
    mesh.stock().record(&[sighting(&epc, 60, None)]).await.unwrap();
    let history = mesh.stock().history(&epc.identity, None, 99).await.value;
    let history: Vec<_> = (history.iter())
        .map(|it| (it.kind(), it.to.as_ref().map(|to| to.as_str()), it.at.0, it.last_seen_at.0))
        .collect();
    let expected = [
        (MovementKind::Arrived, Some("a"), 10, 20),
        (MovementKind::Moved, Some("b"), 30, 30),
        (MovementKind::Moved, Some("a"), 40, 50),
        (MovementKind::Departed, None, 60, 60),
        (MovementKind::Arrived, Some("c"), 70, 70),
    ];
    assert_eq!(history, expected);
    mesh.data.close().await;
}

#[tokio::test]
async fn two_chips_with_one_epc_are_a_clash_and_a_shorter_read_of_one_is_not() {
    let mesh = Mesh::alone().await;
    for (serial, tid) in [(1, "E2801191"), (1, "E2801191A503"), (2, "E280AAAA"), (2, "E280BBBB")] {
        let mut read = sighting(&sgtin(1, serial), 1, Some("a"));
        read.extra = Some(Box::new(Extra { tid: Some(tid.into()), ..Extra::default() }));
        mesh.stock().record(&[read]).await.unwrap();
    }
    let clashes = mesh.stock().clashes(None, 10).await.value.items;
    assert_eq!(clashes.into_iter().map(|(epc, _)| epc).collect::<Vec<_>>(), [sgtin(1, 2)]);
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_gateways_that_delete_a_product_one_is_refused() {
    let mesh = Mesh::start(3, 2, 2, Limits::default()).await;
    mesh.stock().put_products(&[product(1, "a", "5")]).await.unwrap();
    let other = mesh.stock().at(overlay::NodeId(4)).unwrap();
    let outcomes =
        tokio::join!(mesh.stock().delete_product(gtin(1)), other.delete_product(gtin(1)));
    assert!(matches!(
        outcomes,
        (Ok(()), Err(WriteError::Refused(_))) | (Err(WriteError::Refused(_)), Ok(()))
    ));
    assert!(other.prices(&[gtin(1)]).await.value.is_empty());
    mesh.data.close().await;
}

#[tokio::test]
async fn the_journal_is_trimmed_and_the_databases_have_it_all() {
    let mesh = Mesh::start(3, 2, 2, Limits::default()).await;
    mesh.stock().put_products(&[product(1, "a", "5")]).await.unwrap();
    let renamed =
        ProductChange { name: Some("New".into()), price: Patch::Keep, ..product(1, "b", "6") };
    mesh.stock().put_products(&[renamed]).await.unwrap();
    mesh.settle().await;
    let mesh = mesh.restart().await;
    let journal = SqliteJournal::open(&mesh.folder.path().join("journal.db")).await.unwrap();
    assert_eq!(journal.extent().await.unwrap().trimmed, journal::Position(2));
    assert_eq!(mesh.stock().prices(&[gtin(1)]).await.value[&gtin(1)].amount(), "5.00");
    let name = mesh.stock().catalogue(|all| all.product(gtin(1)).unwrap().name.clone()).await;
    assert_eq!(name.value, "New");
    mesh.data.close().await;
}

#[tokio::test]
async fn a_folder_that_is_in_use_or_has_lost_a_part_is_refused() {
    let mesh = Mesh::alone().await;
    let folder = mesh.folder.path();
    let open = async || {
        DataFolder::open(
            &Storage::folder(folder),
            &[],
            LocalBus::new(),
            Limits::default(),
            stockmesh_stock::commands(),
        )
        .await
        .err()
    };
    assert!(matches!(open().await, Some(FolderError::InUse(_))));

    mesh.stock().put_products(&[product(1, "a", "5")]).await.unwrap();
    mesh.settle().await;
    mesh.data.close().await;
    std::fs::remove_file(folder.join("nodes/node-0.db")).unwrap();
    assert!(open().await.unwrap().to_string().contains("stands at position 0"));
    std::fs::remove_file(folder.join("journal.db")).unwrap();
    assert!(open().await.unwrap().to_string().contains("journal.db is missing"));
}

#[tokio::test]
async fn an_entry_from_a_newer_version_stops_the_start() {
    let Mesh { data, folder, .. } = Mesh::alone().await;
    data.close().await;
    let journal = SqliteJournal::open(&folder.path().join("journal.db")).await.unwrap();
    journal.append(vec![200, 0].into()).await.unwrap();
    let opened = DataFolder::open(
        &Storage::folder(folder.path()),
        &[],
        LocalBus::new(),
        Limits::default(),
        stockmesh_stock::commands(),
    )
    .await;
    assert!(opened.err().unwrap().to_string().contains("from a newer Stockmesh"));
}
