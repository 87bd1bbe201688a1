//! Request bodies, bounded one by one and all together.

use std::{sync::Arc, time::Duration};

use axum::{
    body::Body,
    extract::{FromRequest, Request},
    http::{HeaderMap, StatusCode, header},
};
use futures_util::StreamExt;
use intake::Format;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::timeout,
};

use super::Problem;
use crate::{App, audit::Excerpt};

const MAX_BODY_MIB: usize = 64;
const MAX_BODY_BYTES: usize = MAX_BODY_MIB << 20;
/// For all bodies that are being received or worked on.
const BUDGET_BYTES: usize = 4 * MAX_BODY_BYTES;
const MAX_SILENCE: Duration = Duration::from_secs(30);
const MAX_DISCARD_TIME: Duration = Duration::from_secs(5);
/// Work on a smaller body is over before it would pay to move it to another thread.
const MAX_INLINE_BYTES: usize = 256 << 10;

#[derive(Debug, Clone)]
pub(crate) struct BodyBudget(Arc<Semaphore>);

impl Default for BodyBudget {
    fn default() -> Self {
        Self(Arc::new(Semaphore::new(BUDGET_BYTES)))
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
        if self.bytes.len() + chunk.len() > MAX_BODY_BYTES {
            return Err(too_large());
        }
        let share = (budget.0.clone().try_acquire_many_owned(chunk.len() as u32))
            .map_err(|_| Problem::unavailable("the queue of uploads is full; send this again"))?;
        match &mut self.share {
            Some(held) => held.merge(share),
            None => self.share = Some(share),
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }
}

impl FromRequest<App> for Upload {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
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

        let stalled = |_| {
            let detail = format!("no more of the body came for {} s", MAX_SILENCE.as_secs());
            Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
        };
        let mut chunks = body.into_data_stream();
        while let Some(chunk) = timeout(MAX_SILENCE, chunks.next()).await.map_err(stalled)? {
            let chunk = chunk.map_err(|_| Problem::bad_request("the body was cut short"))?;
            if let Err(problem) = upload.append(&chunk, &app.budget) {
                discard(&HeaderMap::new(), Body::from_stream(chunks));
                return Err(problem);
            }
        }
        parts.extensions.get::<Excerpt>().inspect(|excerpt| excerpt.note(&upload.bytes));
        Ok(upload)
    }
}

/// Refuses a body that announces itself as too large, before any of it is read.
pub(crate) fn check_length(headers: &HeaderMap) -> Result<(), Problem> {
    let length = headers.get(header::CONTENT_LENGTH).and_then(|it| it.to_str().ok()?.parse().ok());
    if length.is_some_and(|length: u64| length > MAX_BODY_BYTES as u64) {
        Err(too_large())
    } else {
        Ok(())
    }
}

/// Reads a refused body away. Closing on a client that is still sending would lose it our answer.
pub(crate) fn discard(headers: &HeaderMap, body: Body) {
    if !headers.contains_key(header::EXPECT) {
        let chunks = body.into_data_stream().take_while(|chunk| std::future::ready(chunk.is_ok()));
        tokio::spawn(timeout(MAX_DISCARD_TIME, chunks.count()));
    }
}

fn too_large() -> Problem {
    let detail = format!(
        "the body is larger than the limit of {MAX_BODY_MIB} MiB; split it, or use `stockmesh import`"
    );
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
}
