use std::time::Duration;

use futures_util::{
    StreamExt,
    future::{join_all, try_join_all},
};
use overlay::{MemberEvent, Settings};
use stockmesh_journal::{
    Journal, JournalError, MAX_ENTRY_BYTES, Position,
    nats::{NatsJournal, Origin},
    sqlite::SqliteJournal,
};
use tempfile::TempDir;

use crate::server::Server;

crate::contract!(sqlite, nats; [
    a_follower_gets_each_entry_at_the_position_that_append_gave,
    another_handles_head_has_an_entry_within_a_second,
    trimmed_entries_are_gone_and_their_positions_are_not_used_again,
    an_entry_may_be_as_large_as_the_limit,
    the_member_log_grows_only_from_the_length_that_was_read,
]);

enum Place {
    Folder(TempDir),
    Nats(Server),
}

async fn sqlite() -> Place {
    Place::Folder(TempDir::new().unwrap())
}

async fn nats() -> Place {
    Place::Nats(Server::start(Origin::fresh()).await)
}

impl Place {
    async fn open(&self) -> Box<dyn Journal> {
        match self {
            Self::Folder(folder) => {
                Box::new(SqliteJournal::open(&folder.path().join("journal.db")).await.unwrap())
            }
            Self::Nats(server) => {
                Box::new(NatsJournal::new(&server.connect().await, &server.origin.id))
            }
        }
    }
}

async fn a_follower_gets_each_entry_at_the_position_that_append_gave(place: Place) {
    let journal = place.open().await;
    let follower = tokio::spawn(journal.follow(Position(0)).take(600).collect::<Vec<_>>());
    let appends = (0..600).map(|number| journal.append(number.to_string().into()));
    let positions = try_join_all(appends).await.unwrap();
    assert_eq!(journal.head().await, Ok(Position(600)));
    for (expected, record) in (1..).zip(follower.await.unwrap()) {
        let record = record.unwrap();
        let number: usize = str::from_utf8(&record.payload).unwrap().parse().unwrap();
        assert_eq!((record.position, positions[number]), (Position(expected), Position(expected)));
    }
}

async fn another_handles_head_has_an_entry_within_a_second(place: Place) {
    let (writer, reader) = (place.open().await, place.open().await);
    assert_eq!((reader.head().await, reader.id()), (Ok(Position(0)), writer.id()));
    writer.append("entry".into()).await.unwrap();
    tokio::time::sleep(Duration::from_secs(1)).await;
    assert_eq!(reader.head().await, Ok(Position(1)));
    assert_eq!(reader.follow(Position(0)).next().await.unwrap().unwrap().payload, "entry");
}

async fn trimmed_entries_are_gone_and_their_positions_are_not_used_again(place: Place) {
    let journal = place.open().await;
    for _ in 0..3 {
        journal.append("entry".into()).await.unwrap();
    }
    let first_after = async |after| journal.follow(Position(after)).next().await.unwrap();
    for (through, trimmed) in [(0, 0), (2, 2), (1, 2)] {
        journal.trim(Position(through)).await.unwrap();
        let extent = journal.extent().await.unwrap();
        assert_eq!((extent.trimmed, extent.bytes > 0), (Position(trimmed), true));
        assert_eq!(first_after(trimmed).await.unwrap().position, Position(trimmed + 1));
    }
    assert_eq!(first_after(1).await, Err(JournalError::Trimmed(Position(1))));

    journal.trim(Position(3)).await.unwrap();
    assert_eq!(first_after(2).await, Err(JournalError::Trimmed(Position(2))));
    let other = place.open().await;
    assert_eq!((other.extent().await.unwrap().bytes, other.head().await), (0, Ok(Position(3))));
    assert_eq!(other.append("entry".into()).await, Ok(Position(4)));
}

async fn an_entry_may_be_as_large_as_the_limit(place: Place) {
    let journal = place.open().await;
    assert_eq!(
        journal.append(vec![7; MAX_ENTRY_BYTES + 1].into()).await,
        Err(JournalError::TooLarge)
    );
    for _ in 0..12 {
        journal.append(vec![7; MAX_ENTRY_BYTES].into()).await.unwrap();
    }
    let lengths = journal.follow(Position(0)).take(12).map(|it| it.unwrap().payload.len());
    assert_eq!(lengths.collect::<Vec<_>>().await, [MAX_ENTRY_BYTES; 12]);
}

async fn the_member_log_grows_only_from_the_length_that_was_read(place: Place) {
    let (one, other) = (place.open().await, place.open().await);
    let founding = |name| {
        [MemberEvent::Founded(Settings::with_replicas(2)), MemberEvent::joined(name, "paris")]
    };
    let (ours, theirs) = (founding("a"), founding("b"));
    let winner =
        match tokio::join!(one.extend_member_log(0, &ours), other.extend_member_log(0, &theirs)) {
            (Ok(()), Err(JournalError::Conflict)) => ours,
            (Err(JournalError::Conflict), Ok(())) => theirs,
            outcomes => panic!("{outcomes:?}"),
        };
    assert_eq!(
        other.extend_member_log(1, &[MemberEvent::Ready]).await,
        Err(JournalError::Conflict)
    );
    other.extend_member_log(2, &[MemberEvent::Ready]).await.unwrap();
    assert_eq!(one.member_log().await.unwrap(), [&winner[..], &[MemberEvent::Ready]].concat());
}

/// One process's queue has a limit, and says so. A cluster's writers wait their turn.
#[tokio::test]
async fn a_flood_of_entries_is_refused_as_busy_alone_and_waits_on_nats() {
    for (place, is_queued) in [(sqlite().await, true), (nats().await, false)] {
        let journal = place.open().await;
        let appends = (0..6000).map(|_| journal.append("entry".into()));
        let outcomes = join_all(appends.map(tokio::task::unconstrained)).await;
        assert_eq!(outcomes.contains(&Err(JournalError::Busy)), is_queued);
        assert!(outcomes.iter().any(Result::is_ok));
    }
}

#[tokio::test]
async fn a_clusters_journal_goes_on_from_its_origin_and_takes_no_other_clusters_entries() {
    let server = Server::start(Origin { position: Position(41), ..Origin::fresh() }).await;
    let nats = server.connect().await;
    assert_eq!(nats.establish(&Origin::fresh()).await.as_ref(), Ok(&server.origin));
    let journal = NatsJournal::new(&nats, &server.origin.id);
    assert_eq!(journal.extent().await.unwrap().trimmed, Position(41));
    assert_eq!(journal.append("entry".into()).await, Ok(Position(42)));

    let stranger = NatsJournal::new(&nats, &Origin::fresh().id);
    assert!(stranger.head().await.is_err() && stranger.trim(Position(42)).await.is_err());
    assert!(stranger.append("entry".into()).await.is_err());
}
