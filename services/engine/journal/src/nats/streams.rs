//! The streams that a cluster keeps in JetStream, and their making.

use std::time::Duration;

use async_nats::jetstream::{
    ErrorCode,
    context::GetStreamErrorKind,
    stream::{Config, DiscardPolicy, Info, Stream},
};

use super::{Nats, NatsError, room::code_of, unavailable};
use crate::{JournalError, MAX_ENTRY_BYTES, Position};

pub(super) const JOURNAL: &str = "STOCKMESH_JOURNAL";
pub(super) const MEMBERS: &str = "STOCKMESH_MEMBERS";
pub(super) const INDEX: &str = "STOCKMESH_SNAPSHOT_INDEX";
pub(super) const BUCKET: &str = "STOCKMESH_SNAPSHOTS";
/// The stream beneath that object store.
pub(super) const PARTS: &str = "OBJ_STOCKMESH_SNAPSHOTS";

/// The version of the streams' names, subjects and settings.
const LAYOUT: &str = "1";
const MAX_REPLICAS: usize = 3;
const MAX_DOWNLOADS: i32 = 100_000;
/// What the streams take their parts of, where an account wants each to have a size and has none itself.
const DEFAULT_STORE_BYTES: u64 = 4 << 30;
const LEAST_STORE_BYTES: u64 = 256 << 10;
const WIDEN_INTERVAL: Duration = Duration::from_secs(10);

/// What a cluster's journal starts from. The first node to come sets it, for good.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Origin {
    pub id: String,
    /// Not 0 if the first member brought data that it had kept alone.
    pub position: Position,
}

impl Origin {
    pub fn fresh() -> Self {
        Self { id: uuid::Uuid::new_v4().simple().to_string(), position: Position(0) }
    }

    pub(super) fn of(info: &Info) -> Result<Self, NatsError> {
        let field = |name: &str| info.config.metadata.get(&format!("stockmesh.{name}"));
        let known = field("layout").filter(|layout| *layout == LAYOUT);
        let origin = known.and(field("id").zip(field("start").and_then(|it| it.parse().ok())));
        origin.map(|(id, start)| Self { id: id.clone(), position: Position(start) }).ok_or_else(
            || {
                NatsError::Refused(format!(
                    "the stream {JOURNAL} is from a newer Stockmesh, or none"
                ))
            },
        )
    }
}

pub(super) fn subject(kind: &str, id: &str) -> String {
    format!("stockmesh.{id}.{kind}")
}

impl Nats {
    /// That of the cluster on this NATS, if there is one.
    pub async fn origin(&self) -> Result<Option<Origin>, NatsError> {
        self.find(JOURNAL).await?.as_ref().map(Origin::of).transpose()
    }

    /// Makes the streams that are lacking, and gives the origin that won.
    pub async fn establish(&self, wanted: &Origin) -> Result<Origin, NatsError> {
        let fields =
            [("layout", LAYOUT), ("id", &wanted.id), ("start", &wanted.position.to_string())];
        let journal = Config {
            name: JOURNAL.into(),
            subjects: vec![subject("journal", &wanted.id)],
            first_sequence: (wanted.position.0 > 0).then_some(wanted.position.0 + 1),
            discard: DiscardPolicy::New,
            deny_delete: true,
            metadata: fields.map(|(name, it)| (format!("stockmesh.{name}"), it.into())).into(),
            ..Config::default()
        };
        let origin = Origin::of(&self.ensure(journal).await?)?;
        let members = Config {
            name: MEMBERS.into(),
            subjects: vec![subject("members", &origin.id)],
            discard: DiscardPolicy::New,
            deny_delete: true,
            deny_purge: true,
            ..Config::default()
        };
        let index = Config {
            name: INDEX.into(),
            subjects: vec![subject("snapshot", &origin.id)],
            max_messages: 1,
            ..Config::default()
        };
        // As NATS defines an object store, but without reads from replicas that may be behind.
        let parts = Config {
            name: PARTS.into(),
            subjects: vec![format!("$O.{BUCKET}.C.>"), format!("$O.{BUCKET}.M.>")],
            discard: DiscardPolicy::New,
            allow_rollup: true,
            ..Config::default()
        };
        for config in [members, index, parts] {
            let (name, subjects) = (config.name.clone(), config.subjects.clone());
            if self.ensure(config).await?.config.subjects != subjects {
                return Err(NatsError::Refused(format!("the stream {name} is another cluster's")));
            }
        }
        self.allow_downloads().await;
        Ok(origin)
    }

