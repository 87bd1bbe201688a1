//! Request bodies, bounded one by one and all together.

use std::{sync::Arc, time::Duration};

use axum::{
    body::Body,
    extract::{FromRef, FromRequest, Request},
    http::{HeaderMap, StatusCode, header},
};
use futures_util::StreamExt;
use intake::Format;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout, timeout_at},
};

use super::Problem;
use crate::audit::Excerpt;

/// All bodies that are being received or worked on may be this many times the limit of one.
const BUDGET_BODIES: usize = 4;
const MAX_SILENCE: Duration = Duration::from_secs(30);
const MIN_BYTES_PER_SECOND: usize = 500;
const MAX_DISCARD_TIME: Duration = Duration::from_secs(5);
/// Work on a smaller body is over before it would pay to move it to another thread.
const MAX_INLINE_BYTES: usize = 256 << 10;

#[derive(Debug, Clone)]
pub(crate) struct BodyBudget {
    max_mib: usize,
    advice: &'static str,
    bytes: Arc<Semaphore>,
}

impl BodyBudget {
    pub fn new(max_mib: usize) -> Self {
        let advice = "; split it, or use `stockmesh import`";
        Self { max_mib, advice, bytes: Arc::new(Semaphore::new((BUDGET_BODIES * max_mib) << 20)) }
    }

    pub fn set_gauge(&self) {
        let held = ((BUDGET_BODIES * self.max_mib) << 20) - self.bytes.available_permits();
        metrics::gauge!("stockmesh_http_body_bytes").set(held as f64);
    }

    /// The same budget, for a route that takes less.
    pub fn at_most(&self, max_mib: usize) -> Self {
        Self { max_mib, advice: "", ..self.clone() }
    }

    /// For bytes that are held in memory, until it is dropped.
    pub fn share(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
        (self.bytes.clone().try_acquire_many_owned(bytes as u32)).map_err(|_| {
            Problem::unavailable("the queue of uploads and downloads is full; send this again")
        })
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
    share: Option<OwnedSemaphorePermit>,
}

impl Upload {
    /// Runs work on the body without holding up other requests.
    pub fn work<T>(&self, work: impl FnOnce(&[u8]) -> T) -> T {
        // A small workbook may unpack to a large one.
        if self.bytes.len() <= MAX_INLINE_BYTES && !self.bytes.starts_with(b"PK") {
            return work(&self.bytes);
        }
        tokio::task::block_in_place(|| work(&self.bytes))
    }

    fn append(&mut self, chunk: &[u8], budget: &BodyBudget) -> Result<(), Problem> {
        if self.bytes.len() + chunk.len() > budget.max_mib << 20 {
            return Err(budget.too_large());
        }
        let share = budget.share(chunk.len())?;
        match &mut self.share {
            Some(held) => held.merge(share),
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
        let mut upload = Self { bytes: Vec::new(), format, charset, share: None };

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
        parts.extensions.get::<Excerpt>().inspect(|excerpt| excerpt.note(&upload.bytes));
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
