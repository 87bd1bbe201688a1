use std::{borrow::Cow, fmt::Display, sync::Arc};

use stock::{InvalidValue, Patch};
use tables::{Heading, Layout};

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
pub struct InputRecord<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) values: Vec<Value<'a>>,
    pub(crate) is_from_table: bool,
}

impl<'a> InputRecord<'a> {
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
    ) -> Result<Patch<T>, InvalidValue> {
        match self.value(name) {
            None | Some(Value::Absent) => Ok(Patch::Keep),
            Some(Value::Empty) => Ok(Patch::Set(None)),
            Some(Value::Truth(_)) => Err(format!("{name} is true or false, not text").into()),
            Some(Value::Unfit(found)) => Err(format!("{name} is {found}").into()),
            Some(Value::Given(field)) => match parse(field) {
                Ok(value) => Ok(Patch::Set(Some(value))),
                Err(error) => Err(format!("{name}: {error}").into()),
            },
        }
    }

    pub(crate) fn optional<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnOnce(&Field<'a>) -> Result<T, E>,
    ) -> Result<Option<T>, InvalidValue> {
        Ok(self.patch(name, parse)?.or_keep(None))
    }

    pub(crate) fn required<T, E: Display>(
        &self,
        name: &str,
        parse: impl FnOnce(&Field<'a>) -> Result<T, E>,
    ) -> Result<T, InvalidValue> {
        self.optional(name, parse)?.ok_or_else(|| format!("{name} is missing").into())
    }

    /// Any value as text, which is empty for a null.
    pub(crate) fn text(&self, name: &str) -> Result<Option<String>, InvalidValue> {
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

    pub(crate) fn truth(&self, name: &str) -> Result<Option<bool>, InvalidValue> {
        match self.text(name)?.unwrap_or_default().trim().to_ascii_lowercase().as_str() {
            "" => Ok(None),
            "true" | "yes" | "1" => Ok(Some(true)),
            "false" | "no" | "0" => Ok(Some(false)),
            _ => Err(format!("{name} must be true or false").into()),
        }
    }

    fn value(&self, name: &str) -> Option<&Value<'a>> {
        self.values.get(self.index(name)?)
    }

    pub(crate) fn index(&self, name: &str) -> Option<usize> {
        self.layout.columns.iter().position(|column| column.name == name)
    }
}
