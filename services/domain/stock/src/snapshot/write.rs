//! From a node's database to the archive, one part at a time.

use std::collections::BTreeMap;

use journal::{Archive, Position};
use overlay::Shard;
use replica::snapshot::{Index, Part, SnapshotError, SnapshotResult};
use serde::Serialize;
use store::RecordRow;
use tokio::sync::mpsc;

use super::format::{self, ShardData, StoredItem};
use crate::{
    database::{Exported, RowChange, Store},
    placement::Placement,
};

/// A part ends with the shard that brings it to this many rows.
const PART_ROWS: usize = 20_000;
/// A large record counts as many rows.
const BYTES_PER_ROW: usize = 256;
const ROWS_IN_FLIGHT: usize = 1024;

/// Writes shards as the database has them, and the definitions with shard 0.
pub(crate) async fn write(
    store: &dyn Store,
    archive: &dyn Archive,
    placement: Placement,
    shards: &[Shard],
) -> SnapshotResult<()> {
    let (sender, rows) = mpsc::channel(ROWS_IN_FLIGHT);
    let export = async { Ok(store.export(shards, sender).await?) };
    // Nothing counts unless the export came to its end.
    let ((), (definitions, parts)) =
        tokio::try_join!(export, upload(archive, placement, shards, rows))?;
    Index::add(archive, definitions, &parts).await
}

async fn upload(
    archive: &dyn Archive,
    placement: Placement,
    shards: &[Shard],
    mut rows: mpsc::Receiver<Exported>,
) -> SnapshotResult<(Option<Part>, Vec<Part>)> {
    let Some(Exported::Start(loaded)) = rows.recv().await else { return Err(SnapshotError::Moved) };
    if !loaded.stored.shards.is_some_and(|held| shards.iter().all(|shard| held.contains(shard))) {
        return Err(SnapshotError::Moved);
    }
    let empty = |shard: &Shard| (*shard, ShardData::empty(*shard));
    let mut waiting: BTreeMap<Shard, ShardData> = shards.iter().map(empty).collect();
    let mut definitions = Vec::new();
    for change in loaded.changes {
        match change {
            RowChange::Price(gtin, price) => {
                let data = waiting.get_mut(&placement.price_shard(gtin));
                data.into_iter().zip(price).for_each(|(data, it)| data.prices.push((gtin, it)));
            }
            RowChange::Untold(..) => {}
            definition => definitions.push(definition),
        }
    }
    for (shard, key, balance) in loaded.tallies.into_iter().filter(|(_, key, _)| key.tag.is_none())
    {
        if let Some((data, product)) = waiting.get_mut(&shard).zip(key.product) {
            data.balances.push(((product, key.location), balance));
        }
    }

    let (mut parts, mut count, mut current) = (Vec::new(), 0, None);
    while let Some(row) = rows.recv().await {
        let (Exported::Row(shard, ..) | Exported::Record(RecordRow { shard, .. })) = row else {
            continue;
        };
        if current.replace(shard) != Some(shard) && count >= PART_ROWS {
            let rest = waiting.split_off(&shard);
            let done = std::mem::replace(&mut waiting, rest);
            parts.push(
                put_shards(archive, loaded.stored.position, done, std::mem::take(&mut count))
                    .await?,
            );
        }
        let ShardData { items, records, .. } =
            waiting.get_mut(&shard).ok_or(SnapshotError::Moved)?;
        count += 1;
        match row {
            Exported::Row(_, identity, item, past) => match items.last_mut() {
                Some(last) if last.identity == identity => last.history.extend(past),
                _ => items.push(StoredItem { identity, item, history: Vec::from_iter(past) }),
            },
            Exported::Record(RecordRow { key, value, .. }) => {
                count += value.len() / BYTES_PER_ROW;
                records.push((key, value));
            }
            Exported::Start(_) => {}
        }
    }
    parts.push(put_shards(archive, loaded.stored.position, waiting, count).await?);
    if !shards.contains(&Shard(0)) {
        return Ok((None, parts));
    }
    Ok((Some(put(archive, loaded.stored.position, &definitions).await?), parts))
}

async fn put_shards(
    archive: &dyn Archive,
    position: Position,
    data: BTreeMap<Shard, ShardData>,
    rows: usize,
) -> SnapshotResult<Part> {
    let (shards, data): (Vec<Shard>, Vec<ShardData>) = data.into_iter().unzip();
    Ok(Part { shards, rows, ..put(archive, position, &data).await? })
}

async fn put(
    archive: &dyn Archive,
    position: Position,
    content: &(impl Serialize + Sync),
) -> SnapshotResult<Part> {
    Part::put(archive, position, format::encode(content)?).await
}
