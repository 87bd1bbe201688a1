use std::{borrow::Cow, collections::HashMap, fmt::Display, sync::Arc};

use stock::{InvalidValue, Patch, Path, Timestamp};
use tables::Layout;

use crate::Options;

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
    /// What its heading has in brackets.
    pub unit: Option<Arc<str>>,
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
            Self::Given(Field { text, origin, unit: None })
        }
    }
}

/// One row's fields, in the order of its layout's columns.
#[derive(Debug)]
pub struct Record<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) values: Vec<Value<'a>>,
}

impl<'a> Record<'a> {
    pub(crate) fn empty(layout: &'a Layout) -> Self {
        Self { layout, values: vec![Value::Absent; layout.columns.len()] }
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

    /// A field that is left as it is when absent, and cleared when empty.
    pub(crate) fn patch<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnOnce(&Field<'a>) -> Result<T, E>,
    ) -> Result<Patch<T>, String> {
        match self.index(name).and_then(|index| self.values.get(index)) {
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
        if let Some(Value::Truth(truth)) = self.index(name).and_then(|index| self.values.get(index))
        {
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

    fn index(&self, name: &str) -> Option<usize> {
        self.layout.columns.iter().position(|column| column.name == name)
    }
}

/// What the rows of one body share.
#[derive(Debug)]
pub struct Context<'a> {
    pub(crate) options: &'a Options,
    pub(crate) now: Timestamp,
    pub(crate) has_assumed_utc: bool,
    pub(crate) has_unbracketed_barcode: bool,
    paths: HashMap<String, Path>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(options: &'a Options) -> Self {
        Self {
            options,
            now: Timestamp::now(),
            has_assumed_utc: false,
            has_unbracketed_barcode: false,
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

    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        let utc = "times without a zone were read as UTC; if that is wrong, give `timezone`";
        let barcode = "some EPCs look like barcodes without their brackets, and were kept as raw \
                       tags; write a barcode as (01)…(21)…";
        let raised =
            [self.has_assumed_utc.then_some(utc), self.has_unbracketed_barcode.then_some(barcode)];
        raised.into_iter().flatten().map(Into::into)
    }
}
