//! Signing in from a browser. The cookie has a secret of its own, so the token is never kept there.

use axum::{
    Extension,
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::IntoResponse,
};
use serde::{Deserialize, Serialize};
use stock::{Catalogue, Key, Timestamp, Write};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    App,
    access::{Caller, hash, new_secret},
    http::{Accept, Problem, Reply, Upload},
};

const COOKIE: &str = "stockmesh_session";
const SESSIONS: &str = "session/1/";
/// A long shift.
const LIFE_SECONDS: i64 = 12 * 3600;
/// A further one ends the oldest.
const MAX_SESSIONS_PER_TOKEN: usize = 100;

#[derive(Serialize, Deserialize)]
struct Stored {
    /// The hash of the token, so that revoking that ends the session.
    token: [u8; 32],
    ends_at: Timestamp,
}

#[derive(Serialize, ToSchema)]
struct Session {
    /// The token's name, or null while there are no tokens.
    name: Option<String>,
    role: &'static str,
}

#[derive(Serialize, ToSchema)]
struct SignIn {
    token: String,
}

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_session, sign_in, sign_out))
}

pub(crate) fn cookie(headers: &HeaderMap) -> Option<&str> {
    let lines =
        headers.get_all(header::COOKIE).iter().filter_map(|it| str::from_utf8(it.as_bytes()).ok());
    lines
        .flat_map(|it| it.split(';'))
        .find_map(|it| it.trim().strip_prefix(COOKIE)?.strip_prefix('='))
}

/// The hash of the token that a session was begun with, while it lasts.
pub(crate) fn token_of(catalogue: &Catalogue, secret: &str) -> Option<[u8; 32]> {
    let stored: Stored = serde_json::from_slice(catalogue.shared(&key(secret))?).ok()?;
    (stored.ends_at > Timestamp::now()).then_some(stored.token)
}

fn key(secret: &str) -> Key {
    Key::of(SESSIONS).and(hash(secret))
}

fn set_cookie(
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

/// Ask who you are
#[utoipa::path(get, path = "/v1/session", tag = "Service", security(("token" = ["viewer"])),
    responses((status = 200, description = "The caller", body = Session)))]
async fn get_session(Extension(Caller { name, role }): Extension<Caller>, accept: Accept) -> Reply {
    accept.render("session", &Session { name, role: role.name() })
}

/// Sign in with a token
///
/// It sets a cookie that stands for the token for 12 hours. A write with that cookie needs the
/// header `X-Requested-With`.
#[utoipa::path(post, path = "/v1/session", tag = "Service", security(()), request_body = SignIn,
    responses((status = 200, description = "The caller", body = Session)))]
async fn sign_in(app: State<App>, headers: HeaderMap, accept: Accept, body: Upload) -> Reply {
    let token = hash(&intake::read_token(&body.bytes, body.format)?);
    let holder =
        |all: &Catalogue| all.holder_of(&token).map(|(name, role)| (name.to_owned(), role));
    let wrong =
        || Problem::new(StatusCode::UNAUTHORIZED, "the token is wrong, or has been revoked");
    let (name, role) = app.stock.current_catalogue(holder).ok_or_else(wrong)?;
    if !role.includes(stock::Role::Viewer) {
        return Err(Problem::new(StatusCode::FORBIDDEN, "a reader's token may only send reads"));
    }
    let (secret, now) =
        (new_secret().map_err(|it| Problem::unavailable(it.to_string()))?, Timestamp::now());
    let mut writes = app.stock.current_catalogue(|all| endings(all, token, now));
    let stored = Stored { token, ends_at: Timestamp(now.0 + LIFE_SECONDS * 1_000_000) };
    writes.push(Write::Share(key(&secret), serde_json::to_vec(&stored).ok().map(Into::into)));
    app.stock.write(&writes).await?;
    let session =
        accept.acknowledge("session", &Session { name: Some(name), role: role.name() })?;
    Ok((set_cookie(&secret, LIFE_SECONDS, &headers), session).into_response())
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

/// Sign out
#[utoipa::path(delete, path = "/v1/session", tag = "Service", security(()),
    responses((status = 204, description = "The cookie is of no more use")))]
async fn sign_out(app: State<App>, headers: HeaderMap) -> Reply {
    let is_known = |key: &Key| app.stock.current_catalogue(|all| all.shared(key).is_some());
    if let Some(key) = cookie(&headers).map(key).filter(is_known) {
        app.stock.write(&[Write::Share(key, None)]).await?;
    }
    Ok((StatusCode::NO_CONTENT, set_cookie("", 0, &headers)).into_response())
}
