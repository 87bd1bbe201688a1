use std::{path::PathBuf, time::Duration};

use async_nats::{
    Client, ConnectErrorKind, ConnectOptions, Event, ServerAddr,
    jetstream::{Context, ContextBuilder},
};
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use crate::MAX_ENTRY_BYTES;

const MAX_REQUEST_TIME: Duration = Duration::from_secs(2);
/// A server that has stopped answering is given up for another after three of these.
const PING_INTERVAL: Duration = Duration::from_secs(2);
const RECONNECT_PAUSE: Duration = Duration::from_millis(250);
const HEADROOM_BYTES: usize = 1024;

/// How to reach NATS.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NatsOptions {
    /// `nats://` or `tls://`, with `USER:PASSWORD@` or `TOKEN@` if need be.
    pub urls: Vec<String>,
    /// A `.creds` file, or one that has an NKey's seed alone.
    pub credentials: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    /// Our own certificate, and its key.
    pub certificate: Option<(PathBuf, PathBuf)>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum NatsError {
    /// Waiting may mend it.
    #[error("{0}")]
    NotReady(String),
    #[error("{0}")]
    Refused(String),
}

/// A connection, which finds another server by itself when it loses one. Clones share it.
#[derive(Clone)]
pub struct Nats {
    pub(super) client: Client,
    pub(super) jetstream: Context,
}

impl Nats {
    pub async fn connect(options: &NatsOptions, client_name: &str) -> Result<Self, NatsError> {
        let servers = options.servers()?;
        let connect = options.for_client(&servers).await?.name(client_name).connect(&servers);
        let client = connect.await.map_err(|error| match error.kind() {
            ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
                NatsError::Refused(format!("NATS refused the credentials: {error}"))
            }
            // A certificate that either end rejects comes as an I/O error.
            kind if kind == ConnectErrorKind::Tls
                || error.to_string().to_lowercase().contains("certificate") =>
            {
                NatsError::Refused(format!("TLS with NATS failed: {error}"))
            }
            _ => NatsError::NotReady(format!("cannot reach NATS: {error}")),
        })?;
        check_server(&client)?;
        let jetstream = ContextBuilder::new().timeout(MAX_REQUEST_TIME);
        Ok(Self {
            jetstream: jetstream.ack_timeout(MAX_REQUEST_TIME).build(client.clone()),
            client,
        })
    }

    pub(super) fn is_connected(&self) -> bool {
        self.client.connection_state() == async_nats::connection::State::Connected
    }
}

fn check_server(client: &Client) -> Result<(), NatsError> {
    let server = client.server_info();
    let cause = if !client.is_server_compatible(2, 15, 0) {
        format!("NATS is version {}, and 2.15 or later is needed", server.version)
    } else if !server.jetstream {
        "NATS runs without JetStream; turn that on in its configuration".into()
    } else if server.max_payload < MAX_ENTRY_BYTES + HEADROOM_BYTES {
        "NATS has a max_payload below its default of 1 MiB, which is needed".into()
    } else {
        return Ok(());
    };
    Err(NatsError::Refused(cause))
}

impl NatsOptions {
    fn servers(&self) -> Result<Vec<ServerAddr>, NatsError> {
        // The URL may have a password in it, and so is not shown.
        let unfit = |_| NatsError::Refused("a NATS URL must be like nats://HOST:4222".into());
        self.urls.iter().map(|url| url.trim().parse().map_err(unfit)).collect()
    }

    async fn for_client(&self, servers: &[ServerAddr]) -> Result<ConnectOptions, NatsError> {
        let is_tls = self.authority.is_some() || self.certificate.is_some();
        let mut options = ConnectOptions::new()
            .require_tls(is_tls || servers.iter().any(ServerAddr::tls_required))
            .connection_timeout(MAX_REQUEST_TIME)
            .ping_interval(PING_INTERVAL)
            .reconnect_delay_callback(|tries| RECONNECT_PAUSE * u32::from(tries > 1))
            // The service calls only the addresses that it was given.
            .ignore_discovered_servers()
            .event_callback(async |event| match event {
                Event::Connected => tracing::info!("connected to NATS"),
                Event::Disconnected => tracing::warn!("the connection to NATS is lost"),
                Event::ServerError(error) => tracing::warn!("NATS: {error}"),
                other => tracing::debug!("NATS: {other}"),
            });
        let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        options = match servers.iter().find_map(|it| Some((it.username()?, it.password()))) {
            Some((user, Some(word))) => options.user_and_password(decoded(user), decoded(word)),
            Some((token, None)) => options.token(decoded(token)),
            None => options,
        };
        if let Some(path) = &self.credentials {
            let unfit = |cause: std::io::Error| {
                NatsError::Refused(format!("cannot use {}: {cause}", path.display()))
            };
            let text = std::fs::read_to_string(path).map_err(unfit)?;
            options = match text.trim() {
                seed if seed.starts_with("SU") => options.nkey(seed.into()),
                _ => options.credentials(&text).map_err(unfit)?,
            };
        }
        if let Some(authority) = self.authority.clone() {
            options = options.add_root_certificates(authority);
        }
        if let Some((certificate, key)) = self.certificate.clone() {
            options = options.add_client_certificate(certificate, key);
        }
        Ok(options)
    }
}