    /// Each download leaves a consumer behind for 30 s, and by default NATS allows a stream 1,000.
    /// An account may forbid more, and then a long run of downloads has to be tried again.
    async fn allow_downloads(&self) {
        let config = self.find(PARTS).await.ok().flatten().map(|info| info.config);
        if let Some(config) = config.filter(|it| it.max_consumers < MAX_DOWNLOADS) {
            self.jetstream
                .update_stream(Config { max_consumers: MAX_DOWNLOADS, ..config })
                .await
                .ok();
        }
    }

    /// Gives the streams a third replica, should they have been made before there was a server
    /// for it. It ends when they have.
    pub async fn widen(self) {
        let mut narrow = vec![JOURNAL, MEMBERS, INDEX, PARTS];
        while let Some(name) = narrow.last() {
            let config = self.find(name).await.ok().flatten().map(|info| info.config);
            let is_wide = match config.filter(|_| self.most_replicas() == MAX_REPLICAS) {
                Some(config) if config.num_replicas >= MAX_REPLICAS => true,
                Some(config) => {
                    let wide = Config { num_replicas: MAX_REPLICAS, ..config };
                    self.jetstream.update_stream(wide).await.is_ok()
                }
                None => false,
            };
            if is_wide {
                narrow.pop();
            } else {
                tokio::time::sleep(WIDEN_INTERVAL).await;
            }
        }
    }

    pub(super) async fn stream(&self, name: &str) -> Result<Stream<()>, JournalError> {
        self.jetstream.get_stream_no_info(name).await.map_err(unavailable)
    }

    fn most_replicas(&self) -> usize {
        if self.client.server_info().cluster.is_some() { MAX_REPLICAS } else { 1 }
    }

    async fn find(&self, name: &str) -> Result<Option<Info>, NatsError> {
        match self.jetstream.get_stream(name).await {
            Ok(stream) => Ok(Some(stream.cached_info().clone())),
            Err(error) => match error.kind() {
                GetStreamErrorKind::JetStream(it)
                    if it.error_code() == ErrorCode::STREAM_NOT_FOUND =>
                {
                    Ok(None)
                }
                _ => Err(not_ready(error)),
            },
        }
    }

    async fn ensure(&self, config: Config) -> Result<Info, NatsError> {
        if let Some(info) = self.find(&config.name).await? {
            return Ok(info);
        }
        let mut config = Config { num_replicas: self.most_replicas(), ..config };
        loop {
            let error = match self.jetstream.create_stream(config.clone()).await {
                Ok(stream) => return Ok(stream.cached_info().clone()),
                Err(error) => error,
            };
            match code_of(&error) {
                Some(ErrorCode::STREAM_MAX_BYTES_REQUIRED) if config.max_bytes <= 0 => {
                    config.max_bytes = self.size_for(&config).await.map_err(not_ready)?;
                }
                Some(ErrorCode::CLUSTER_NO_PEERS) if config.num_replicas == MAX_REPLICAS => {
                    config.num_replicas -= 1;
                }
                // Another node may have made it first.
                _ => return self.find(&config.name).await?.ok_or_else(|| not_ready(error)),
            }
        }
    }

    /// A stream's part of the room that the streams made before it have left.
    async fn size_for(&self, config: &Config) -> Result<i64, JournalError> {
        let allowance = self.allowance(config.num_replicas).await?;
        let claimed = self.claimed_bytes().await? / config.num_replicas.max(1) as u64;
        let left = allowance.bytes.map_or(DEFAULT_STORE_BYTES, |all| all.saturating_sub(claimed));
        let most = allowance.bytes_of_stream.unwrap_or(u64::MAX);
        let granted = self.claimable(left.min(most)).await?;
        let left = if granted == most { left } else { granted };
        // A size is kept for good, so it is better to wait for room than to take a useless one.
        if left < LEAST_STORE_BYTES {
            return Err(unavailable(format!("it has no room left for the stream {}", config.name)));
        }
        let share = match config.name.as_str() {
            JOURNAL => left / 4,
            MEMBERS => left / 64,
            // One message, which is replaced.
            INDEX => (left / 8).min(2 * MAX_ENTRY_BYTES as u64),
            _ => left - left / 8,
        };
        Ok(i64::try_from(share.min(most)).unwrap_or(i64::MAX).max(1))
    }
}

fn not_ready(cause: impl std::fmt::Display) -> NatsError {
    NatsError::NotReady(format!("JetStream is not ready: {cause}"))
}
