//! XML bodies, read row by row without building a tree. A field may be a child element or an attribute.

use stock::InvalidValue;
use tables::Names;
use xml::{Event, Tag};

use super::fields::{Fields, RecordSink, Shape, price_column};
use crate::{
    InputRecord, IntakeError,
    record::{Origin, Value},
};

/// Names that a row may have in any list.
const PLAIN_ROWS: [&str; 4] = ["item", "row", "record", "entry"];

/// Gives a warning if some rows were named as something else.
pub(super) fn read_list(
    bytes: &[u8],
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> Result<Option<String>, IntakeError> {
    let list = fields.shape.list;
    let (mut root, mut depth, mut lists, mut is_in_list) = (String::new(), 0, 0, false);
    let (mut row, mut number, mut is_stopped) = (None::<Row<'_>>, 0, false);
    let (mut odd_names, mut verdict) = (Names::default(), Ok(()));
    xml::read(bytes, |event| match (&mut row, event) {
        _ if is_stopped => {}
        (Some(open), event) => {
            if let Some(record) = open.take(event, fields) {
                number += 1;
                let record = verdict.clone().map(|()| record);
                (row, is_stopped) = (None, sink(number, record).is_break());
            }
        }
        (None, Event::Open(tag)) => match (depth, local(tag.name)) {
            (0, name) => {
                (root, depth) = (name.into(), 1);
                note_attributes(&tag, fields);
            }
            // An answer's list is called `items`, and may be sent back.
            (1, name) if name == list || name == "items" => {
                (lists, depth, is_in_list) = (lists + 1, 2, true);
                note_attributes(&tag, fields);
            }
            (_, name) if is_in_list || depth == 1 && root == list && lists == 0 => {
                verdict = check_row_name(name, fields.shape, &mut odd_names);
                row = Some(Row::open(&tag, fields));
            }
            (_, name) => {
                if depth == 1 {
                    fields.note(name);
                }
                depth += 1;
            }
        },
        (None, Event::Text(text)) if depth == 1 || is_in_list => note_text(text, fields),
        (None, Event::Close) => (depth, is_in_list) = (depth - 1, false),
        (None, _) => {}
    })?;
    let cause = match lists {
        0 if root != list => format!("the XML's root must be <{list}>, not <{root:.40}>"),
        2.. => format!("the XML has more than one <{list}>"),
        _ => {
            return Ok(odd_names
                .list()
                .map(|all| format!("these elements were read as {list}: {all}")));
        }
    };
    Err(IntakeError::Unreadable(cause))
}

/// A row may have any name, except that a departure taken for a read would do the opposite.
fn check_row_name(name: &str, shape: Shape<'_>, odd: &mut Names) -> Result<(), InvalidValue> {
    let is = |other: &str| name.eq_ignore_ascii_case(other);
    if shape.is_of_reads() && is("departure") {
        return Err("a <departure> is not a read; send it to /v1/departures".into());
    }
    if !is(shape.list.trim_end_matches('s')) && !PLAIN_ROWS.into_iter().any(is) {
        odd.add(format!("<{name:.40}>"));
    }
    Ok(())
}

/// Only in a list, since a body that describes one thing is refused for an unknown field.
fn note_attributes(tag: &Tag<'_>, fields: &mut Fields<'_>) {
    if !fields.shape.list.is_empty() {
        attributes(tag).for_each(|(name, _)| fields.note(name));
    }
}

/// Text that stands in no field.
fn note_text(text: &str, fields: &mut Fields<'_>) {
    if !fields.shape.list.is_empty() && !text.trim().is_empty() {
        fields.note(text.trim());
    }
}

/// The root's own fields.
pub(super) fn read_one<'a>(
    bytes: &[u8],
    fields: &mut Fields<'a>,
) -> Result<InputRecord<'a>, IntakeError> {
    let (mut row, mut whole) = (None::<Row<'a>>, None);
    xml::read(bytes, |event| match (&mut row, event) {
        (None, Event::Open(tag)) => row = Some(Row::open(&tag, fields)),
        (Some(open), event) if whole.is_none() => whole = open.take(event, fields),
        _ => {}
    })?;
    Ok(whole.unwrap_or_else(|| fields.record()))
}

/// A row whose end has not come yet.
struct Row<'a> {
    record: InputRecord<'a>,
    /// The elements that are open within it.
    open: Vec<Child>,
}

#[derive(Default)]
struct Child {
    name: String,
    text: String,
    has_children: bool,
    /// It is a price, and its amount is a part of it and not its text.
    has_amount: bool,
}

impl<'a> Row<'a> {
    fn open(tag: &Tag<'_>, fields: &mut Fields<'a>) -> Self {
        let mut record = fields.record();
        attributes(tag).for_each(|(name, value)| fields.set(&mut record, name, value));
        Self { record, open: Vec::new() }
    }

    /// Gives the record at the row's end.
    fn take(&mut self, event: Event<'_>, fields: &mut Fields<'a>) -> Option<InputRecord<'a>> {
        match (event, self.open.last_mut()) {
            (Event::Open(tag), parent) => {
                let mut child = Child { name: local(tag.name).into(), ..Child::default() };
                match parent {
                    Some(parent) => parent.has_children = true,
                    None if child.name == "price" => {
                        for (name, value) in attributes(&tag) {
                            child.has_amount |= name == "amount";
                            fields.set(&mut self.record, price_column(name), value);
                        }
                    }
                    None => note_attributes(&tag, fields),
                }
                self.open.push(child);
            }
            (Event::Text(text), Some(child)) => child.text.push_str(text),
            (Event::Text(text), None) => note_text(text, fields),
            (Event::Close, Some(_)) => self.close_child(fields),
            (Event::Close, None) => {
                return Some(std::mem::replace(&mut self.record, fields.record()));
            }
            _ => {}
        }
        None
    }

    fn close_child(&mut self, fields: &mut Fields<'a>) {
        let Child { name, text, has_children, has_amount } = self.open.pop().unwrap_or_default();
        let value = match has_children && name != "price" {
            true => Value::Unfit("an element with children, not text"),
            false => Value::new(text.trim().to_owned(), Origin::Document),
        };
        match &mut self.open[..] {
            [] if !has_amount => fields.set(&mut self.record, &name, value),
            [price] if price.name == "price" => {
                price.has_amount |= name == "amount";
                fields.set(&mut self.record, price_column(&name), value);
            }
            _ => {}
        }
    }
}

fn local(name: &str) -> &str {
    name.split_once(':').map_or(name, |(_, local)| local)
}

/// Those that have no namespace.
fn attributes<'t>(tag: &'t Tag<'_>) -> impl Iterator<Item = (&'t str, Value<'static>)> {
    let plain = tag.attributes.iter().filter(|it| it.namespace == Some(""));
    plain.map(|it| (it.name, Value::new(it.value.to_string(), Origin::Document)))
}
