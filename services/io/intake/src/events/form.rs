//! Speedway Connect's form post, which holds a small table.

use std::{borrow::Cow, collections::HashMap};

use super::{
    Size,
    collected::{Collected, unrecognised},
};
use crate::IntakeError;

/// Far more than it has, in the form or in the table.
const MAX_FIELDS: usize = 256;
/// Our name for each of its fields.
const FIELDS: [(&str, &str); 6] = [
    ("epc", "epc"),
    ("at", "first_seen_timestamp"),
    ("antenna", "antenna_port"),
    ("rssi", "peak_rssi"),
    ("tid", "tid"),
    ("user", "user_memory"),
];

pub(super) fn read(body: &str, collected: &mut Collected<'_>) -> Result<(), IntakeError> {
    let form: HashMap<_, _> = at_most(form_urlencoded::parse(body.as_bytes()))?;
    let Some(names) = form.get("field_names") else {
        form.contains_key("reader_name").then_some(()).ok_or_else(unrecognised)?;
        if form.get("field_values").is_some_and(|rows| !unquoted(rows).is_empty()) {
            collected.not_understood("the form has field_values, but no field_names".into());
        }
        return Ok(());
    };
    let separator = |name: &str, default: &str| {
        let given = form.get(name).map(|it| it.trim_matches('"')).filter(|it| !it.is_empty());
        given.unwrap_or(default).replace("\\n", "\n").replace("\\r", "\r").replace("\\t", "\t")
    };
    let (line_end, delimiter) = (separator("line_ending", "\n"), separator("field_delim", ","));
    let names: Vec<&str> =
        at_most(names.split(&delimiter).flat_map(|names| names.split(',')).map(unquoted))?;
    let rows = form
        .get("field_values")
        .into_iter()
        .flat_map(|rows| rows.split(&line_end).flat_map(str::lines));
    let columns =
        FIELDS.map(|(ours, theirs)| (ours, names.iter().position(|name| *name == theirs)));
    for row in rows.filter(|row| !unquoted(row).is_empty()) {
        let cells: Vec<&str> = row.split(&delimiter).take(names.len()).map(unquoted).collect();
        Size { records: collected.count as usize + 1, values: 0 }.check()?;
        collected.tag(
            &columns.map(|(name, at)| (name, at.and_then(|at| Some(Cow::from(*cells.get(at)?))))),
        );
    }
    Ok(())
}

fn at_most<T, All: FromIterator<T>>(
    mut fields: impl Iterator<Item = T>,
) -> Result<All, IntakeError> {
    let all = fields.by_ref().take(MAX_FIELDS).collect();
    let cause = format!("the form has more than the limit of {MAX_FIELDS} fields");
    fields.next().map_or(Ok(all), |_| Err(IntakeError::TooLarge(cause)))
}

fn unquoted(text: &str) -> &str {
    text.trim().trim_matches('"')
}
