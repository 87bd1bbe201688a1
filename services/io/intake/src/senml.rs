//! SenML packs (RFC 8428) in JSON, CBOR or XML, resolved to readings.

use std::io::Cursor;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use ciborium::{Value as Cbor, de::from_reader_with_recursion_limit as read_cbor};
use serde_json::{Map, Value};
use stock::{InvalidValue, Timestamp, checked_text};
use xmltree::sensing::{Measured, Reading};

use crate::{Context, IntakeError, Options, events::Size, value};

const MAX_PACK_MIB: usize = 8;
const MAX_NAME_BYTES: usize = 256;
const VERSION: f64 = 10.0;
/// Section 4.5.3: a time below this is relative to now.
const LEAST_ABSOLUTE_TIME: f64 = (1 << 28) as f64;
/// Without `ut`, a sensor is stale when it has been silent for so many seconds.
const DEFAULT_UPDATE_TIME: f64 = 900.0;
/// Section 6: the labels from -6 on.
const CBOR_LABELS: [&str; 15] =
    ["bs", "bv", "bu", "bt", "bn", "bver", "n", "u", "v", "vs", "vb", "s", "t", "ut", "vd"];
/// Section 6: a number may be given exactly, as a power of ten and a factor.
const DECIMAL_FRACTION: u64 = 4;
/// `vlo` is LwM2M's link to another object.
const TEXTS: [&str; 3] = ["vs", "vd", "vlo"];
const NUMBERS: [&str; 8] = ["bs", "bv", "bt", "bver", "v", "s", "t", "ut"];

type Fields = Map<String, Value>;

#[derive(Debug, Default)]
pub struct Pack {
    pub readings: Vec<Reading>,
    pub accepted: usize,
    /// Each bad record's number, with its reason.
    pub rejected: Vec<(u64, String)>,
}

/// Section 4.1: each holds until a later record has it anew.
#[derive(Default)]
struct Base {
    name: String,
    unit: String,
    time: f64,
    value: Option<f64>,
    sum: Option<f64>,
}

pub fn read_senml(body: &[u8]) -> Result<Pack, IntakeError> {
    if body.len() > MAX_PACK_MIB << 20 {
        return Err(IntakeError::TooLarge(format!(
            "a SenML pack is larger than the limit of {MAX_PACK_MIB} MiB"
        )));
    }
    let options = Options::default();
    let (context, mut base, mut pack) = (Context::new(&options), Base::default(), Pack::default());
    let records = records(body)?;
    for (record, number) in records.iter().zip(1..) {
        let Value::Object(fields) = record else {
            pack.rejected.push((number, "a record must be an object".into()));
            continue;
        };
        // The records after it would be misread too.
        base.update(fields)
            .map_err(|cause| IntakeError::Unreadable(format!("record {number}: {cause}")))?;
        // A record of base fields alone is for those after it, unless there are none.
        let is_base = !fields.is_empty() && fields.keys().all(|label| label.starts_with('b'));
        let has_number = fields.contains_key("bv") || fields.contains_key("bs");
        if !is_base || has_number && number == records.len() as u64 {
            match base.resolve(fields, &context) {
                Ok(mut readings) => {
                    pack.readings.append(&mut readings);
                    pack.accepted += 1;
                }
                Err(reason) => pack.rejected.push((number, reason.0)),
            }
        }
    }
    Ok(pack)
}

