use std::{borrow::Cow, collections::HashMap, fmt::Display, sync::Arc};

use chrono::{NaiveDate, Utc};
use stock::{InvalidValue, Patch, Path, Timestamp};
use tables::{Heading, Layout};

use crate::{Options, products::Parent, value::OrderSeen};

const MAX_REMEMBERED_PATHS: usize = 10_000;

/// One field of a row, as it came.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    #[default]
    Absent,
    /// Null, or empty text.
    Empty,
    Given(Field<'a>),
    Truth(bool),
    /// Says what stands where text should.
    Unfit(&'static str),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Field<'a> {
    pub text: Cow<'a, str>,
    pub origin: Origin,
    /// In a table.
    pub heading: Option<Arc<Heading>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Text in JSON or XML, which a program wrote by the interface's rules.
    Document,
    /// Text in a table, which may be written in any locale's way.
    Table,
    /// A number in JSON or a spreadsheet, which has lost any leading zeros.
    Number,
}

impl<'a> Value<'a> {
    pub fn new(text: impl Into<Cow<'a, str>>, origin: Origin) -> Self {
        let text = text.into();
        if text.trim().is_empty() {
            Self::Empty
        } else {
            Self::Given(Field { text, origin, heading: None })
        }
    }
}

/// One row's fields, in the order of its layout's columns.
#[derive(Debug)]
pub struct Record<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) values: Vec<Value<'a>>,
    pub(crate) is_from_table: bool,
}

impl<'a> Record<'a> {
    pub(crate) fn empty(layout: &'a Layout) -> Self {
        Self { layout, values: vec![Value::Absent; layout.columns.len()], is_from_table: false }
    }

    /// Sets a field by its exact name, and says whether the layout has it.
    pub(crate) fn set(&mut self, name: &str, value: Value<'a>) -> bool {
        let Some(index) = self.index(name) else { return false };
        self.values[index] = match self.values[index] {
            Value::Absent => value,
            _ => Value::Unfit("given twice"),
        };
        true
    }

    pub(crate) fn unset(&mut self, name: &str) {
        if let Some(index) = self.index(name) {
            self.values[index] = Value::Absent;
        }
    }

    /// Whether the row has the field, even if empty.
    pub(crate) fn has(&self, name: &str) -> bool {
        !matches!(self.value(name), None | Some(Value::Absent))
    }

    pub(crate) fn is_given(&self, name: &str) -> bool {
        !matches!(self.value(name), None | Some(Value::Absent | Value::Empty))
    }

    /// A field that is left as it is when absent, and cleared when empty.
    pub(crate) fn patch<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnOnce(&Field<'a>) -> Result<T, E>,
    ) -> Result<Patch<T>, String> {
        match self.value(name) {
            None | Some(Value::Absent) => Ok(Patch::Keep),
            Some(Value::Empty) => Ok(Patch::Set(None)),
            Some(Value::Truth(_)) => Err(format!("{name} is true or false, not text")),
            Some(Value::Unfit(found)) => Err(format!("{name} is {found}")),
            Some(Value::Given(field)) => match parse(field) {
                Ok(value) => Ok(Patch::Set(Some(value))),
                Err(error) => Err(format!("{name}: {error}")),
            },
        }
    }

    pub(crate) fn optional<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnOnce(&Field<'a>) -> Result<T, E>,
    ) -> Result<Option<T>, String> {
        Ok(self.patch(name, parse)?.or_keep(None))
    }

    pub(crate) fn required<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnOnce(&Field<'a>) -> Result<T, E>,
    ) -> Result<T, String> {
        self.optional(name, parse)?.ok_or_else(|| format!("{name} is missing"))
    }

    /// Any value as text, which is empty for a null.
    pub(crate) fn text(&self, name: &str) -> Result<Option<String>, String> {
        if let Some(Value::Truth(truth)) = self.value(name) {
            return Ok(Some(truth.to_string()));
        }
        let text =
            |field: &Field<'_>| xml::check_characters(&field.text).map(|()| field.text.to_string());
        Ok(match self.patch(name, text)? {
            Patch::Keep => None,
            Patch::Set(text) => Some(text.unwrap_or_default()),
        })
    }

    pub(crate) fn truth(&self, name: &str) -> Result<Option<bool>, String> {
        match self.text(name)?.unwrap_or_default().trim().to_ascii_lowercase().as_str() {
            "" => Ok(None),
            "true" | "yes" | "1" => Ok(Some(true)),
            "false" | "no" | "0" => Ok(Some(false)),
            _ => Err(format!("{name} must be true or false")),
        }
    }

    fn value(&self, name: &str) -> Option<&Value<'a>> {
        self.values.get(self.index(name)?)
    }

    pub(crate) fn index(&self, name: &str) -> Option<usize> {
        self.layout.columns.iter().position(|column| column.name == name)
    }
}

#[derive(Debug)]
struct Warning {
    text: &'static str,
    /// The first value that it is about, and how many more there were.
    values: Option<(String, u64)>,
}

/// What the rows of one body share.
#[derive(Debug)]
pub struct Context<'a> {
    pub(crate) options: &'a Options,
    pub(crate) now: Timestamp,
    pub(crate) today: NaiveDate,
    pub(crate) order_seen: OrderSeen,
    pub(crate) parent: Option<Parent>,
    warnings: Vec<Warning>,
    paths: HashMap<String, Path>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(options: &'a Options) -> Self {
        Self {
            options,
            now: Timestamp::now(),
            today: Utc::now().date_naive(),
            order_seen: OrderSeen::default(),
            parent: None,
            warnings: Vec::new(),
            paths: HashMap::new(),
        }
    }

    /// A body names the same few places again and again, so each is normalised once.
    pub(crate) fn path(&mut self, field: &Field<'_>) -> Result<Path, InvalidValue> {
        if let Some(path) = self.paths.get(&*field.text) {
            return Ok(path.clone());
        }
        let path: Path = field.text.parse()?;
        if self.paths.len() < MAX_REMEMBERED_PATHS {
            self.paths.insert(field.text.to_string(), path.clone());
        }
        Ok(path)
    }

    /// The sender is told once, however many rows give the cause.
    pub(crate) fn warn(&mut self, text: &'static str) {
        if self.warnings.iter().all(|it| it.text != text) {
            self.warnings.push(Warning { text, values: None });
        }
    }

    /// `text` goes on with a sentence that starts with the value.
    pub(crate) fn warn_of(&mut self, value: &str, text: &'static str) {
        match self.warnings.iter_mut().find(|it| it.text == text) {
            Some(known) => known.values.iter_mut().for_each(|(_, more)| *more += 1),
            None => self.warnings.push(Warning { text, values: Some((epc::excerpt(value), 0)) }),
        }
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|Warning { text, values }| match values {
            None => (*text).into(),
            Some((value, 0)) => format!("{value} {text}"),
            Some((value, more)) => format!("{value} {text} (and so for {more} more)"),
        })
    }
}
