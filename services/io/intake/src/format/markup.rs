//! XML bodies, read row by row without building a tree. A field may be a child element or an attribute.

use xml::{Event, Tag};

use super::fields::{Fields, RecordSink, price_column};
use crate::{
    InputRecord, IntakeError,
    record::{Origin, Value},
};

pub(super) fn read_list(
    bytes: &[u8],
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> Result<(), IntakeError> {
    let list = fields.shape.list;
    let (mut root, mut depth, mut lists, mut is_in_list) = (String::new(), 0, 0, false);
    let (mut row, mut number, mut is_stopped) = (None::<Row<'_>>, 0, false);
    xml::read(bytes, |event| match (&mut row, event) {
        _ if is_stopped => {}
        (Some(open), event) => {
            if let Some(record) = open.take(event, fields) {
                number += 1;
                (row, is_stopped) = (None, sink(number, Ok(record)).is_break());
            }
        }
        (None, Event::Open(tag)) => match (depth, local(tag.name)) {
            (0, name) => (root, depth) = (name.into(), 1),
            // An answer's list is called `items`, and may be sent back.
            (1, name) if name == list || name == "items" => {
                (lists, depth, is_in_list) = (lists + 1, 2, true);
            }
            (1, _) if root == list && lists == 0 => row = Some(Row::open(&tag, fields)),
            (2, _) if is_in_list => row = Some(Row::open(&tag, fields)),
            (_, name) => {
                if depth == 1 {
                    fields.note(name);
                }
                depth += 1;
            }
        },
        (None, Event::Close) => (depth, is_in_list) = (depth - 1, false),
        (None, _) => {}
    })?;
    let cause = match lists {
        0 if root != list => format!("the XML's root must be <{list}>, not <{root:.40}>"),
        2.. => format!("the XML has more than one <{list}>"),
        _ => return Ok(()),
    };
    Err(IntakeError::Unreadable(cause))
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
                    None => {}
                }
                self.open.push(child);
            }
            (Event::Text(text), Some(child)) => child.text.push_str(text),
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
