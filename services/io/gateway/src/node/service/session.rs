//! Signing in from a browser, and out.

use axum::{
    Extension,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::IntoResponse,
};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    access::{
        Caller,
        sessions::{self, Begun},
    },
    http::{Accept, Reply, Upload},
    node::App,
};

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
    let token = intake::read_token(&body.bytes, body.format)?;
    let Begun { name, role, secret } = sessions::begin(&app.stock, &token).await?;
    let session =
        accept.acknowledge("session", &Session { name: Some(name), role: role.name() })?;
    Ok((sessions::set_cookie(&secret, sessions::LIFE_SECONDS, &headers), session).into_response())
}

/// Sign out
#[utoipa::path(delete, path = "/v1/session", tag = "Service", security(()),
    responses((status = 204, description = "The cookie is of no more use")))]
async fn sign_out(app: State<App>, headers: HeaderMap) -> Reply {
    sessions::end(&app.stock, &headers).await?;
    Ok((StatusCode::NO_CONTENT, sessions::set_cookie("", 0, &headers)).into_response())
}
