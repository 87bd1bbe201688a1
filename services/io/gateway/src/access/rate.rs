//! The limit on each client's requests a second.

use std::{net::IpAddr, num::NonZeroU32};

use axum::{extract::Request, http::StatusCode};
use governor::{DefaultKeyedRateLimiter, Quota};

use crate::http::Problem;

/// Past this many, those that have been quiet are forgotten.
const MAX_CLIENTS: usize = 100_000;
const EXEMPT: [&str; 2] = ["/healthz", "/readyz"];

/// The server puts it in each request's extensions.
#[derive(Debug, Clone, Copy)]
pub struct ClientAddress(pub IpAddr);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Client {
    Token(String),
    Address(Option<IpAddr>),
}

pub(crate) struct RateLimit(NonZeroU32, DefaultKeyedRateLimiter<Client>);

impl RateLimit {
    pub fn new(per_second: NonZeroU32) -> Self {
        Self(per_second, DefaultKeyedRateLimiter::keyed(Quota::per_second(per_second)))
    }

    /// A client is its token, so that many may share a proxy, or else its address.
    pub fn check(
        &self,
        request: &Request,
        route: &str,
        token: Option<&str>,
    ) -> Result<(), Problem> {
        let Self(per_second, limiter) = self;
        if limiter.len() > MAX_CLIENTS {
            limiter.retain_recent();
        }
        let address = request.extensions().get::<ClientAddress>().map(|it| it.0);
        let client = token.map_or(Client::Address(address), |name| Client::Token(name.into()));
        let detail = || format!("the limit is {per_second} requests a second; send this again");
        let is_allowed = EXEMPT.contains(&route) || limiter.check_key(&client).is_ok();
        is_allowed
            .then_some(())
            .ok_or_else(|| Problem::new(StatusCode::TOO_MANY_REQUESTS, detail()))
    }
}
