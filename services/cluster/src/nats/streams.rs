//! The streams that a cluster keeps in JetStream, and their making.

use std::time::Duration;

use async_nats::jetstream::{
    ErrorCode,
    context::{CreateStreamErrorKind, GetStreamErrorKind},
    stream::{Config, DiscardPolicy, Info, Stream},
};

use super::{Nats, NatsError, unavailable};
use crate::{JournalError, Position};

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
        let mut num_replicas = self.most_replicas();
        loop {
            let error =
                match self.jetstream.create_stream(Config { num_replicas, ..config.clone() }).await
                {
                    Ok(stream) => return Ok(stream.cached_info().clone()),
                    Err(error) => error,
                };
            let lacks_servers = matches!(error.kind(), CreateStreamErrorKind::JetStream(it)
                if it.error_code() == ErrorCode::CLUSTER_NO_PEERS);
            if !lacks_servers || num_replicas < MAX_REPLICAS {
                // Another node may have made it first.
                return self.find(&config.name).await?.ok_or_else(|| not_ready(error));
            }
            num_replicas -= 1;
        }
    }
}

fn not_ready(cause: impl std::fmt::Display) -> NatsError {
    NatsError::NotReady(format!("JetStream is not ready: {cause}"))
}
