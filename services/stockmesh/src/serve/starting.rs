//! The listener, while the node is not ready to serve.

use std::net::SocketAddr;

use anyhow::Result;
use tokio::sync::watch;

use crate::listener::{Listener, Terms};

pub struct Starting {
    cause: watch::Sender<String>,
    listener: Listener,
}

impl Starting {
    /// From now on /healthz is answered, and all else with a 503.
    pub async fn listen(address: SocketAddr, terms: Terms) -> Result<Self> {
        let (cause, causes) = watch::channel("it is opening its data".into());
        Ok(Self {
            cause,
            listener: Listener::start(address, terms, gateway::starting(causes)).await?,
        })
    }

    pub fn wait_for(&self, cause: String) {
        if self.cause.send_replace(cause.clone()) != cause {
            tracing::info!("not yet ready on {}: {cause}", self.listener.url());
        }
    }

    pub fn finish(self) -> Listener {
        self.listener
    }
}
