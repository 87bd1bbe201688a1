//! Which part has each shard's latest snapshot.

use std::collections::BTreeMap;

use bytes::Bytes;
use journal::{Archive, JournalError, Position, Revision};
use overlay::{Settings, Shard};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::error::{SnapshotError, SnapshotResult};

const VERSION: u32 = 1;

/// It is stored as JSON.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Index {
    version: u32,
    pub definitions: Option<Part>,
    /// No two have the same shard.
    pub parts: Vec<Part>,
    /// What belongs to no shard, if there has been any, and how far in the journal it is as in that part.
    #[serde(rename = "forest")]
    pub unsharded: Option<Part>,
    #[serde(default, rename = "forest_position")]
    pub unsharded_position: Position,
    #[serde(skip)]
    revision: Revision,
}

/// One object of the archive.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Part {
    /// It starts with the position and a dash.
    pub name: String,
    pub position: Position,
    pub bytes: u64,
    pub rows: usize,
    /// Those of its shards of which no other part has a later state.
    #[serde(rename = "slices")]
    pub shards: Vec<Shard>,
}

impl Index {
    pub async fn read(archive: &dyn Archive) -> SnapshotResult<Self> {
        let Some((revision, bytes)) = archive.index().await? else { return Ok(Self::default()) };
        let index = serde_json::from_slice(&bytes).ok().filter(|it: &Self| it.version == VERSION);
        Ok(Self { revision, ..index.ok_or(SnapshotError::Unreadable)? })
    }

    /// Makes parts count, wherever they are later than what the index has.
    pub async fn add(
        archive: &dyn Archive,
        definitions: Option<Part>,
        parts: &[Part],
    ) -> SnapshotResult<()> {
        Self::amend(archive, |index| {
            let both = index.definitions.take().into_iter().chain(definitions.clone());
            index.definitions = both.max_by_key(|part| part.position);
            index.parts.extend_from_slice(parts);
            index.parts.sort_by_key(|part| std::cmp::Reverse(part.position));
            let mut taken = std::collections::BTreeSet::new();
            index.parts.retain_mut(|part| {
                part.shards.retain(|shard| taken.insert(*shard));
                !part.shards.is_empty()
            });
        })
        .await
    }

    pub async fn add_unsharded(archive: &dyn Archive, part: Part) -> SnapshotResult<()> {
        Self::amend(archive, |index| {
            if part.position > index.unsharded_position {
                (index.unsharded, index.unsharded_position) = (Some(part.clone()), part.position);
            }
        })
        .await
    }

    /// No entry after `changed`, up to `position`, concerns what belongs to no shard.
    pub async fn keep_unsharded(
        archive: &dyn Archive,
        changed: Position,
        position: Position,
    ) -> SnapshotResult<()> {
        Self::amend(archive, |index| {
            if (changed..position).contains(&index.unsharded_position) {
                index.unsharded_position = position;
            }
        })
        .await
    }

    async fn amend(archive: &dyn Archive, change: impl Fn(&mut Self)) -> SnapshotResult<()> {
        loop {
            let mut index = Self { version: VERSION, ..Self::read(archive).await? };
            change(&mut index);
            let bytes = serde_json::to_vec(&index).map_err(|_| SnapshotError::Unreadable)?;
            match archive.set_index(index.revision, bytes.into()).await {
                Err(JournalError::Conflict) => {}
                outcome => return Ok(outcome?),
            }
        }
    }

    /// A shard that is not here starts from nothing, at position 0.
    pub fn positions(&self) -> BTreeMap<Shard, Position> {
        let parts = self.parts.iter();
        parts.flat_map(|part| part.shards.iter().map(|shard| (*shard, part.position))).collect()
    }

    pub fn definitions_position(&self) -> Position {
        self.definitions.as_ref().map(|part| part.position).unwrap_or_default()
    }

    /// The journal is not needed up to here. It never goes back.
    pub fn floor(&self, settings: Settings) -> Position {
        let positions = self.positions();
        let of = |shard| positions.get(&shard).copied().unwrap_or_default();
        settings
            .all_shards()
            .map(of)
            .fold(self.definitions_position().min(self.unsharded_position), Position::min)
    }

    pub fn bytes(&self) -> u64 {
        self.parts
            .iter()
            .chain(&self.definitions)
            .chain(&self.unsharded)
            .map(|part| part.bytes)
            .sum()
    }

    /// Deletes the objects from before the floor, which no index can ever name again.
    pub async fn sweep(&self, archive: &dyn Archive, floor: Position) -> SnapshotResult<()> {
        let is_unsharded =
            |name: &String| self.unsharded.as_ref().is_some_and(|part| part.name == *name);
        for name in archive.names().await?.into_iter().filter(|name| !is_unsharded(name)) {
            let position = name.split_once('-').and_then(|(number, _)| number.parse().ok());
            if position.is_some_and(|position| Position(position) < floor) {
                archive.delete(&name).await?;
            }
        }
        Ok(())
    }
}

impl Part {
    /// Stores its bytes. It counts only once the index has it.
    pub async fn put(
        archive: &dyn Archive,
        position: Position,
        part: Bytes,
    ) -> SnapshotResult<Self> {
        let (name, bytes) = (format!("{position}-{}", Uuid::new_v4().simple()), part.len() as u64);
        archive.put(&name, part).await?;
        Ok(Self { name, position, bytes, rows: 0, shards: Vec::new() })
    }
}
