//! The listener, while the node is not ready to serve.

use std::net::SocketAddr;

use anyhow::Result;
use tokio::sync::watch;

use crate::listener::{Listener, Terms};

pub struct Starting {
    address: SocketAddr,
    terms: Terms,
    cause: watch::Sender<String>,
    early: Option<Listener>,
}

impl Starting {
    pub fn new(address: SocketAddr, terms: Terms) -> Self {
        Self {
            address,
            terms,
            cause: watch::Sender::new("it is opening its data".into()),
            early: None,
        }
    }

    /// From now on /healthz is answered, and all else with a 503.
    pub async fn listen(&mut self) -> Result<()> {
        self.early = Some(self.start().await?);
        Ok(())
    }

    pub fn wait_for(&self, cause: String) {
        if self.cause.send_replace(cause.clone()) != cause {
            let url = self.early.as_ref().map(Listener::url).unwrap_or_default();
            tracing::info!("not yet ready on {url}: {cause}");
        }
    }

    pub async fn finish(mut self) -> Result<Listener> {
        match self.early.take() {
            Some(listener) => Ok(listener),
            None => self.start().await,
        }
    }

    async fn start(&self) -> Result<Listener> {
        Listener::start(self.address, self.terms.clone(), gateway::starting(self.cause.subscribe()))
            .await
    }
}
