//! One attempt to hand a document to its receiver.

use std::{
    error::Error,
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use async_trait::async_trait;
use bytes::Bytes;
use notices::{InvalidUrl, Notifier, Undelivered};
use reqwest::{Client, header::CONTENT_TYPE};
use tokio::{fs::OpenOptions, io::AsyncWriteExt, net::TcpStream, time::timeout};
use url::{Position, Url};

use crate::{
    address::addresses,
    client::{SetupError, http_client, root_cause},
    target::{NO_REPLY, Target, invalid},
};

const MAX_ATTEMPT: Duration = Duration::from_secs(10);

pub struct Webhooks {
    http: Client,
    /// With its links resolved.
    folder: Option<PathBuf>,
    /// Keeps the documents of several senders apart in one file.
    appending: tokio::sync::Mutex<()>,
}

impl Webhooks {
    /// `file` URIs may lead inside `folder`, and nowhere without one.
    pub fn new(folder: Option<PathBuf>) -> Result<Self, SetupError> {
        let real = |folder: PathBuf| {
            (std::fs::create_dir_all(&folder).and_then(|()| folder.canonicalize()))
                .map_err(|error| SetupError::Folder(folder, error))
        };
        Ok(Self {
            http: http_client()?,
            folder: folder.map(real).transpose()?,
            appending: tokio::sync::Mutex::default(),
        })
    }

    /// Whether documents may be sent to a URI of any scheme.
    pub fn check_uri(&self, uri: &str) -> Result<(), InvalidUrl> {
        match Target::parse(uri)? {
            Target::File(path) => self.confined(&path).map(drop),
            Target::Http(_) | Target::Unanswered { .. } | Target::Tcp { .. } => Ok(()),
        }
    }

    pub async fn deliver(
        &self,
        uri: &str,
        media_type: &str,
        document: Bytes,
    ) -> Result<(), Undelivered> {
        let target = Target::parse(uri)?;
        let attempt = async {
            let sent = match &target {
                Target::Http(url) => return self.post(url.clone(), media_type, document).await,
                Target::Unanswered { host, port, url } => {
                    let head = request_head(url, media_type, document.len());
                    send(host, *port, [head.as_bytes(), &document]).await
                }
                Target::Tcp { host, port } => send(host, *port, [&document]).await,
                Target::File(path) => self.append(&self.confined(path)?, &document).await,
            };
            sent.map_err(undelivered)
        };
        let late = |_| {
            let cause = format!("it did not take the report within {} s", MAX_ATTEMPT.as_secs());
            Err(Undelivered(match &target {
                Target::Http(url) if url.scheme() == "http" => {
                    format!("{cause}; if it never answers, end its URI with #{NO_REPLY}")
                }
                _ => cause,
            }))
        };
        timeout(MAX_ATTEMPT, attempt).await.unwrap_or_else(late)
    }

    async fn post(&self, url: Url, media_type: &str, document: Bytes) -> Result<(), Undelivered> {
        let request = self.http.post(url).header(CONTENT_TYPE, media_type).body(document);
        let status = request.send().await.map_err(|it| undelivered(it.without_url()))?.status();
        if status.is_success() { Ok(()) } else { Err(Undelivered(format!("it answered {status}"))) }
    }

    async fn append(&self, path: &Path, document: &[u8]) -> io::Result<()> {
        let _alone = self.appending.lock().await;
        let mut file = OpenOptions::new().create(true).append(true).open(path).await?;
        let length = file.metadata().await?.len();
        let written = async {
            file.write_all(document).await?;
            file.flush().await
        };
        let outcome = written.await;
        // Half a document would spoil the file for its reader.
        if outcome.is_err() {
            file.set_len(length).await.ok();
        }
        outcome
    }

    /// The real path of a file, if that is inside the configured folder.
    fn confined(&self, path: &Path) -> Result<PathBuf, InvalidUrl> {
        let folder = self
            .folder
            .as_ref()
            .ok_or_else(|| invalid("is a file, and the server has no --report-folder"))?;
        let real =
            (path.parent().and_then(|parent| parent.canonicalize().ok()).zip(path.file_name()))
                .map(|(parent, name)| parent.join(name))
                .filter(|real| real.starts_with(folder) && !real.is_symlink() && !real.is_dir());
        real.ok_or_else(|| {
            invalid(format!("is not a file in an existing folder within {}", folder.display()))
        })
    }
}

#[async_trait]
impl Notifier for Webhooks {
    fn check(&self, url: &str) -> Result<(), InvalidUrl> {
        Target::parse_http(url).map(drop)
    }

    async fn send(&self, url: &str, json: String) -> Result<(), Undelivered> {
        self.check(url)?;
        self.deliver(url, "application/json", json.into()).await
    }
}

fn undelivered(error: impl Error) -> Undelivered {
    Undelivered(root_cause(&error))
}

/// Exactly four lines, as Fosstrak's sinks skip that many and take all the rest for the document.
fn request_head(url: &Url, media_type: &str, length: usize) -> String {
    let (path, host) = (&url[Position::BeforePath..Position::AfterQuery], url.authority());
    format!(
        "POST {path} HTTP/1.1\r\nHost: {host}\r\nContent-Type: {media_type}\r\n\
         Content-Length: {length}\r\n\r\n"
    )
}

/// ALE's TCP binding: one connection for each document.
async fn send<const N: usize>(host: &str, port: u16, parts: [&[u8]; N]) -> io::Result<()> {
    let mut connection = TcpStream::connect(&addresses(host, port).await?[..]).await?;
    for part in parts {
        connection.write_all(part).await?;
    }
    connection.shutdown().await
}
