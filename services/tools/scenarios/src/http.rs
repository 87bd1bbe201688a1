//! Requests as a scenario writes them, and answers as it checks them.

use std::{collections::BTreeMap, env, fs, io::Write};

use anyhow::{Context, Result, ensure};
use axum::{body::Bytes, http::HeaderMap};
use minijinja::{Value, value::ValueKind};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;

use crate::{
    pattern,
    scope::{Scope, members, to_json},
    syntax::split,
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

pub type Request = axum::http::Request<Bytes>;

pub fn request(
    scope: &Scope,
    method: &str,
    address: &str,
    body: Option<&str>,
    headers: Option<&str>,
) -> Result<Request> {
    let mut request = axum::http::Request::builder().method(method).uri(address);
    let mut named = BTreeMap::from([("accept".to_owned(), Value::from("*/*"))]);
    let bytes = match body.map(|it| scope.evaluate(it)).transpose()? {
        None => Vec::new(),
        Some(body) => match body.as_bytes() {
            Some(bytes) => bytes.to_vec(),
            None => {
                named.insert("content-type".into(), "application/json".into());
                serde_json::to_vec(&to_json(&body)?)?
            }
        },
    };
    named.insert("content-length".into(), bytes.len().into());
    named.extend(members(&scope.evaluate(headers.unwrap_or("{}"))?)?);
    for (name, value) in named.into_iter().filter(|(_, value)| !value.is_none()) {
        request = request.header(name, value.to_string());
    }
    Ok(request.body(bytes.into())?)
}

/// Fills in each `{expression}`: an object as a query, and text escaped unless it comes first.
pub fn address(scope: &Scope, mut template: &str) -> Result<String> {
    let mut address = String::new();
    while let Some((before, after)) = template.split_once('{') {
        let (source, rest) = split(after, "}");
        let value = scope.evaluate(source)?;
        address += before;
        if value.kind() == ValueKind::Map {
            let given = members(&value)?.into_iter().filter(|(_, value)| !value.is_none());
            let pairs = given.map(|(name, value)| (name, text(&value)));
            address +=
                &form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
        } else if address.is_empty() {
            address = text(&value);
        } else {
            address.extend(utf8_percent_encode(&text(&value), ESCAPED));
        }
        template = rest.context("a } is missing")?;
    }
    Ok((address + template).trim_end_matches(['?', '&']).into())
}

fn text(value: &Value) -> String {
    match value.kind() {
        ValueKind::Bool => value.is_true().to_string(),
        _ => value.to_string(),
    }
}

pub struct Answer {
    status: u16,
    headers: BTreeMap<String, String>,
    text: String,
    /// The body as JSON if it says that it is, and else its text.
    pub content: Json,
}

impl Answer {
    pub fn new(status: u16, headers: &HeaderMap, body: &[u8]) -> Result<Self> {
        let headers = headers.iter().map(|(name, it)| Ok((name.to_string(), it.to_str()?.into())));
        let headers = headers.collect::<Result<BTreeMap<_, String>>>()?;
        let is = |format| headers.get("content-type").is_some_and(|it| it.contains(format));
        let text = String::from_utf8_lossy(body).into_owned();
        let content = if is("json") { serde_json::from_slice(body)? } else { text.clone().into() };
        if is("xml") {
            keep_document(body)?;
        }
        Ok(Self { status, headers, text, content })
    }

    pub fn publish(&self, scope: &Scope) {
        scope.set("status", self.status);
        scope.set("headers", Value::from_serialize(&self.headers));
        scope.set("body", self.text.as_str());
        scope.set("answer", Value::from_serialize(&self.content));
    }

    pub fn check(&self, expected: &Expected) -> Result<()> {
        let (status, wanted) = (self.status.to_string(), &expected.status);
        let fits = status.chars().zip(wanted.chars()).all(|(it, to)| it == to || to == 'x');
        ensure!(fits, "expected {wanted} but found {status}: {}", pattern::shorten(&self.text));
        if wanted.starts_with(['4', '5']) && expected.pattern.as_ref().is_none_or(Json::is_string) {
            let kind = self.headers.get("content-type").map_or("", String::as_str);
            ensure!(kind == "application/problem+json", "the error is sent as '{kind}'");
            let part = expected.pattern.clone().unwrap_or("".into());
            return pattern::check(&self.content, &serde_json::json!({"detail": {"$has": part}}));
        }
        expected.pattern.as_ref().map_or(Ok(()), |it| pattern::check(&self.content, it))
    }
}

/// For a validator of schemas, which is not to be had in Rust.
fn keep_document(body: &[u8]) -> Result<()> {
    if let Ok(folder) = env::var("SCENARIO_DOCUMENTS") {
        fs::create_dir_all(&folder)?;
        tempfile::NamedTempFile::new_in(folder)?.keep()?.0.write_all(body)?;
    }
    Ok(())
}

/// What follows a request's `->`: a status such as 201 or 4xx, and then a pattern.
#[derive(Clone)]
pub struct Expected {
    status: String,
    pattern: Option<Json>,
}

impl Expected {
    pub fn read(scope: &Scope, text: &str) -> Result<Self> {
        let (status, pattern) = split(text, " ");
        let is_status =
            status.len() == 3 && status.chars().all(|it| it.is_ascii_digit() || it == 'x');
        ensure!(is_status, "{status} is no status");
        Ok(Self { status: status.into(), pattern: pattern.map(|it| scope.json(it)).transpose()? })
    }

    pub fn ok() -> Self {
        Self { status: "200".into(), pattern: None }
    }
}
