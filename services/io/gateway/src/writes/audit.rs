//! Gives each write its line in the audit log, unless it comes with a reader's token.

use std::convert::Infallible;

use axum::{
    extract::FromRequestParts,
    http::{Method, StatusCode, request::Parts},
    response::Response,
};
use serde_json::Value;
use stock::Role;
use warehouse::{AuditEntry, AuditLine, Deed, LineId, Progress, Thing};

use super::{
    passwords::hide,
    wording,
    write::{ROUTES_WITH_OWN_KEYS, Write},
};
use crate::{
    access::is_from_script,
    http::{Fields, Remark},
};

const MAX_PATH_CHARS: usize = 1000;
const MAX_EXCERPT_BYTES: usize = 1000;
const MAX_VALUE_CHARS: usize = 2000;
/// While there are no tokens, a larger batch from a program is taken to be a feed.
const MAX_UNSIGNED_ROWS: usize = 100;

/// By this, a handler tells the log more than its route says.
#[derive(Clone, Default)]
pub(crate) struct Audit {
    line: Option<AuditLine>,
    /// Whether it has a name, or comes from the app.
    is_personal: bool,
}

impl<S: Sync> FromRequestParts<S> for Audit {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(parts.extensions.get().cloned().unwrap_or_default())
    }
}

impl Audit {
    pub fn line(&self) -> Option<LineId> {
        self.line.as_ref().map(AuditLine::id)
    }

    /// Whether the things of a bulk write of this size are to be listed.
    pub fn lists(&self, rows: usize) -> bool {
        self.line.is_some() && rows > 0 && (self.is_personal || rows <= MAX_UNSIGNED_ROWS)
    }

    /// It should come before the change, so as to be stored with it.
    pub fn tell(&self, deed: Deed) {
        self.line.iter().for_each(|line| line.tell(deed.clone()));
    }

    pub fn amend(&self, change: impl FnOnce(&mut AuditEntry)) {
        if let Some(line) = &self.line {
            line.amend(change);
        }
    }

    /// The request changes nothing, or is a reader's.
    pub fn withdraw(&self) {
        self.line.iter().for_each(AuditLine::withdraw);
    }
}

/// `current` is what a `GET` of its address has just given.
pub(super) async fn run_logged(mut write: Write, mut current: Option<Response>) -> Response {
    if write.caller.role == Role::Reader {
        return write.handle().await;
    }
    let (method, route) = (write.parts.method.clone(), write.route.clone());
    let has_fields = method != Method::POST && wording::has_fields(&route);
    if has_fields && current.is_none() {
        current = Some(write.current().await);
    }
    let old = current.filter(|_| has_fields).and_then(|it| match it.status() {
        StatusCode::NOT_FOUND => Some(Fields::default()),
        _ => it.extensions().get::<Fields>().cloned(),
    });
    let mut entry = entry_of(&write);
    if let Some(old) = old.as_ref().filter(|_| method == Method::DELETE) {
        note_changes(&mut entry.deed, old, &Fields::default());
    }
    let (line, warehouse) = (AuditLine::begin(entry), write.context.warehouse.clone());
    let is_personal = write.caller.name.is_some() || is_from_script(&write.parts.headers);
    // If such a request journals nothing, it has only looked, or was a repeat.
    let may_change_nothing =
        write.needed == Role::Viewer || ROUTES_WITH_OWN_KEYS.contains(&route.as_str());
    write.parts.extensions.insert(Audit { line: Some(line.clone()), is_personal });

    let response = line.scope(write.handle()).await;
    let (status, remark) = (response.status(), response.extensions().get::<Remark>().cloned());
    let is_idle =
        !line.has_left() && (may_change_nothing || matches!(remark, Some(Remark::Rows(0))));
    line.amend(|entry| {
        match remark {
            Some(Remark::Rows(rows)) => entry.rows = Some(rows),
            Some(Remark::Changed(what)) => entry.detail = Some(what),
            None => {}
        }
        if let Some((old, new)) = old.as_ref().zip(response.extensions().get::<Fields>()) {
            let is_new = old.0.is_empty() && route != "/v1/items/{epc}";
            entry.deed.action = if is_new { wording::ADDED } else { wording::CHANGED }.into();
            note_changes(&mut entry.deed, old, new);
        }
    });
    // After a server's error, it is not known what was changed.
    if !status.is_server_error() {
        let is_done = status.is_success() && !is_idle;
        warehouse.end_line(line, if is_done { Progress::Done } else { Progress::Refused }).await;
    }
    response
}

fn entry_of(write: &Write) -> AuditEntry {
    let is_file = write.route.starts_with("/v1/attachments/");
    let text = Some(write.body()).filter(|body| body.len() <= MAX_EXCERPT_BYTES && !is_file);
    let words = text.and_then(|it| str::from_utf8(it).ok()).unwrap_or_default().split_whitespace();
    let target = write.target.as_ref().map(|it| format!("{it:.MAX_PATH_CHARS$}"));
    let (by, method) = (write.caller.name.clone(), &write.parts.method);
    let path = format!("{:.MAX_PATH_CHARS$}", hide(write.address()));
    let deed = wording::deed(method, &write.route, target.as_deref());
    let detail = Some(hide(&Vec::from_iter(words).join(" "))).filter(|text| !text.is_empty());
    AuditEntry { detail, ..AuditEntry::new(by, method.to_string(), path, deed) }
}

fn note_changes(deed: &mut Deed, Fields(old): &Fields, Fields(new): &Fields) {
    let names = new.keys().chain(old.keys().filter(|name| !new.contains_key(*name)));
    // A field such as `gtin` only repeats the thing's name.
    let note = |thing: Thing, name: &String| match name.as_str() {
        "gtin" | "site" | "uri" => thing,
        _ => thing.with(name, text(old.get(name)), text(new.get(name))),
    };
    deed.subject = deed.subject.take().map(|thing| names.fold(thing, note));
    // Only now, so that a new password still shows as a change.
    for change in deed.subject.iter_mut().flat_map(|thing| &mut thing.changes) {
        for value in [&mut change.old, &mut change.new].into_iter().flatten() {
            *value = format!("{:.MAX_VALUE_CHARS$}", hide(value));
        }
    }
}

/// A value as people write it, as in `9.50 EUR` or `1: paris/dock, 2: paris/hall`.
fn text(value: Option<&Value>) -> Option<String> {
    let joined = |all: Vec<String>, by| Some(all.join(by)).filter(|text| !text.is_empty());
    match value? {
        Value::Null | Value::Bool(false) => None,
        Value::Bool(true) => Some("yes".into()),
        Value::Number(number) => Some(number.to_string()),
        Value::String(text) => Some(text.clone()),
        Value::Array(all) => joined(all.iter().filter_map(|it| text(Some(it))).collect(), ", "),
        Value::Object(money) if money.contains_key("amount") => {
            joined(money.values().filter_map(|it| text(Some(it))).collect(), " ")
        }
        Value::Object(all) => {
            let pair = |(key, it)| Some(format!("{key}: {}", text(Some(it))?));
            joined(all.iter().filter_map(pair).collect(), ", ")
        }
    }
}
