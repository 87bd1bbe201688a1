//! Times and dates. JSON and XML use RFC 3339; tables may use what spreadsheets write.

use std::convert::Infallible;

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveTime, TimeZone, Utc};
use chrono_tz::Tz;
use stock::{InvalidValue, Timestamp};

use crate::{
    Context, DateOrder, Record,
    record::{Field, Origin},
};

const SPREADSHEET_DAY_ZERO: &str = "1899-12-31 ";
const NOT_A_TIME: &str = "is not a time like 2026-03-02T09:15:00Z";
const PLAIN_DATES: [&str; 9] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %B %Y",
    "%d-%B-%Y",
    "%B %d, %Y",
    "%B %d %Y",
    "%Y%m%d",
];
const CLOCKS: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];

/// A row's own time, or else the one that was given for all rows.
pub(crate) fn sighting_time(
    record: &Record<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Timestamp>, String> {
    let date = record.optional("date", |field| Ok::<_, Infallible>(field.clone()))?;
    let own = record.optional("at", |field| match &date {
        Some(date) => time(&joined(date, field), context),
        None => time(field, context),
    })?;
    let of_date = |date: Field<'_>| time(&date, context).map_err(|error| format!("date: {error}"));
    let own = if own.is_some() { own } else { date.map(of_date).transpose()? };
    Ok(own.or(context.options.at.map(|at| Timestamp(at.timestamp_micros()))))
}

pub(crate) fn check_time(at: Timestamp, context: &Context<'_>) -> Result<(), String> {
    match at.0 {
        ..0 => Err(format!("at: {at} is before 1970")),
        _ if at.is_too_far_beyond(context.now) => Err(format!(
            "at: {at} is more than {} minutes in the future; check the clock and the time zone",
            Timestamp::MAX_MINUTES_AHEAD
        )),
        _ => Ok(()),
    }
}

/// A day and a time of day as one text. A spreadsheet gives each with the other part blank.
fn joined<'a>(date: &Field<'_>, time: &Field<'a>) -> Field<'a> {
    let clock = time.text.trim().trim_start_matches(SPREADSHEET_DAY_ZERO);
    if clock.find(':').is_none_or(|hour_digits| hour_digits > 2) {
        return time.clone();
    }
    let text = format!("{} {clock}", date.text.trim().trim_end_matches(" 00:00:00"));
    Field { text: text.into(), ..time.clone() }
}

fn time(field: &Field<'_>, context: &mut Context<'_>) -> Result<Timestamp, InvalidValue> {
    let text = field.text.trim();
    let time = match DateTime::parse_from_rfc3339(text) {
        Ok(time) => Ok(time.to_utc()),
        Err(_) => lenient_time(text, field.origin, context),
    };
    time.map(|time| Timestamp(time.timestamp_micros()))
        .map_err(|cause| InvalidValue::new(text, cause))
}

pub(crate) fn date(field: &Field<'_>) -> Result<NaiveDate, InvalidValue> {
    (field.text.trim().parse().ok().filter(has_full_year))
        .ok_or_else(|| InvalidValue::new(&field.text, "is not a date like 2027-03-01"))
}

/// A date as a table may have it, where a spreadsheet adds midnight.
pub(crate) fn day(field: &Field<'_>, context: &Context<'_>) -> Result<NaiveDate, InvalidValue> {
    if field.origin == Origin::Document {
        return date(field);
    }
    let (day, rest) = leading_date(field.text.trim(), context.options.dates)
        .map_err(|cause| InvalidValue::new(&field.text, cause))?;
    let is_midnight = rest.chars().all(|it| "T 0:.Z".contains(it));
    Some(day).filter(|day| is_midnight && has_full_year(day)).map_or_else(|| date(field), Ok)
}

fn has_full_year(date: &NaiveDate) -> bool {
    (1000..=9999).contains(&date.year())
}

fn lenient_time(
    text: &str,
    origin: Origin,
    context: &mut Context<'_>,
) -> Result<DateTime<Utc>, &'static str> {
    if let Some(time) = unix_time(text) {
        return Ok(time);
    }
    let (day, rest) = leading_date(text, context.options.dates)?;
    let rest =
        rest.trim_start_matches(['T', 't', ',', ' ']).replace(',', ".").replace('\u{202f}', " ");
    let (clock, zone) = match rest.as_str() {
        "" => (NaiveTime::MIN, ""),
        rest => (CLOCKS.iter())
            .find_map(|format| NaiveTime::parse_and_remainder(rest, format).ok())
            .ok_or(NOT_A_TIME)?,
    };
    let local = day.and_time(clock);
    let time = match (zone.trim(), context.options.timezone) {
        ("Z" | "z" | "UTC" | "GMT", _) => Some(local.and_utc()),
        ("", None) if origin != Origin::Table => {
            return Err("has no time zone; end it with Z or an offset, or give `timezone`");
        }
        ("", named) => {
            context.has_assumed_utc |= named.is_none();
            named.unwrap_or(Tz::UTC).from_local_datetime(&local).single().map(|it| it.to_utc())
        }
        (offset, _) => {
            // PostgreSQL writes whole hours as `+01`.
            let offset = if offset.len() == 3 { format!("{offset}:00") } else { offset.into() };
            let offset: FixedOffset = offset.parse().map_err(|_| NOT_A_TIME)?;
            offset.from_local_datetime(&local).single().map(|it| it.to_utc())
        }
    };
    time.ok_or("is skipped or repeated by a change to or from summer time; add its offset")
}

