//! What has been made of a message so far, whichever reader's it is.

use std::{borrow::Cow, collections::BTreeSet};

use serde_json::Value as Json;
use stock::InvalidValue;

use crate::{
    Context, InputRecord, IntakeError, Kind, Reads, TagRead,
    record::{Origin, Value},
};

/// One message of a reader. A heartbeat has nothing in it.
#[derive(Debug, Default)]
pub struct Events {
    /// Each tag event with its number in the message.
    pub reads: Vec<(u64, Result<TagRead, InvalidValue>)>,
    /// The first thing in it that the reader's operator should hear of.
    pub warning: Option<String>,
    /// What is wrong with the first event that is of no known kind. It is among the bad reads too.
    pub not_understood: Option<String>,
    /// Whether the reader says that it has dropped some.
    pub has_lost_reads: bool,
    /// Parts of it that it says are working or not, in that order: its `radio`, its `inventory`, an
    /// antenna such as `antenna 2`, and the `repetition` of tags that stay in view.
    pub parts: Vec<(String, bool)>,
    /// By the reader's own statistics.
    pub ports_that_have_read: BTreeSet<u16>,
}

pub(super) struct Collected<'a> {
    pub events: Events,
    pub context: Context<'a>,
    pub count: u64,
}

impl Collected<'_> {
    pub fn part(&mut self, part: &str, works: bool) {
        if self.events.parts.last().is_none_or(|(last, worked)| (&**last, *worked) != (part, works))
        {
            self.events.parts.push((part.into(), works));
        }
    }

    pub fn warn(&mut self, warning: String) {
        self.events.warning.get_or_insert(warning);
    }

    pub fn not_understood(&mut self, reason: String) {
        self.count += 1;
        self.events.not_understood.get_or_insert_with(|| reason.clone());
        self.events.reads.push((self.count, Err(reason.into())));
    }

    /// Adds a tag event from its fields under our own names. Only a bad EPC costs the read.
    pub fn tag(&mut self, fields: &[(&str, Option<Cow<'_, str>>)]) {
        self.count += 1;
        self.read(fields);
    }

    fn read(&mut self, fields: &[(&str, Option<Cow<'_, str>>)]) {
        let mut record = InputRecord::empty(&Reads::LAYOUT);
        for (name, text) in fields {
            let Some(text) = text.as_deref() else { continue };
            // A heartbeat's EPC is all stars, and a bank that failed may hold a sentence.
            let is_hex = || text.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b' ');
            match *name {
                "epc" if text.starts_with('*') => return,
                "tid" | "user" if !is_hex() => {}
                _ => drop(record.set(name, Value::new(text, Origin::Document))),
            }
        }
        let mut read = Reads::row(&record, &mut self.context);
        if let Err(InvalidValue(reason)) = &read
            && !reason.starts_with("epc")
        {
            let bad = reason.split([':', ' ']).next().unwrap_or_default();
            if let Some(index) =
                fields.iter().position(|(name, text)| *name == bad && text.is_some())
            {
                self.warn(format!("a read was taken without its {reason}"));
                return self.read(&[&fields[..index], &fields[index + 1..]].concat());
            }
        }
        read.iter_mut().for_each(|read| read.reader = None);
        self.events.reads.push((self.count, read));
    }
}

pub(super) fn unrecognised() -> IntakeError {
    let cause = "the message is not from an Impinj R700, Speedway Connect or Zebra IoT Connector";
    IntakeError::Unreadable(cause.into())
}

/// A JSON field's text, for [`Collected::tag`].
pub(super) fn text(value: &Json) -> Option<Cow<'_, str>> {
    match value {
        Json::String(text) => Some(text.into()),
        Json::Number(number) => Some(number.to_string().into()),
        _ => None,
    }
}
