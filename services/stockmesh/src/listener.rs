//! The HTTP server: TLS, and the limits on connections and slow clients.

use std::{io, net::SocketAddr, path::Path, sync::Arc, time::Duration};

use anyhow::{Context, Result};
use axum::Router;
use gateway::ClientAddress;
use hyper::{
    Request,
    header::HeaderValue,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::{GracefulShutdown, Watcher},
    service::TowerToHyperService,
};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    sync::{Semaphore, oneshot, watch},
    task::JoinHandle,
    time::{sleep, timeout},
};
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsAcceptor;

/// How long requests in progress get to finish when the process is told to stop.
pub const MAX_DRAIN: Duration = Duration::from_secs(5);
/// For the databases, NATS, readers and subscribers.
const SPARE_FILES: u64 = 16_384;
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);
const REFUSAL: &[u8] =
    b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

#[derive(Clone)]
pub struct Terms {
    pub tls: Option<TlsAcceptor>,
    pub max_connections: u32,
    /// For a handshake, for the head of each request, and for taking any more of an answer.
    pub patience: Duration,
}

pub struct Listener {
    url: String,
    routes: watch::Sender<Router>,
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

pub fn tls(certificate: &Path, key: &Path) -> Result<TlsAcceptor> {
    let unreadable = |path: &Path| format!("cannot read {} as PEM", path.display());
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect);
    let chain = chain.with_context(|| unreadable(certificate))?;
    let secret = PrivateKeyDer::from_pem_file(key).with_context(|| unreadable(key))?;
    let provider = rustls::crypto::CryptoProvider::get_default().context("TLS is not set up")?;
    let config = rustls::ServerConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, secret);
    Ok(Arc::new(config.context("--tls-key is not the key of a certificate in --tls-cert")?).into())
}

impl Listener {
    pub async fn start(address: SocketAddr, terms: Terms, routes: Router) -> Result<Self> {
        let socket = (TcpListener::bind(address).await)
            .with_context(|| format!("cannot listen on {address}; choose another with --listen"))?;
        rlimit::increase_nofile_limit(u64::from(terms.max_connections) + SPARE_FILES).ok();
        let url = format!(
            "{}://{}",
            if terms.tls.is_some() { "https" } else { "http" },
            socket.local_addr()?
        );
        let (routes, (stop, stopping)) = (watch::Sender::new(routes), oneshot::channel());
        let task = tokio::spawn(accept(socket, terms, routes.subscribe(), stopping));
        Ok(Self { url, routes, stop, task })
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    /// It holds from each connection's next request on.
    pub fn serve(&self, routes: Router) {
        drop(self.routes.send_replace(routes));
    }

    /// Takes no more connections, and lets the requests in progress finish.
    pub async fn drain(self) {
        tracing::info!("stopping");
        drop(self.stop);
        timeout(MAX_DRAIN, self.task).await.ok();
    }
}

async fn accept(
    socket: TcpListener,
    terms: Terms,
    routes: watch::Receiver<Router>,
    mut stopping: oneshot::Receiver<()>,
) {
    let (room, graceful) =
        (Arc::new(Semaphore::new(terms.max_connections as usize)), GracefulShutdown::new());
    loop {
        let accepted = tokio::select! {
            accepted = socket.accept() => accepted,
            _ = &mut stopping => break,
        };
        let Ok((stream, client)) = accepted else {
            sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let Ok(place) = room.clone().try_acquire_owned() else {
            count_drop("limit");
            let plain = stream.into_std().ok().filter(|_| terms.tls.is_none());
            plain.map(|mut stream| io::Write::write_all(&mut stream, REFUSAL));
            continue;
        };
        let connection = Connection {
            client,
            terms: terms.clone(),
            routes: routes.clone(),
            watcher: graceful.watcher(),
        };
        tokio::spawn(async move {
            let open = metrics::gauge!("stockmesh_http_connections");
            open.increment(1);
            connection.run(stream).await;
            open.decrement(1);
            drop(place);
        });
    }
    drop(socket);
    graceful.shutdown().await;
}

struct Connection {
    client: SocketAddr,
    terms: Terms,
    routes: watch::Receiver<Router>,
    watcher: Watcher,
}

impl Connection {
    async fn run(self, stream: TcpStream) {
        stream.set_nodelay(true).ok();
        let mut stream = TimeoutWriter::new(stream);
        stream.set_timeout(Some(self.terms.patience));
        let Some(tls) = &self.terms.tls else { return self.speak(Box::pin(stream)).await };
        match timeout(self.terms.patience, tls.accept(Box::pin(stream))).await {
            Ok(Ok(stream)) => self.speak(stream).await,
            _ => count_drop("handshake"),
        }
    }

    async fn speak(self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) {
        let Self { client, terms, routes, watcher } = self;
        // The routes learn of our own TLS as they do of a proxy's.
        let is_tls = terms.tls.is_some();
        let service = service_fn(move |mut request: Request<_>| {
            request.extensions_mut().insert(ClientAddress(client.ip()));
            if is_tls {
                request
                    .headers_mut()
                    .insert("x-forwarded-proto", HeaderValue::from_static("https"));
            }
            TowerToHyperService::new(routes.borrow().clone()).call(request)
        });
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(terms.patience);
        if let Err(error) =
            watcher.watch(builder.serve_connection(TokioIo::new(stream), service)).await
        {
            count_drop(if error.is_timeout() { "idle" } else { "broken" });
        }
    }
}

fn count_drop(cause: &'static str) {
    metrics::counter!("stockmesh_http_dropped_connections_total", "cause" => cause).increment(1);
}
