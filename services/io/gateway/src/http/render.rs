//! An answer in the format that `Accept` asks for.

use std::convert::Infallible;

use axum::{
    Json,
    extract::FromRequestParts,
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::IntoResponse,
};
use serde::Serialize;
use serde_json::Value;
use xml::Writer;

use super::{Problem, Reply};

pub(crate) const XML_TYPE: &str = "application/xml; charset=utf-8";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Format {
    Json,
    Xml,
    Csv,
}

/// An answer to an edge.
pub(crate) struct Cbor(pub Vec<u8>);

impl IntoResponse for Cbor {
    fn into_response(self) -> axum::response::Response {
        ([(header::CONTENT_TYPE, edge::MEDIA_TYPE)], self.0).into_response()
    }
}

/// The formats that the client takes, best first.
#[derive(Debug, Clone)]
pub(crate) struct Accept(Vec<Format>);

impl Accept {
    pub fn prefers_csv(&self) -> bool {
        self.0.first() == Some(&Format::Csv)
    }

    pub fn prefers_xml(&self) -> bool {
        self.0.first() == Some(&Format::Xml)
    }

    /// `root` names the document's element in XML.
    pub fn render(&self, root: &str, answer: &impl Serialize) -> Reply {
        let mut response = match self.0.iter().find(|format| **format != Format::Csv) {
            None if self.prefers_csv() => {
                let detail = "only lists can be had as CSV; accept JSON or XML";
                return Err(Problem::new(StatusCode::NOT_ACCEPTABLE, detail));
            }
            Some(Format::Xml) => {
                let value = serde_json::to_value(answer).unwrap_or_default();
                let document = Writer::document(|xml| write_value(xml, root, &value));
                ([(header::CONTENT_TYPE, XML_TYPE)], document).into_response()
            }
            _ => Json(answer).into_response(),
        };
        response.headers_mut().insert(header::VARY, HeaderValue::from_static("accept"));
        Ok(response)
    }

    /// The answer to a write that has been made, which must not then turn into an error.
    pub fn acknowledge(mut self, root: &str, answer: &impl Serialize) -> Reply {
        self.0.retain(|format| *format != Format::Csv);
        self.render(root, answer)
    }
}

impl<S: Sync> FromRequestParts<S> for Accept {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let ranges = parts.headers.get_all(header::ACCEPT).iter().filter_map(|it| it.to_str().ok());
        let mut offers: Vec<_> = ranges.flat_map(|it| it.split(',')).filter_map(offer).collect();
        offers.sort_by(|(a, ..), (b, ..)| b.total_cmp(a));
        Ok(Self(offers.into_iter().map(|(_, format)| format).collect()))
    }
}

/// One media range's weight and format.
fn offer(range: &str) -> Option<(f32, Format)> {
    let mut parts = range.split(';').map(str::trim);
    let (bonus, format) = match parts.next()?.to_ascii_lowercase().as_str() {
        // A browser ranks XML above the rest, but its user is better served by JSON.
        "application/json" | "application/ld+json" | "text/html" => (0.0001, Format::Json),
        "application/xml" | "text/xml" => (0.0001, Format::Xml),
        "text/csv" => (0.0001, Format::Csv),
        "*/*" | "application/*" => (0.0, Format::Json),
        _ => return None,
    };
    let weight = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0);
    (weight > 0.0).then_some((weight + bonus, format))
}

/// A field is an element, a null is left out, and a list's members are named by [`member_name`].
fn write_value(xml: &mut Writer, name: &str, value: &Value) {
    match value {
        Value::Null => {}
        Value::String(text) => xml.leaf(name, text),
        Value::Bool(_) | Value::Number(_) => xml.leaf(name, value),
        Value::Array(members) => xml.element(name, |xml| {
            members.iter().for_each(|member| write_value(xml, member_name(name), member));
        }),
        Value::Object(fields) => xml.element(name, |xml| {
            for (key, field) in fields {
                // A map's keys, such as antennas' numbers, cannot be elements' names.
                match field.as_str().filter(|_| key.starts_with(|c: char| c.is_ascii_digit())) {
                    Some(text) => xml.element(member_name(name), |xml| {
                        xml.attribute("number", key);
                        xml.text(text);
                    }),
                    None => write_value(xml, key, field),
                }
            }
        }),
    }
}

fn member_name(list: &str) -> &str {
    match list {
        "path" => "step",
        "rejected" => "rejection",
        _ => list.strip_suffix('s').unwrap_or("item"),
    }
}
