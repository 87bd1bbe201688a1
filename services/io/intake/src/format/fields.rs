//! Which column a named field of a row stands for.

use std::ops::ControlFlow;

use stock::InvalidValue;
use tables::{Heading, Layout, Mapping, Names};

use crate::{InputRecord, Kind, Reads, record::Value};

pub(super) const READERS_ROUTE: &str = "a reader's own message goes to /v1/readers/{name}/events";

pub(crate) type RecordSink<'a> =
    &'a mut dyn FnMut(u64, Result<InputRecord<'_>, InvalidValue>) -> ControlFlow<()>;

/// The column that a field inside `price` stands for.
pub(super) fn price_column(name: &str) -> &str {
    if name == "amount" { "price" } else { name }
}

/// The name of a list, and the fields of its rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub list: &'static str,
    pub layout: &'a Layout,
    /// Other names, each with its column, which count where a row lacks the column's own.
    pub synonyms: &'static [(&'static str, &'static str)],
    pub mapping: &'a Mapping,
}

impl Shape<'_> {
    pub fn is_of_reads(self) -> bool {
        self.list == Reads::LIST
    }
}

/// Fills records, and notes the fields that no column has.
#[derive(Debug)]
pub(crate) struct Fields<'a> {
    pub shape: Shape<'a>,
    pub unknown: Names,
    /// Whether a row of reads has its tag wrapped as Zebra's and Impinj's readers wrap it.
    pub has_readers_event: bool,
    /// The columns of the current record that have only a synonym's value.
    provisional: Vec<&'static str>,
}

impl<'a> Fields<'a> {
    pub fn new(shape: Shape<'a>) -> Self {
        Self { shape, unknown: Names::default(), has_readers_event: false, provisional: Vec::new() }
    }

    /// Starts the next record.
    pub fn record(&mut self) -> InputRecord<'a> {
        self.provisional.clear();
        InputRecord::empty(self.shape.layout)
    }

    pub fn set<'r>(&mut self, record: &mut InputRecord<'r>, name: &str, value: Value<'r>) {
        let Shape { synonyms, mapping, .. } = self.shape;
        if !mapping.is_empty() {
            let heading = Heading::new(name);
            let columns = mapping.columns_of(&heading);
            if columns.filter(|(column, _)| record.set(column, value.clone())).count() > 0 {
                return;
            }
        }
        if matches!(value, Value::Unfit(_))
            && matches!(name, "data" | "tagInventoryEvent" | "tag_reads")
        {
            self.has_readers_event |= self.shape.is_of_reads() && !record.has("epc");
        }
        let synonyms = if record.index(name).is_some() { &[] } else { synonyms };
        let synonym = synonyms.iter().find(|(other, _)| *other == name).map(|(_, column)| *column);
        let is_used = match synonym {
            _ if mapping.heading_of(synonym.unwrap_or(name)).is_some() => false,
            Some(column) if record.has(column) => false,
            Some(column) => {
                self.provisional.push(column);
                record.set(column, value)
            }
            None => {
                if self.provisional.extract_if(.., |column| *column == name).count() > 0 {
                    record.unset(name);
                }
                record.set(name, value)
            }
        };
        if !is_used {
            self.note(name);
        }
    }

    pub fn note(&mut self, name: &str) {
        // An answer that is sent back with changes still has these.
        if !matches!(name, "complete" | "route" | "next") {
            self.unknown.add(epc::excerpt(name));
        }
    }
}
