//! Request bodies, bounded one by one and all together.

use std::{sync::Arc, time::Duration};

use axum::{
    body::Body,
    extract::{FromRef, FromRequest, MatchedPath, Request},
    http::{HeaderMap, StatusCode, header},
};
use bytes::Bytes;
use futures_util::StreamExt;
use intake::Format;
use parking_lot::Mutex;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, oneshot},
    time::{Instant, timeout, timeout_at},
};

use super::{Problem, limits};

/// All bodies that are being received or worked on may be this many times the limit of one.
const BUDGET_BODIES: usize = 4;
const MAX_SILENCE: Duration = Duration::from_secs(30);
const MIN_BYTES_PER_SECOND: usize = 500;
const MAX_DISCARD_TIME: Duration = Duration::from_secs(5);
/// Work on a smaller body is over before it would pay to move it to another thread.
const MAX_INLINE_BYTES: usize = 256 << 10;
/// Parsed, a body may take a hundred times its size, up to the parsers' own limits. So those that
/// are not small take turns: one of this size has a full turn, and a smaller one a part of that.
const FULL_TURN_BYTES: usize = 8 << 20;
const FULL_TURNS: usize = 2;
const MAX_WAIT_FOR_TURN: Duration = Duration::from_secs(120);
/// A request that takes longer is waiting for something, such as the end of an event cycle.
const MAX_TURN_TIME: Duration = Duration::from_secs(30);

#[derive(Debug, Clone)]
pub(crate) struct BodyBudget {
    max_mib: usize,
    advice: &'static str,
    bytes: Arc<Semaphore>,
    turns: Arc<Semaphore>,
}

/// A part of the budget, which is returned when this is dropped.
pub(crate) struct Share(OwnedSemaphorePermit);

struct Download {
    bytes: Bytes,
    _share: Share,
}

impl AsRef<[u8]> for Download {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Share {
    /// The same bytes, which keep the share until they have been sent.
    pub fn with(self, bytes: Bytes) -> Bytes {
        Bytes::from_owner(Download { bytes, _share: self })
    }
}

impl BodyBudget {
    pub fn new(max_mib: usize) -> Self {
        let advice = "; split it, or use `stockmesh import`";
        let [bytes, turns] = [(BUDGET_BODIES * max_mib) << 20, FULL_TURNS * FULL_TURN_BYTES]
            .map(|permits| Arc::new(Semaphore::new(permits)));
        Self { max_mib, advice, bytes, turns }
    }

    pub fn set_gauge(&self) {
        let held = ((BUDGET_BODIES * self.max_mib) << 20) - self.bytes.available_permits();
        metrics::gauge!("stockmesh_http_body_bytes").set(held as f64);
    }

    /// The same budget, for a route that takes less.
    fn at_most(&self, max_mib: usize) -> Self {
        Self { max_mib, advice: "", ..self.clone() }
    }

    /// For bytes that are held in memory, until it is dropped. It is at most that of the largest body.
    pub fn share(&self, bytes: usize) -> Result<Share, Problem> {
        let permit =
            self.bytes.clone().try_acquire_many_owned(bytes.min(self.max_mib << 20) as u32);
        permit.map(Share).map_err(|_| {
            Problem::unavailable("the queue of uploads and downloads is full; send this again")
        })
    }

    /// Waits until there is room for the work on a body, and keeps that until the result is dropped.
    async fn turn(&self, bytes: usize) -> Result<oneshot::Sender<()>, Problem> {
        let permit = self.turns.clone().acquire_many_owned(bytes.min(FULL_TURN_BYTES) as u32);
        let permit = timeout(MAX_WAIT_FOR_TURN, permit).await.map_err(|_| {
            Problem::unavailable("other large uploads are being worked on; send this again")
        })?;
        let (turn, end) = oneshot::channel();
        tokio::spawn(async move {
            timeout(MAX_TURN_TIME, end).await.ok();
            drop(permit);
        });
        Ok(turn)
    }

    /// Refuses a body that announces itself as too large, before any of it is read.
    pub fn check_length(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let length =
            headers.get(header::CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse().ok());
        let fits = length.is_none_or(|length: u64| length <= (self.max_mib as u64) << 20);
        fits.then_some(()).ok_or_else(|| self.too_large())
    }

