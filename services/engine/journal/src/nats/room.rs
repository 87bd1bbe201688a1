//! How much JetStream can store. It tells an account's limits, but not a server's `max_file_store`,
//! which shows only in the `max_bytes` that it will grant a stream.

use async_nats::jetstream::{
    ErrorCode,
    context::{CreateStreamError, CreateStreamErrorKind},
    stream::{Config, Info},
};
use futures_util::TryStreamExt;

use super::{Nats, unavailable};
use crate::JournalError;

/// It is always empty, and is deleted after each measuring. Lowering the `max_bytes` of a stream
/// that is in use would delete its oldest messages.
const PROBE: &str = "STOCKMESH_PROBE";
const LEAST_PROBE_BYTES: u64 = 1024;

/// What the account allows each replica of our streams.
#[derive(Debug, Clone, Copy)]
pub(super) struct Allowance {
    pub bytes: Option<u64>,
    pub bytes_of_stream: Option<u64>,
}

impl Nats {
    pub(super) async fn allowance(&self, replicas: usize) -> Result<Allowance, JournalError> {
        let account = self.jetstream.query_account().await.map_err(unavailable)?;
        // A tier counts a message once. An account without tiers counts each replica.
        let (limits, copies) = match account.tiers.get(&format!("R{replicas}")) {
            Some(tier) => (tier.limits, 1),
            None => (account.limits, replicas.max(1) as u64),
        };
        let given = |limit: Option<i64>| u64::try_from(limit?).ok().filter(|bytes| *bytes > 0);
        Ok(Allowance {
            bytes: given(limits.max_storage).map(|bytes| bytes / copies),
            bytes_of_stream: given(limits.storage_max_stream_bytes),
        })
    }

    /// What the account's streams have claimed, with all their replicas. NATS's own figure would
    /// include another node's probe.
    pub(super) async fn claimed_bytes(&self) -> Result<u64, JournalError> {
        let streams: Vec<Info> =
            self.jetstream.streams().try_collect().await.map_err(unavailable)?;
        let claim = |info: &Info| Some(max_bytes(info)? * info.config.num_replicas as u64);
        Ok(streams.iter().filter(|info| info.config.name != PROBE).filter_map(claim).sum())
    }

    /// `wanted`, if a further stream could claim that much, or else up to an eighth less than it
    /// could. It may fail if another node measures at the same moment.
    pub(super) async fn claimable(&self, wanted: u64) -> Result<u64, JournalError> {
        let config = |bytes: u64| Config {
            name: PROBE.into(),
            max_bytes: i64::try_from(bytes).unwrap_or(i64::MAX),
            ..Config::default()
        };
        // One that is left from a crash serves as well.
        self.jetstream.create_stream(config(LEAST_PROBE_BYTES)).await.ok();
        let mut bytes = wanted.max(LEAST_PROBE_BYTES);
        let outcome = loop {
            match self.jetstream.update_stream(config(bytes)).await {
                Err(error) if is_too_much(&error) && bytes > LEAST_PROBE_BYTES => {
                    bytes -= bytes / 8
                }
                outcome => break outcome.map(|_| bytes).map_err(unavailable),
            }
        };
        self.jetstream.delete_stream(PROBE).await.ok();
        outcome
    }
}

fn is_too_much(error: &CreateStreamError) -> bool {
    code_of(error) == Some(ErrorCode::STORAGE_RESOURCES_EXCEEDED)
}

pub(super) fn code_of(error: &CreateStreamError) -> Option<ErrorCode> {
    match error.kind() {
        CreateStreamErrorKind::JetStream(error) => Some(error.error_code()),
        _ => None,
    }
}

pub(super) fn max_bytes(info: &Info) -> Option<u64> {
    u64::try_from(info.config.max_bytes).ok().filter(|bytes| *bytes > 0)
}
