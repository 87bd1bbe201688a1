//! JSON bodies, read row by row without building a tree, so that memory follows the good rows.

use std::{borrow::Cow, fmt, io::Read};

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use stock::InvalidValue;
use tables::{Heading, Line, Lines};

use super::{
    fields::{Fields, READERS_ROUTE, RecordSink, Shape, price_column},
    sniff::ascii_lines,
};
use crate::{
    InputRecord, IntakeError,
    record::{Origin, Value},
};

const MAX_DEPTH: usize = xml::MAX_DEPTH;

/// Whether the first line is a row of its own, as in NDJSON that was not declared.
pub(super) fn starts_with_row(start: &[u8], shape: Shape<'_>) -> bool {
    let line = ascii_lines(start).into_iter().next().unwrap_or_default();
    let is_field = |name: &String| {
        shape.layout.columns.iter().any(|column| column.name == name)
            || shape.synonyms.iter().any(|(other, _)| other == name)
            || shape.mapping.columns_of(&Heading::new(name)).next().is_some()
    };
    serde_json::from_str::<serde_json::Map<String, serde_json::Value>>(&line)
        .is_ok_and(|object| !object.contains_key(shape.list) && object.keys().any(is_field))
}

pub(super) fn read_list(
    text: &str,
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> Result<(), IntakeError> {
    let mut list = List { fields, sink, is_stopped: false, is_nested: false, lacks_list: false };
    match parse(text, &mut list) {
        Err(_) if list.is_stopped => Ok(()),
        Err(cause) if list.lacks_list && list.fields.shape.is_of_reads() => {
            Err(IntakeError::Unreadable(format!("{cause}; {READERS_ROUTE}")))
        }
        outcome => outcome,
    }
}

pub(super) fn read_lines(
    lines: Lines<impl Read>,
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> Result<(), IntakeError> {
    for line in lines {
        let Line { number, text } = line?;
        let record = match &text {
            Ok(text) if text.trim().is_empty() => continue,
            Ok(text) => read_one(text, fields).unwrap_or_else(|bad| Err(bad.to_string().into())),
            Err(cause) => Err(cause.clone()),
        };
        if sink(number, record).is_break() {
            break;
        }
    }
    Ok(())
}

pub(super) fn read_one<'a, 'f: 'a>(
    text: &'a str,
    fields: &mut Fields<'f>,
) -> Result<Result<InputRecord<'a>, InvalidValue>, IntakeError> {
    let mut record = fields.record();
    let value = parse(text, Any { row: Some((&mut record, fields)), is_price: false })?;
    Ok(as_row(value, record))
}

fn as_row<'a>(value: Value<'_>, record: InputRecord<'a>) -> Result<InputRecord<'a>, InvalidValue> {
    (value == Value::Absent).then_some(record).ok_or("a JSON object is needed here".into())
}

fn parse<'a, S: DeserializeSeed<'a>>(text: &'a str, seed: S) -> Result<S::Value, IntakeError> {
    check_depth(text)?;
    let mut deserializer = serde_json::Deserializer::from_str(text);
    (seed.deserialize(&mut deserializer).and_then(|value| deserializer.end().map(|()| value)))
        .map_err(|error| IntakeError::Unreadable(format!("the JSON cannot be read: {error}")))
}

pub(crate) fn check_depth(text: &str) -> Result<(), IntakeError> {
    let (mut depth, mut is_in_string) = (0_usize, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => drop(bytes.next()),
            b'[' | b'{' if !is_in_string => depth += 1,
            b']' | b'}' if !is_in_string => depth = depth.saturating_sub(1),
            _ => continue,
        }
        if depth > MAX_DEPTH {
            let cause = format!("the JSON is nested deeper than the limit of {MAX_DEPTH} levels");
            return Err(IntakeError::Unreadable(cause));
        }
    }
    Ok(())
}

/// The whole body: a list of rows, or an object that has one.
struct List<'a, 'f, 'b> {
    fields: &'a mut Fields<'f>,
    sink: RecordSink<'b>,
    is_stopped: bool,
    is_nested: bool,
    lacks_list: bool,
}

impl<'de, 'f: 'de> DeserializeSeed<'de> for &mut List<'_, 'f, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if self.is_nested {
            deserializer.deserialize_seq(self)
        } else {
            deserializer.deserialize_any(self)
        }
    }
}

impl<'de, 'f: 'de> Visitor<'de> for &mut List<'_, 'f, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list of {}", self.fields.shape.list)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let list = self.fields.shape.list;
        while let Some(name) = map.next_key::<String>()? {
            // An answer's list is called `items`, and may be sent back.
            if name == list || name == "items" {
                if std::mem::replace(&mut self.is_nested, true) {
                    return Err(de::Error::duplicate_field(list));
                }
                map.next_value_seed(&mut *self)?;
            } else {
                map.next_value::<IgnoredAny>()?;
                self.fields.note(&name);
            }
        }
        self.lacks_list = !self.is_nested;
        if self.lacks_list { Err(de::Error::missing_field(list)) } else { Ok(()) }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        for number in 1.. {
            let mut record = self.fields.record();
            let seed = Any { row: Some((&mut record, self.fields)), is_price: false };
            let Some(value) = rows.next_element_seed(seed)? else { break };
            self.is_stopped = (self.sink)(number, as_row(value, record)).is_break();
            if self.is_stopped {
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

/// Any JSON value. With `row`, an object's fields go into that record, and its value is `Absent`.
struct Any<'a, 'f, 'de> {
    row: Option<(&'a mut InputRecord<'de>, &'a mut Fields<'f>)>,
    is_price: bool,
}

impl Any<'_, '_, '_> {
    const SCALAR: Self = Self { row: None, is_price: false };
}

impl<'de> DeserializeSeed<'de> for Any<'_, '_, 'de> {
    type Value = Value<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value<'de>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Any<'_, '_, 'de> {
    type Value = Value<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Value<'de>, E> {
        Ok(Value::new(text, Origin::Document))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value<'de>, E> {
        Ok(Value::new(text.to_owned(), Origin::Document))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value<'de>, E> {
        Ok(Value::new(number.to_string(), Origin::Number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value<'de>, E> {
        Ok(Value::new(number.to_string(), Origin::Number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value<'de>, E> {
        Ok(Value::new(number.to_string(), Origin::Number))
    }

    fn visit_unit<E>(self) -> Result<Value<'de>, E> {
        Ok(Value::Empty)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Value<'de>, E> {
        Ok(Value::Truth(truth))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Value<'de>, A::Error> {
        IgnoredAny.visit_seq(list).map(|_| Value::Unfit("a list, not text"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value<'de>, A::Error> {
        let Some((record, fields)) = self.row else {
            return IgnoredAny.visit_map(map).map(|_| Value::Unfit("an object, not text"));
        };
        while let Some(key) = map.next_key_seed(Any::SCALAR)? {
            let name = match key {
                Value::Given(field) => field.text,
                _ => Cow::Borrowed(""),
            };
            let value = if name == "price" && !self.is_price {
                map.next_value_seed(Any { row: Some((record, fields)), is_price: true })?
            } else {
                map.next_value_seed(Any::SCALAR)?
            };
            if value != Value::Absent {
                fields.set(record, if self.is_price { price_column(&name) } else { &name }, value);
            }
        }
        Ok(Value::Absent)
    }
}
