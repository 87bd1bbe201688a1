use std::time::Duration;

use stockmesh_journal::{
    Archive, JournalError, Revision,
    nats::{NatsArchive, Origin},
};

use crate::server::Server;

#[tokio::test]
async fn parts_come_and_go_and_the_index_changes_only_from_the_revision_read() {
    let server = Server::start(Origin::fresh()).await;
    let archive = NatsArchive::new(&server.connect().await, &server.origin.id);
    assert_eq!((archive.index().await, archive.names().await), (Ok(None), Ok(Vec::new())));
    archive.set_index(Revision(0), "a".into()).await.unwrap();
    assert_eq!(archive.set_index(Revision(0), "b".into()).await, Err(JournalError::Conflict));
    archive.set_index(Revision(1), "c".into()).await.unwrap();
    assert_eq!(archive.index().await, Ok(Some((Revision(2), "c".into()))));

    let large = Vec::from_iter((0..3_000_000_u32).map(|number| (number % 251) as u8));
    archive.put("1-large", large.clone().into()).await.unwrap();
    archive.put("2-small", "part".into()).await.unwrap();
    assert!(archive.get("1-large").await.unwrap() == large);
    archive.delete("1-large").await.unwrap();
    assert!(archive.get("1-large").await.is_err());
    assert_eq!(archive.names().await.unwrap(), ["2-small"]);
}

#[tokio::test]
async fn downloads_go_on_past_the_usual_limit_on_consumers() {
    let server = Server::start(Origin::fresh()).await;
    let archive = NatsArchive::new(&server.connect().await, &server.origin.id);
    archive.put("part", "bytes".into()).await.unwrap();
    for _ in 0..1100 {
        assert_eq!(archive.get("part").await, Ok("bytes".into()));
    }
}

#[tokio::test]
async fn a_sweep_takes_only_the_old_chunks_of_a_put_that_failed() {
    let server = Server::start(Origin::fresh()).await;
    let archive = NatsArchive::new(&server.connect().await, &server.origin.id);
    archive.put("whole", "bytes".into()).await.unwrap();
    let peer = async_nats::jetstream::new(async_nats::connect(server.url().await).await.unwrap());
    peer.publish("$O.STOCKMESH_SNAPSHOTS.C.cut", "half".into()).await.unwrap().await.unwrap();
    let mut stream = peer.get_stream("OBJ_STOCKMESH_SNAPSHOTS").await.unwrap();
    for (age, messages) in [(Duration::from_secs(3600), 3), (Duration::ZERO, 2)] {
        archive.sweep(age).await.unwrap();
        assert_eq!(stream.info().await.unwrap().state.messages, messages);
    }
    assert_eq!(archive.get("whole").await, Ok("bytes".into()));
}
