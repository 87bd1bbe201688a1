//! Pure identity URIs and tag URIs (TDS, sections 6 and 12).

use std::borrow::Cow;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use crate::{Epc, Form, Identity, Scheme, binary, error::Cause, field::Field, scheme::Encoding};

const ESCAPED: &AsciiSet =
    &CONTROLS.add(b'"').add(b'%').add(b'&').add(b'/').add(b'<').add(b'>').add(b'?');

/// `text` after `prefix`, whatever the case of its letters.
pub(crate) fn strip_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

pub(crate) fn unescape(text: &str) -> Result<Cow<'_, str>, Cause> {
    let is_escape = |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    if !text.split('%').skip(1).all(is_escape) {
        return Err("a `%` must be written `%25`".into());
    }
    percent_decode_str(text).decode_utf8().map_err(|_| "it has a bad `%` escape".into())
}

pub(crate) fn escape(field: Field<'_>) -> String {
    utf8_percent_encode(&field.to_string(), ESCAPED).to_string()
}

pub(crate) fn split_scheme(text: &str) -> Result<(&str, &str), Cause> {
    text.split_once(':').ok_or("a colon must follow its scheme".into())
}

/// Reads what follows `urn:epc:id:`.
pub(crate) fn parse_identity(text: &str) -> Result<Epc, Cause> {
    let (name, body) = split_scheme(text)?;
    let scheme = Scheme::named(name)?;
    let (identity, prefix_len) = parse_fields(scheme, body)?;
    let form = if scheme == Scheme::Gid { Form::WHOLE } else { Form::Uri { prefix_len } };
    Ok(Epc { identity, form })
}

/// Reads what follows `urn:epc:tag:`.
pub(crate) fn parse_tag(text: &str) -> Result<Epc, Cause> {
    let (name, body) = split_scheme(without_control_fields(text))?;
    let encoding = Encoding::named(name)?;
    let (filter, body) = match body.as_bytes() {
        _ if encoding.scheme == Scheme::Gid => (0, body),
        [digit @ b'0'..=b'7', b'.', ..] => (digit - b'0', &body[2..]),
        _ => return Err("it must start with a filter value from 0 to 7".into()),
    };
    let (identity, prefix_len) = parse_fields(encoding.scheme, body)?;
    let form = Form::Tag { prefix_len, filter, long: encoding.is_long() };
    if binary::encode(&identity, form).is_none() {
        return Err(
            format!("{} holds only a short number with no leading zero", encoding.name()).into()
        );
    }
    Ok(Epc { identity, form })
}

/// Control fields such as `[att=x01]:` describe the chip, not the thing.
fn without_control_fields(text: &str) -> &str {
    match text.split_once("]:") {
        Some((_, rest)) if text.starts_with('[') => rest,
        _ => text,
    }
}

fn parse_fields(scheme: Scheme, body: &str) -> Result<(Identity, u8), Cause> {
    let body = unescape(body)?;
    // Only the last field can hold a dot of its own.
    let fields: Vec<&str> = body.splitn(scheme.field_count(), '.').collect();
    Identity::from_fields(scheme, &fields)
}

impl Epc {
    /// The pure identity URI, if the company prefix's length is known.
    pub fn identity_uri(&self) -> Option<String> {
        Some(format!("urn:epc:id:{}:{}", self.identity.scheme.name(), self.uri_body()?))
    }

    /// The tag URI, if the tag's bits are known and belong to a scheme.
    pub fn tag_uri(&self) -> Option<String> {
        let Form::Tag { filter, long, .. } = self.form else {
            return None;
        };
        let name = Encoding::of(self.identity.scheme, long)?.name();
        Some(match self.identity.scheme {
            Scheme::Gid => format!("urn:epc:tag:{name}:{}", self.uri_body()?),
            _ => format!("urn:epc:tag:{name}:{filter}.{}", self.uri_body()?),
        })
    }

    fn uri_body(&self) -> Option<String> {
        let fields = self.identity.fields(self.form.prefix_len()?)?;
        let fields = fields.into_iter().take(self.identity.scheme.field_count());
        Some(fields.map(escape).collect::<Vec<_>>().join("."))
    }
}
