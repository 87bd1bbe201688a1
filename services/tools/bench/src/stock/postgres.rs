//! The other peer: bare PostgreSQL, given each batch as arrays in one statement.

use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt, stream};
use sqlx::postgres::PgPoolOptions;

use crate::workload::{BATCH_READS, Workload};

const CREATE: &str = "
    CREATE TABLE bench_items (key bytea PRIMARY KEY, location text, seen_at bigint);
    CREATE TABLE bench_history (key bytea, at bigint, location text, PRIMARY KEY (key, at))";
const UPSERT: &str = "
    WITH reads AS (SELECT * FROM unnest($1::bytea[], $2::text[]) AS reads (key, location)),
    arrivals AS (INSERT INTO bench_history SELECT key, 1, location FROM reads)
    INSERT INTO bench_items SELECT key, location, 1 FROM reads ON CONFLICT (key) DO UPDATE
    SET location = excluded.location, seen_at = excluded.seen_at WHERE excluded.seen_at > bench_items.seen_at";

pub async fn load(url: &str, workload: &Workload, connections: u8) -> Result<Duration> {
    let pool = PgPoolOptions::new().max_connections(connections.into()).connect(url).await?;
    sqlx::raw_sql(CREATE).execute(&pool).await?;
    let (keys, places): (Vec<_>, Vec<_>) =
        workload.reads().map(|(epc, shelf)| (epc.identity.key(), shelf)).unzip();
    let batches = keys.chunks(BATCH_READS).zip(places.chunks(BATCH_READS));
    let upserts = Vec::from_iter(
        batches.map(|(keys, places)| sqlx::query(UPSERT).bind(keys).bind(places).execute(&pool)),
    );
    let started = Instant::now();
    stream::iter(upserts)
        .buffer_unordered(connections.into())
        .map_ok(drop)
        .try_collect::<()>()
        .await?;
    let time = started.elapsed();
    // Or it would still be writing them out while the next is measured.
    sqlx::raw_sql("DROP TABLE bench_items, bench_history").execute(&pool).await?;
    Ok(time)
}
