//! The task that appends. Entries that wait together share one transaction and one sync.

use std::time::Duration;

use bytes::Bytes;
use tokio::sync::{mpsc, oneshot, watch};

use super::Database;
use crate::{JournalError, Position};

const MAX_GROUP_ENTRIES: usize = 64;
/// How soon an entry appended by another process is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub(super) struct Append {
    pub payload: Bytes,
    pub done: oneshot::Sender<Result<Position, JournalError>>,
}

pub(super) async fn run(
    database: Database,
    mut queue: mpsc::Receiver<Append>,
    head: watch::Sender<Position>,
) {
    let advance = |to: Position| {
        head.send_if_modified(|head| std::mem::replace(head, to.max(*head)) < to);
    };
    let mut group = Vec::new();
    loop {
        match tokio::time::timeout(POLL_INTERVAL, queue.recv_many(&mut group, MAX_GROUP_ENTRIES))
            .await
        {
            Ok(0) => return,
            Ok(_) => {}
            Err(_) => {
                advance(read_head(&database).await.unwrap_or_default());
                continue;
            }
        }
        let outcome = insert(&database, &group).await.map_err(JournalError::from);
        metrics::gauge!("stockmesh_journal_queued_entries").set(queue.len() as f64);
        match &outcome {
            Ok(positions) => {
                advance(positions.last().copied().unwrap_or_default());
                metrics::counter!("stockmesh_journal_entries_total").increment(group.len() as u64);
            }
            Err(error) => tracing::error!("cannot append: {error}"),
        }
        for (index, append) in group.drain(..).enumerate() {
            let position = outcome.as_ref().map(|positions| positions[index]).map_err(Clone::clone);
            // The caller may have gone away; the entry stands all the same.
            append.done.send(position).ok();
        }
    }
}

async fn insert(database: &Database, group: &[Append]) -> sqlx::Result<Vec<Position>> {
    let mut transaction = database.begin().await?;
    let mut positions = Vec::with_capacity(group.len());
    for append in group {
        let insert = sqlx::query("INSERT INTO entries (payload) VALUES (?)").bind(&*append.payload);
        positions
            .push(Position(insert.execute(&mut *transaction).await?.last_insert_rowid() as u64));
    }
    transaction.commit().await?;
    Ok(positions)
}

pub(super) async fn read_head(database: &Database) -> sqlx::Result<Position> {
    let head = sqlx::query_scalar("SELECT seq FROM sqlite_sequence WHERE name = 'entries'");
    Ok(Position(head.fetch_optional(database.readers()).await?.unwrap_or(0)))
}