/// Seconds, milliseconds or microseconds, which the years 2001 to 2286 tell apart by length.
fn unix_time(text: &str) -> Option<DateTime<Utc>> {
    let scale = match text.len() {
        10 => 1_000_000,
        13 => 1000,
        16 => 1,
        _ => return None,
    };
    DateTime::from_timestamp_micros(text.parse::<i64>().ok()? * scale)
}

fn leading_date(text: &str, order: Option<DateOrder>) -> Result<(NaiveDate, &str), &'static str> {
    let first_of = |formats: &[&str]| {
        (formats.iter())
            .filter_map(|format| NaiveDate::parse_and_remainder(text, format).ok())
            .find(|(date, _)| has_full_year(date))
    };
    if let Some(found) = first_of(&PLAIN_DATES) {
        return Ok(found);
    }
    let day_first = first_of(&["%d/%m/%Y", "%d-%m-%Y"]);
    let month_first = first_of(&["%m/%d/%Y", "%m-%d-%Y"]);
    match order {
        Some(DateOrder::DayFirst) => day_first,
        Some(DateOrder::MonthFirst) => month_first,
        None if day_first.zip(month_first).is_some_and(|(a, b)| a != b) => {
            return Err(
                "is ambiguous, as the day or the month may be first; give `dates` as dmy or mdy",
            );
        }
        None => day_first.or(month_first),
    }
    .ok_or(NOT_A_TIME)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    fn read(text: &str, options: &Options) -> Result<String, String> {
        let field = Field { text: text.into(), origin: Origin::Table, unit: None };
        time(&field, &mut Context::new(options)).map(|at| at.to_string()).map_err(|e| e.0)
    }

    #[test]
    fn every_spelling_gives_the_same_time() {
        let paris = Options { timezone: Some(Tz::Europe__Paris), ..Options::default() };
        for text in [
            "2025-03-14T13:15:00Z",
            "2025-03-14T07:15:00.000-0600",
            "2025-03-14 14:15:00+01",
            "2025-03-14 13:15:00 UTC",
            "2025-03-14 14:15",
            "14.03.2025 14:15:00",
            "14/03/2025 14:15",
            "3/14/2025 2:15:00 PM",
            "14 Mar 2025, 14:15",
            "1741958100",
            "1741958100000",
        ] {
            assert_eq!(read(text, &paris).as_deref(), Ok("2025-03-14T13:15:00Z"), "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        let paris = Options { timezone: Some(Tz::Europe__Paris), ..Options::default() };
        for (text, cause) in [
            ("02/03/2025 10:00", "ambiguous"),
            ("2025-10-26 02:30", "summer time"),
            ("14/03/25 10:00", "not a time"),
            ("45730.5", "not a time"),
        ] {
            assert!(read(text, &paris).unwrap_err().contains(cause), "{text}");
        }
    }
}