fn records(body: &[u8]) -> Result<Vec<Value>, IntakeError> {
    let unreadable = |cause: String| {
        IntakeError::Unreadable(format!("the SenML pack cannot be read: {cause:.200}"))
    };
    if let Some(0x80..=0x9f) = body.first() {
        let damaged = |error: ciborium::de::Error<_>| unreadable(error.to_string());
        let size: Size = read_cbor(body, xml::MAX_DEPTH).map_err(damaged)?;
        size.check()?;
        let pack: Vec<Cbor> = read_cbor(body, xml::MAX_DEPTH).map_err(damaged)?;
        return Ok(pack.into_iter().map(from_cbor).collect());
    }
    if body.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<') {
        let mut size = Size::default();
        xml::read(body, |event| {
            if let xml::Event::Open(tag) = event {
                size += Size { records: 1, values: tag.attributes.len() };
            }
        })?;
        size.check()?;
        let root = xml::parse(body)?;
        let records = root.children.iter().filter(|child| child.name == "senml").map(from_xml);
        return (root.name == "sensml")
            .then(|| records.collect())
            .ok_or_else(|| unreadable("its root is not sensml".into()));
    }
    let text = std::io::read_to_string(tables::Text::open(Cursor::new(body), None)?)?;
    Size::of_json(&text)?.check()?;
    serde_json::from_str(&text).map_err(|error| unreadable(error.to_string()))
}

fn from_cbor(record: Cbor) -> Value {
    let field = |(label, value): (Cbor, Cbor)| {
        let numbered = label
            .as_integer()
            .and_then(|it| CBOR_LABELS.get(usize::try_from(i128::from(it) + 6).ok()?));
        let value = match value {
            Cbor::Bytes(bytes) => BASE64_URL_SAFE_NO_PAD.encode(bytes).into(),
            Cbor::Tag(DECIMAL_FRACTION, parts) => decimal_fraction(&parts).into(),
            other => serde_json::to_value(other).unwrap_or_default(),
        };
        Some((numbered.copied().or(label.as_text())?.to_owned(), value))
    };
    record
        .into_map()
        .map_or(Value::Null, |fields| Value::Object(fields.into_iter().filter_map(field).collect()))
}

/// By way of its digits, which gives the nearest float, as multiplying may not.
fn decimal_fraction(parts: &Cbor) -> Option<f64> {
    let [Cbor::Integer(exponent), Cbor::Integer(mantissa)] = parts.as_array()?[..] else {
        return None;
    };
    format!("{}e{}", i128::from(mantissa), i128::from(exponent)).parse().ok()
}

fn from_xml(record: &xml::Element) -> Value {
    let field = |(label, text): (&str, &str)| {
        let typed = match text.trim() {
            truth @ ("true" | "false" | "1" | "0") if label == "vb" => {
                Some(Value::Bool(matches!(truth, "true" | "1")))
            }
            number => {
                number.parse::<f64>().ok().filter(|_| NUMBERS.contains(&label)).map(Value::from)
            }
        };
        (label.to_owned(), typed.unwrap_or(text.into()))
    };
    Value::Object(record.plain_attributes().map(field).collect())
}

fn number(fields: &Fields, label: &str) -> Result<Option<f64>, InvalidValue> {
    fields
        .get(label)
        .map(|it| it.as_f64().ok_or_else(|| format!("{label} must be a number").into()))
        .transpose()
}

fn text<'a>(fields: &'a Fields, label: &str) -> Result<Option<&'a str>, InvalidValue> {
    fields
        .get(label)
        .map(|it| it.as_str().ok_or_else(|| format!("{label} must be a string").into()))
        .transpose()
}

fn printable(label: &str, text: &str) -> Result<xmltree::Text, InvalidValue> {
    let checked = if text.trim().is_empty() { Ok(String::new()) } else { checked_text(text) };
    xml::check_characters(text).map_err(|error| format!("{label}: {error}"))?;
    checked.map(Into::into).map_err(|error| error.in_field(label))
}

