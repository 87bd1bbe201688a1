//! A query's budget of time and memory.
//!
//! A query ends by being dropped: here when its time is up, and by the listener when its client has
//! gone. The bus then tells the other nodes, which drop their parts.

use std::time::Duration;

use axum::{
    body::{Body, HttpBody, to_bytes},
    http::StatusCode,
    response::Response,
};
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    time::timeout,
};

use super::{BodyBudget, Problem, Reply};

const MAX_QUERY_TIME: Duration = Duration::from_secs(60);
const MAX_LARGE_QUERIES: usize = 4;
/// Smaller answers are bounded well enough by the number of connections.
const MAX_UNCOUNTED_BYTES: u64 = 256 << 10;

static LARGE_QUERIES: Semaphore = Semaphore::const_new(MAX_LARGE_QUERIES);

/// Marks an answer whose bytes have their share of the budget already.
#[derive(Clone)]
pub(crate) struct Counted;

pub(crate) async fn in_time<T>(query: impl Future<Output = T>) -> Result<T, Problem> {
    timeout(MAX_QUERY_TIME, query).await.map_err(|_| {
        let seconds = MAX_QUERY_TIME.as_secs();
        let detail = format!("the query did not finish within the limit of {seconds} s; narrow it");
        Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
    })
}

/// Waits for a turn. It is for a query that may take hundreds of megabytes while it runs.
pub(crate) async fn large_query() -> Option<SemaphorePermit<'static>> {
    LARGE_QUERIES.acquire().await.ok()
}

/// Counts a large answer against the budget for bodies, until its client has taken it.
pub(crate) async fn counted(response: Response, budget: &BodyBudget) -> Reply {
    let is_large = response.body().size_hint().exact().is_some_and(|it| it > MAX_UNCOUNTED_BYTES);
    if !is_large || response.extensions().get::<Counted>().is_some() {
        return Ok(response);
    }
    let (parts, body) = response.into_parts();
    let bytes = to_bytes(body, usize::MAX).await.map_err(|_| Problem::incomplete())?;
    let share = budget.share(bytes.len())?;
    Ok(Response::from_parts(parts, Body::from(share.with(bytes))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_query_is_ended_at_its_limit_and_gives_its_turn_back() {
        let endless = async {
            let _turn = large_query().await;
            std::future::pending::<()>().await;
        };
        let problem = in_time(endless).await.unwrap_err();
        assert!(problem.detail().contains("limit of 60 s"));
        assert_eq!(LARGE_QUERIES.available_permits(), MAX_LARGE_QUERIES);
    }

    #[tokio::test]
    async fn answers_that_are_not_taken_fill_the_budget() {
        let (budget, mut unsent) = (BodyBudget::new(1), Vec::new());
        let answer = async || counted(Response::new(vec![0; 1 << 20].into()), &budget).await;
        for _ in 0..4 {
            unsent.push(answer().await.unwrap());
        }
        assert_eq!(answer().await.unwrap_err().status(), StatusCode::SERVICE_UNAVAILABLE);
        unsent.pop();
        assert!(answer().await.is_ok());
    }
}
