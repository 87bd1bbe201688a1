//! The listener, while the node is not ready to serve.

use std::{net::SocketAddr, time::Duration};

use anyhow::Result;
use tokio::{
    net::TcpListener,
    sync::{oneshot, watch},
    task::JoinHandle,
    time::timeout,
};

use crate::process::bind;

const MAX_HANDOVER_TIME: Duration = Duration::from_millis(200);

pub struct Starting {
    address: SocketAddr,
    cause: watch::Sender<String>,
    early: Option<Early>,
}

struct Early {
    listener: std::net::TcpListener,
    stop: oneshot::Sender<()>,
    server: JoinHandle<std::io::Result<()>>,
}

impl Starting {
    pub fn new(address: SocketAddr) -> Self {
        Self { address, cause: watch::Sender::new("it is opening its data".into()), early: None }
    }

    /// From now on /healthz is answered, and all else with a 503.
    pub fn listen(&mut self) -> Result<()> {
        let listener = bind(self.address)?;
        self.address = listener.local_addr()?;
        let (stop, stopping) = oneshot::channel::<()>();
        let routes = gateway::starting(self.cause.subscribe());
        let server = axum::serve(TcpListener::from_std(listener.try_clone()?)?, routes)
            .with_graceful_shutdown(async { drop(stopping.await) });
        self.early = Some(Early { listener, stop, server: tokio::spawn(server.into_future()) });
        Ok(())
    }

    pub fn wait_for(&self, cause: String) {
        if self.cause.send_replace(cause.clone()) != cause {
            tracing::info!("not yet ready on http://{}: {cause}", self.address);
        }
    }

    pub async fn finish(mut self) -> Result<TcpListener> {
        let Some(Early { listener, stop, server }) = self.early.take() else {
            return Ok(TcpListener::from_std(bind(self.address)?)?);
        };
        drop(stop);
        timeout(MAX_HANDOVER_TIME, server).await.ok();
        Ok(TcpListener::from_std(listener)?)
    }
}
