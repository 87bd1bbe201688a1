//! The role that a request has, and the checks that keep other sites' pages out.

use std::{net::IpAddr, num::NonZeroU32};

use axum::http::{HeaderMap, HeaderName, StatusCode, header, uri::Authority};
use base64::{Engine, prelude::BASE64_STANDARD};
use stock::Role;

use super::{Caller, secrets::hash, sessions, tokens::Tokens};
use crate::http::Problem;

const SCRIPT_HEADER: &str = "x-requested-with";

#[derive(Debug, Clone)]
pub struct Access {
    /// Whether only this machine can connect.
    pub is_loopback: bool,
    /// Whether other machines too may do everything while there is no token.
    pub no_auth: bool,
    /// Further names under which this service is reached, in lower case.
    pub hosts: Vec<String>,
    /// Each client's requests a second.
    pub rate_limit: Option<NonZeroU32>,
}

impl Access {
    /// The caller, if its role includes `needed`. That is `None` for a route that shows no data.
    pub(crate) fn check_role(
        &self,
        tokens: &dyn Tokens,
        headers: &HeaderMap,
        needed: Option<Role>,
    ) -> Result<Option<Caller>, Problem> {
        if !tokens.exist() && self.may_be_open() {
            return self
                .check_host(headers)
                .map(|()| Some(Caller { name: None, role: Role::Admin }));
        }
        let Some(needed) = needed else { return Ok(None) };
        let unauthorized = |detail| Problem::new(StatusCode::UNAUTHORIZED, detail);
        let token = match (secret(headers), sessions::cookie(headers)) {
            (Some(secret), _) => hash(&secret),
            (None, Some(cookie)) => tokens
                .of_session(cookie)
                .ok_or_else(|| unauthorized("the session has ended; sign in again"))?,
            (None, None) => {
                let cause =
                    "a token is needed, as `Authorization: Bearer` or as the Basic password";
                return Err(unauthorized(cause));
            }
        };
        match tokens.holder(&token)? {
            None => Err(unauthorized("the token is wrong, or has been revoked")),
            Some(caller) if caller.role.includes(needed) => Ok(Some(caller)),
            Some(Caller { role, .. }) => Err(forbidden(format!(
                "the token's role is {}, and this needs {}",
                role.name(),
                needed.name()
            ))),
        }
    }

    /// Whether it may run without any token. One that others can reach, directly or through a
    /// proxy, must not fall open when its last token is revoked.
    pub fn may_be_open(&self) -> bool {
        self.no_auth || self.is_loopback && self.hosts.is_empty()
    }

    /// Browsers name the page that makes a write, and no other site's page may make one.
    pub(crate) fn check_origin(&self, headers: &HeaderMap) -> Result<(), Problem> {
        // Another site's page cannot add a header, and a form cannot add any.
        if sessions::cookie(headers).is_some()
            && secret(headers).is_none()
            && !is_from_script(headers)
        {
            return Err(forbidden(format!(
                "a write with a session's cookie needs the header {SCRIPT_HEADER}"
            )));
        }
        let Some(origin) = headers.get(header::ORIGIN) else { return Ok(()) };
        let origin = String::from_utf8_lossy(origin.as_bytes());
        let theirs = origin.split_once("://").and_then(|(_, rest)| rest.parse::<Authority>().ok());
        let is_ours = theirs.is_some_and(|theirs| {
            host(headers).is_some_and(|ours| ours == theirs)
                // A proxy in front may pass on another Host than the browser used.
                || self.hosts.contains(&theirs.as_str().to_lowercase())
        });
        is_ours.then_some(()).ok_or_else(|| {
            forbidden(format!(
                "a page from the Origin {} may not write here",
                epc::excerpt(&origin)
            ))
        })
    }

    /// With no token to stop it, a site could point its own name at this machine and read it all.
    fn check_host(&self, headers: &HeaderMap) -> Result<(), Problem> {
        if !headers.contains_key(header::HOST) {
            return Ok(());
        }
        let name = host(headers).map(|host| host.host().to_lowercase()).unwrap_or_default();
        let is_named =
            |allowed: &String| allowed.parse().is_ok_and(|it: Authority| it.host() == name);
        let is_ours = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || !self.is_loopback,
            Err(_) => name == "localhost",
        };
        (is_ours || self.hosts.iter().any(is_named)).then_some(()).ok_or_else(|| {
            let name = epc::excerpt(&name);
            forbidden(format!(
                "the Host {name} is not ours; create a token, to be reached by any name"
            ))
        })
    }
}

pub(crate) fn is_from_script(headers: &HeaderMap) -> bool {
    headers.contains_key(SCRIPT_HEADER)
}

fn forbidden(detail: String) -> Problem {
    Problem::new(StatusCode::FORBIDDEN, detail)
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

fn host(headers: &HeaderMap) -> Option<Authority> {
    text(headers, header::HOST)?.parse().ok()
}

fn secret(headers: &HeaderMap) -> Option<String> {
    let (scheme, value) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some(value.trim().into());
    }
    let pair = BASE64_STANDARD
        .decode(value.trim())
        .ok()
        .filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    Some(String::from_utf8_lossy(&pair).split_once(':')?.1.into())
}