    fn too_large(&self) -> Problem {
        let detail =
            format!("the body is larger than the limit of {} MiB{}", self.max_mib, self.advice);
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    }
}

/// A whole body. Its share of the budget is returned when it is dropped.
pub(crate) struct Upload {
    pub bytes: Vec<u8>,
    pub format: Option<Format>,
    pub charset: Option<String>,
    share: Option<Share>,
    _turn: Option<oneshot::Sender<()>>,
}

/// A body that was read before its handler began, or why it could not be.
#[derive(Clone)]
pub(crate) struct ReadAhead(Arc<Mutex<Option<Result<Upload, Problem>>>>);

impl ReadAhead {
    pub fn new(upload: Result<Upload, Problem>) -> Self {
        Self(Arc::new(Mutex::new(Some(upload))))
    }
}

impl Upload {
    /// Runs work on the body without holding up other requests.
    pub fn work<T>(&self, work: impl FnOnce(&[u8]) -> T) -> T {
        if self.is_small() {
            return work(&self.bytes);
        }
        blocking::block_in_place(|| work(&self.bytes))
    }

    fn is_small(&self) -> bool {
        self.bytes.len() <= MAX_INLINE_BYTES && !self.is_zipped()
    }

    /// A small workbook may unpack to a large one.
    fn is_zipped(&self) -> bool {
        self.bytes.starts_with(b"PK")
    }

    fn append(&mut self, chunk: &[u8], budget: &BodyBudget) -> Result<(), Problem> {
        if self.bytes.len() + chunk.len() > budget.max_mib << 20 {
            return Err(budget.too_large());
        }
        let share = budget.share(chunk.len())?;
        match &mut self.share {
            Some(held) => held.0.merge(share.0),
            None => self.share = Some(share),
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }
}

impl<S: Sync> FromRequest<S> for Upload
where
    BodyBudget: FromRef<S>,
{
    type Rejection = Problem;

    async fn from_request(request: Request, state: &S) -> Result<Self, Problem> {
        let budget = BodyBudget::from_ref(state);
        let (parts, body) = request.into_parts();
        if let Some(upload) = parts.extensions.get().and_then(|it: &ReadAhead| it.0.lock().take()) {
            return upload;
        }
        let route = parts.extensions.get::<MatchedPath>().map_or("", MatchedPath::as_str);
        let budget = limits::max_mib(route).map_or(budget.clone(), |it| budget.at_most(it));
        if let Err(problem) = budget.check_length(&parts.headers) {
            discard(&parts.headers, body);
            return Err(problem);
        }
        let media_type = parts.headers.get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok());
        let media_type = media_type.unwrap_or_default().to_ascii_lowercase();
        if media_type.starts_with("multipart/") {
            discard(&parts.headers, body);
            let detail = "send the file as the whole body, as `curl --data-binary @FILE` does";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
        let charset = (media_type.split(';').find_map(|part| part.trim().strip_prefix("charset=")))
            .map(|label| label.trim_matches('"').to_owned());
        let format = Format::of_media_type(&media_type);
        let mut upload = Self { bytes: Vec::new(), format, charset, share: None, _turn: None };

        let stalled =
            |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly, or stopped");
        let (mut chunks, started) = (body.into_data_stream(), Instant::now());
        let deadline = |bytes: usize| {
            let earned = Duration::from_secs((bytes / MIN_BYTES_PER_SECOND) as u64);
            Instant::now().min(started + earned) + MAX_SILENCE
        };
        while let Some(chunk) =
            timeout_at(deadline(upload.bytes.len()), chunks.next()).await.map_err(stalled)?
        {
            let chunk = chunk.map_err(|_| Problem::bad_request("the body was cut short"))?;
            if let Err(problem) = upload.append(&chunk, &budget) {
                discard(&HeaderMap::new(), Body::from_stream(chunks));
                return Err(problem);
            }
        }
        if !upload.is_small() {
            let bytes = if upload.is_zipped() { FULL_TURN_BYTES } else { upload.bytes.len() };
            upload._turn = Some(budget.turn(bytes).await?);
            upload.work(|bytes| limits::check_values(route, bytes))?;
        }
        Ok(upload)
    }
}

/// Reads a refused body away. Closing on a client that is still sending would lose it our answer.
pub(crate) fn discard(headers: &HeaderMap, body: Body) {
    if !headers.contains_key(header::EXPECT) {
        let chunks = body.into_data_stream().take_while(|chunk| std::future::ready(chunk.is_ok()));
        tokio::spawn(timeout(MAX_DISCARD_TIME, chunks.count()));
    }
}
