//! What readers' own webhooks and MQTT clients send, recognised by its shape.

mod form;
mod impinj;
mod json;
mod size;
mod zebra;

use std::{borrow::Cow, collections::BTreeSet};

pub(crate) use self::size::Size;
use crate::{
    Context, IntakeError, Kind, Options, Reads, Record, TagRead,
    record::{Origin, Value},
};

const MAX_MESSAGE_MIB: usize = 8;

/// One message of a reader. A heartbeat has nothing in it.
#[derive(Debug, Default)]
pub struct Events {
    /// Each tag event with its number in the message.
    pub reads: Vec<(u64, Result<TagRead, String>)>,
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

pub fn read_events(message: &[u8]) -> Result<Events, IntakeError> {
    if message.len() > MAX_MESSAGE_MIB << 20 {
        let cause = format!("a reader's message is larger than the limit of {MAX_MESSAGE_MIB} MiB");
        return Err(IntakeError::TooLarge(cause));
    }
    let text = String::from_utf8_lossy(message);
    let options = Options { reader: Some("".into()), ..Options::default() };
    let mut collected =
        Collected { events: Events::default(), context: Context::new(&options), count: 0 };
    match text.trim_start_matches('\u{feff}').trim() {
        "" => {}
        text if text.starts_with(['{', '[']) => json::read(text, &mut collected)?,
        text => form::read(text, &mut collected)?,
    }
    let Collected { mut events, context, .. } = collected;
    events.warning = events.warning.or(context.warnings().next());
    Ok(events)
}

struct Collected<'a> {
    events: Events,
    context: Context<'a>,
    count: u64,
}

impl Collected<'_> {
    fn part(&mut self, part: &str, works: bool) {
        if self.events.parts.last().is_none_or(|(last, worked)| (&**last, *worked) != (part, works))
        {
            self.events.parts.push((part.into(), works));
        }
    }

    fn warn(&mut self, warning: String) {
        self.events.warning.get_or_insert(warning);
    }

    fn not_understood(&mut self, reason: String) {
        self.count += 1;
        self.events.not_understood.get_or_insert_with(|| reason.clone());
        self.events.reads.push((self.count, Err(reason)));
    }

    /// Adds a tag event from its fields under our own names. Only a bad EPC costs the read.
    fn tag(&mut self, fields: &[(&str, Option<Cow<'_, str>>)]) {
        self.count += 1;
        self.read(fields);
    }

    fn read(&mut self, fields: &[(&str, Option<Cow<'_, str>>)]) {
        let mut record = Record::empty(&Reads::LAYOUT);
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
        if let Err(reason) = &read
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

fn unrecognised() -> IntakeError {
    let cause = "the message is not from an Impinj R700, Speedway Connect or Zebra IoT Connector";
    IntakeError::Unreadable(cause.into())
}
