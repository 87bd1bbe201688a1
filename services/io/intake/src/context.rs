use std::collections::HashMap;

use chrono::{NaiveDate, Utc};
use stock::{InvalidValue, Patch, Path, Timestamp};

use crate::{Options, date_order::OrderSeen, record::Field, repeats::Repeats};

const MAX_REMEMBERED_PATHS: usize = 10_000;

/// A shop's export has a row for each variant, and only the first has the name and the category.
#[derive(Debug)]
pub(crate) struct Parent {
    pub handle: String,
    pub name: String,
    pub family: Patch<Path>,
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
    pub(crate) repeats: Repeats,
    /// Whether a day with no time means its end, as a departure's does.
    pub(crate) days_mean_their_end: bool,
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
            repeats: Repeats::default(),
            days_mean_their_end: false,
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
        let of_values = self.warnings.iter().map(|Warning { text, values }| match values {
            None => (*text).into(),
            Some((value, 0)) => format!("{value} {text}"),
            Some((value, more)) => format!("{value} {text} (and so for {more} more)"),
        });
        of_values.chain(self.repeats.warnings())
    }
}
