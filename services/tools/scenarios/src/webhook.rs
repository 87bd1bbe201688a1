//! A loopback address that takes whatever the service delivers.

use anyhow::Result;
use axum::{
    Router,
    body::Bytes,
    http::{HeaderMap, StatusCode},
};
use tokio::{net::TcpListener, sync::mpsc};

pub struct Webhook {
    pub url: String,
    pub deliveries: mpsc::UnboundedReceiver<(HeaderMap, Bytes)>,
}

impl Webhook {
    pub async fn listen() -> Result<Self> {
        let (sender, deliveries) = mpsc::unbounded_channel();
        let take = move |headers: HeaderMap, body: Bytes| async move {
            sender.send((headers, body)).ok();
            StatusCode::NO_CONTENT
        };
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let url = format!("http://{}", listener.local_addr()?);
        tokio::spawn(axum::serve(listener, Router::new().fallback(take)).into_future());
        Ok(Self { url, deliveries })
    }
}