impl Base {
    fn update(&mut self, fields: &Fields) -> Result<(), InvalidValue> {
        // Section 4.4.
        if let Some(label) = fields.keys().find(|label| label.ends_with('_')) {
            return Err(format!(
                "the field {} must be understood, and is unknown here",
                epc::excerpt(label)
            )
            .into());
        }
        if let Some(version) = number(fields, "bver")?.filter(|version| *version > VERSION) {
            return Err(format!(
                "bver is {version}, and only versions up to {VERSION} are known here"
            )
            .into());
        }
        for (label, base) in [("bn", &mut self.name), ("bu", &mut self.unit)] {
            match text(fields, label)? {
                Some(text) if text.len() > MAX_NAME_BYTES => {
                    return Err(format!("{label} is longer than {MAX_NAME_BYTES} bytes").into());
                }
                Some(text) => *base = text.into(),
                None => {}
            }
        }
        self.time = number(fields, "bt")?.unwrap_or(self.time);
        self.value = number(fields, "bv")?.or(self.value);
        self.sum = number(fields, "bs")?.or(self.sum);
        Ok(())
    }

    /// A sum is a sensor of its own, as its unit is another.
    fn resolve(
        &self,
        fields: &Fields,
        context: &Context<'_>,
    ) -> Result<Vec<Reading>, InvalidValue> {
        let name = format!("{}{}", self.name, text(fields, "n")?.unwrap_or_default());
        // LwM2M's names are paths, although the standard wants a letter or a digit first.
        let is_fit = name.starts_with(|it: char| it.is_ascii_alphanumeric() || it == '/')
            && name.len() <= MAX_NAME_BYTES
            && name.bytes().all(|it| it.is_ascii_alphanumeric() || b"-:./_".contains(&it));
        if !is_fit {
            let name = epc::excerpt(&name);
            return Err(format!(
                "the name {name} must be 1 to {MAX_NAME_BYTES} letters, digits and slashes, with - : . or _ after the first"
            ).into());
        }
        let unit = printable("u", text(fields, "u")?.unwrap_or(&self.unit))?;
        let micros = |seconds: f64| (seconds * 1e6).round() as i64;
        let time = self.time + number(fields, "t")?.unwrap_or_default();
        let at =
            micros(time).saturating_add(if time < LEAST_ABSOLUTE_TIME { context.now.0 } else { 0 });
        value::check_time(Timestamp(at), context)
            .map_err(|cause| cause.0.replacen("at", "t", 1))?;
        let update_time = number(fields, "ut")?.filter(|seconds| *seconds > 0.0);
        let stale_at = at.saturating_add(micros(update_time.unwrap_or(DEFAULT_UPDATE_TIME)));

        let finite = |number: f64| {
            Some(Measured::Number(number))
                .filter(|_| number.abs() < 1e300)
                .ok_or("its value is too large")
        };
        // Section 4.5.4: of a base and the field that is added to it, either may be missing.
        let added = |base: Option<f64>, own: Option<f64>| {
            base.into_iter().chain(own).reduce(|base, own| base + own).map(finite).transpose()
        };
        let mut values = Vec::new();
        for label in TEXTS {
            values.extend(
                text(fields, label)?
                    .map(|it| printable(label, it))
                    .transpose()?
                    .map(Measured::Text),
            );
        }
        let truth = fields
            .get("vb")
            .map(|it| it.as_bool().ok_or("vb must be true or false"))
            .transpose()?;
        values.extend(truth.map(Measured::Truth));
        let (own_value, own_sum) = (number(fields, "v")?, number(fields, "s")?);
        if own_value.is_some() || values.is_empty() && own_sum.is_none() {
            values.extend(added(self.value, own_value)?);
        }
        let sum = added(self.sum, own_sum)?;
        if values.len() > 1 || values.is_empty() && sum.is_none() {
            return Err("it needs one of v, vs, vb and vd, or a sum".into());
        }
        let reading = |name: String, unit: String, value| Reading {
            name: name.into(),
            unit: unit.into(),
            value,
            at,
            stale_at,
        };
        let sum = sum.map(|sum| reading(format!("{name}:sum"), format!("{unit}*s"), sum));
        Ok(values
            .pop()
            .map(|value| reading(name, unit.into(), value))
            .into_iter()
            .chain(sum)
            .collect())
    }
}
