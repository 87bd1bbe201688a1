//! A browser's session. The cookie has a secret of its own, so the token is never kept there.

use axum::http::{HeaderMap, StatusCode, header};
use serde::{Deserialize, Serialize};
use stock::{Catalogue, Key, Role, Stock, Timestamp, Write};

use super::secrets::{hash, new_secret};
use crate::http::Problem;

const COOKIE: &str = "stockmesh_session";
const SESSIONS: &str = "session/1/";
/// A long shift.
pub(crate) const LIFE_SECONDS: i64 = 12 * 3600;
/// A further one ends the oldest.
const MAX_SESSIONS_PER_TOKEN: usize = 100;

#[derive(Serialize, Deserialize)]
struct Stored {
    /// The hash of the token, so that revoking that ends the session.
    token: [u8; 32],
    ends_at: Timestamp,
}

pub(crate) struct Begun {
    /// Those of the token.
    pub name: String,
    pub role: Role,
    /// For the cookie.
    pub secret: String,
}

pub(super) fn cookie(headers: &HeaderMap) -> Option<&str> {
    let lines =
        headers.get_all(header::COOKIE).iter().filter_map(|it| str::from_utf8(it.as_bytes()).ok());
    lines
        .flat_map(|it| it.split(';'))
        .find_map(|it| it.trim().strip_prefix(COOKIE)?.strip_prefix('='))
}

/// The hash of the token that a session was begun with, while it lasts.
pub(super) fn token_of(catalogue: &Catalogue, secret: &str) -> Option<[u8; 32]> {
    let stored: Stored = serde_json::from_slice(catalogue.shared(&key(secret))?).ok()?;
    (stored.ends_at > Timestamp::now()).then_some(stored.token)
}

fn key(secret: &str) -> Key {
    Key::of(SESSIONS).and(hash(secret))
}

pub(crate) fn set_cookie(
    secret: &str,
    seconds: i64,
    request: &HeaderMap,
) -> [(header::HeaderName, String); 1] {
    let is_https =
        request.get(header::ORIGIN).is_some_and(|it| it.as_bytes().starts_with(b"https:"));
    let secure = if is_https { "; Secure" } else { "" };
    let cookie =
        format!("{COOKIE}={secret}; Max-Age={seconds}; Path=/; HttpOnly; SameSite=Strict{secure}");
    [(header::SET_COOKIE, cookie)]
}

pub(crate) async fn begin(stock: &Stock, token: &str) -> Result<Begun, Problem> {
    let token = hash(token);
    let holder =
        |all: &Catalogue| all.holder_of(&token).map(|(name, role)| (name.to_owned(), role));
    let wrong =
        || Problem::new(StatusCode::UNAUTHORIZED, "the token is wrong, or has been revoked");
    let (name, role) = stock.current_catalogue(holder).ok_or_else(wrong)?;
    if !role.includes(Role::Viewer) {
        return Err(Problem::new(StatusCode::FORBIDDEN, "a reader's token may only send reads"));
    }
    let (secret, now) =
        (new_secret().map_err(|it| Problem::unavailable(it.to_string()))?, Timestamp::now());
    let mut writes = stock.current_catalogue(|all| endings(all, token, now));
    let stored = Stored { token, ends_at: Timestamp(now.0 + LIFE_SECONDS * 1_000_000) };
    writes.push(Write::Share(key(&secret), serde_json::to_vec(&stored).ok().map(Into::into)));
    stock.write(&writes).await?;
    Ok(Begun { name, role, secret })
}

/// Ends the sessions that are over, and those of a token that leave no room for one more.
fn endings(catalogue: &Catalogue, token: [u8; 32], now: Timestamp) -> Vec<Write> {
    let stored = catalogue.shared_under(&Key::of(SESSIONS));
    let mut all = Vec::from_iter(
        stored.filter_map(|(key, it)| Some((key, serde_json::from_slice::<Stored>(it).ok()?))),
    );
    all.sort_by_key(|(_, it)| std::cmp::Reverse(it.ends_at));
    let mut own = 0;
    all.retain(|(_, it)| {
        own += usize::from(it.token == token);
        it.ends_at <= now || it.token == token && own >= MAX_SESSIONS_PER_TOKEN
    });
    all.into_iter().map(|(key, _)| Write::Share(key.clone(), None)).collect()
}

/// Ends the session of a request's cookie, if it has one.
pub(crate) async fn end(stock: &Stock, request: &HeaderMap) -> Result<(), Problem> {
    let is_known = |key: &Key| stock.current_catalogue(|all| all.shared(key).is_some());
    if let Some(key) = cookie(request).map(key).filter(is_known) {
        stock.write(&[Write::Share(key, None)]).await?;
    }
    Ok(())
}
