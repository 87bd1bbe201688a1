//! Times and dates. JSON and XML use RFC 3339; tables may use what spreadsheets write.

use std::convert::Infallible;

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveTime, TimeZone, Utc};
use chrono_tz::Tz;
use stock::{InvalidValue, Timestamp};

use super::date::{self as dates, NOT_A_DATE};
use crate::{
    Context, InputRecord,
    record::{Field, Origin},
};

const SPREADSHEET_DAY_ZERO: &str = "1899-12-31 ";
const NOT_A_TIME: &str = "is not a time like 2026-03-02T09:15:00Z";
const CLOCKS: [&str; 5] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M", "%H%M%S"];

/// A row's own time, or else the one that was given for all rows.
pub(crate) fn sighting_time(
    record: &InputRecord<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Timestamp>, InvalidValue> {
    let date = record.optional("date", |field| Ok::<_, Infallible>(field.clone()))?;
    let own = record.optional("at", |field| match &date {
        Some(date) => time(&joined(date, field), context),
        None => time(field, context),
    })?;
    let of_date = |date: Field<'_>| time(&date, context).map_err(|error| error.in_field("date"));
    let own = if own.is_some() { own } else { date.map(of_date).transpose()? };
    Ok(own.or(context.options.at.map(|at| Timestamp(at.timestamp_micros()))))
}

pub(crate) fn check_time(at: Timestamp, context: &Context<'_>) -> Result<(), InvalidValue> {
    match at.0 {
        ..0 => Err(format!("at: {at} is before 1970").into()),
        _ if at.is_too_far_beyond(context.now) => Err(format!(
            "at: {at} is more than {} minutes in the future; check the clock and the time zone",
            Timestamp::MAX_MINUTES_AHEAD
        )
        .into()),
        _ => Ok(()),
    }
}

/// A day and a time of day as one text. A spreadsheet gives each with the other part blank.
fn joined<'a>(date: &Field<'_>, time: &Field<'a>) -> Field<'a> {
    let clock = time.text.trim().trim_start_matches(SPREADSHEET_DAY_ZERO);
    // A time cell that lost its format is a fraction of a day, which adds to the day's number.
    let fraction = clock.strip_prefix("0.").or_else(|| clock.strip_prefix("0,"));
    if let Some(fraction) = fraction.filter(|_| dates::of_day_number(&date.text).is_some()) {
        return Field { text: format!("{}.{fraction}", date.text).into(), ..time.clone() };
    }
    if clock.find(':').is_none_or(|hour_digits| hour_digits > 2) {
        return time.clone();
    }
    let day = date.text.trim().trim_end_matches(" 00:00:00");
    let text = match dates::of_day_number(day) {
        Some(day) => format!("{} {clock}", day.date()),
        None => format!("{day} {clock}"),
    };
    Field { text: text.into(), ..time.clone() }
}

fn time(field: &Field<'_>, context: &mut Context<'_>) -> Result<Timestamp, InvalidValue> {
    let text = field.text.trim();
    let time = match DateTime::parse_from_rfc3339(text) {
        Ok(time) => Ok(time.to_utc()),
        Err(_) => lenient_time(text, field, context),
    };
    time.map(|time| Timestamp(time.timestamp_micros()))
        .map_err(|cause| InvalidValue::new(text, cause))
}

pub(crate) fn date(field: &Field<'_>) -> Result<NaiveDate, InvalidValue> {
    (field.text.trim().parse().ok().filter(has_full_year))
        .ok_or_else(|| InvalidValue::new(&field.text, NOT_A_DATE))
}

/// An expiry as a table may have it.
pub(crate) fn day(field: &Field<'_>, context: &mut Context<'_>) -> Result<NaiveDate, InvalidValue> {
    let text = field.text.trim();
    if field.origin == Origin::Document {
        return date(field);
    }
    if let Some(day) = epc::gs1_date(text, context.today) {
        context.warn_of(text, "was read as GS1 writes a date, YYMMDD");
        return Ok(day);
    }
    if let Some(day) = dates::of_day_number(text).map(|it| it.date()).or(dates::end_of_month(text))
    {
        return Ok(day);
    }
    let fail = |cause| InvalidValue::new(text, cause);
    let (day, rest) = dates::leading(text, context).map_err(fail)?;
    // In a zone that is not its owner's, an hour before midnight may be meant as the next day.
    let is_day =
        clock(rest).is_some_and(|(clock, zone)| zone.is_empty() || clock == NaiveTime::MIN);
    is_day.then_some(day).ok_or_else(|| fail(NOT_A_DATE))
}

/// What follows a date: its time of day, which is midnight if there is none, and its zone.
fn clock(rest: &str) -> Option<(NaiveTime, String)> {
    let rest = rest.trim_start_matches(['T', 't', ',', ' ', '_']).trim_start_matches("at ");
    let rest = rest.replace(',', ".").replace('\u{202f}', " ");
    if rest.is_empty() {
        return Some((NaiveTime::MIN, rest));
    }
    let (clock, zone) =
        CLOCKS.iter().find_map(|it| NaiveTime::parse_and_remainder(&rest, it).ok())?;
    Some((clock, zone.trim().into()))
}

fn has_full_year(date: &NaiveDate) -> bool {
    (1000..=9999).contains(&date.year())
}

fn lenient_time(
    text: &str,
    field: &Field<'_>,
    context: &mut Context<'_>,
) -> Result<DateTime<Utc>, &'static str> {
    if let Some(time) = unix_time(text) {
        return Ok(time);
    }
    let is_from_table = field.heading.is_some() || field.origin == Origin::Table;
    let (local, zone) = match dates::of_day_number(text).filter(|_| is_from_table) {
        Some(local) => (local, String::new()),
        None => {
            let of_time = |cause| if cause == NOT_A_DATE { NOT_A_TIME } else { cause };
            let (day, rest) = dates::leading(text, context).map_err(of_time)?;
            let (clock, zone) = clock(rest).ok_or(NOT_A_TIME)?;
            (day.and_time(clock), zone)
        }
    };
    let time = match (zone.as_str(), context.options.timezone) {
        ("Z" | "z" | "UTC" | "GMT", _) => Some(local.and_utc()),
        ("", None) if !is_from_table => {
            return Err("has no time zone; end it with Z or an offset, or give `timezone`");
        }
        ("", named) => {
            if named.is_none() {
                context.warn(
                    "times without a zone were read as UTC; if that is wrong, give `timezone`",
                );
            }
            let zone = named.unwrap_or(Tz::UTC);
            let utc = |local| zone.from_local_datetime(&local).single().map(|it| it.to_utc());
            // A spreadsheet or a database writes a day with these zeros.
            let has_clock = text.contains(':') && !(is_from_table && text.ends_with(" 00:00:00"));
            let is_day = local.time() == NaiveTime::MIN && !has_clock;
            match utc(local) {
                Some(start) if context.days_mean_their_end && is_day => {
                    context.warn("a departure with only a day is dated at the end of it, or now");
                    let end = local.date().and_hms_opt(23, 59, 59).and_then(utc);
                    Some(end.unwrap_or(start).min(context.now.to_utc()).max(start))
                }
                other => other,
            }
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

/// Seconds, or any of their thousandths down to nanoseconds, which the years 2001 to 2286 tell apart by length.
fn unix_time(text: &str) -> Option<DateTime<Utc>> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    (is_digits && matches!(whole.len(), 10 | 13 | 16 | 19)).then_some(())?;
    DateTime::from_timestamp_micros(format!("{:0<16.16}", [whole, fraction].concat()).parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    fn read(text: &str, options: &Options) -> Result<String, InvalidValue> {
        let field = Field { text: text.into(), origin: Origin::Table, heading: None };
        time(&field, &mut Context::new(options)).map(|at| at.to_string())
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
            "1741958100.0",
            "14/03/25 14:15",
            "45730.59375",
            "20250314T141500",
            "Friday, March 14th, 2025 at 2:15 PM",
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
            ("25-03-14 10:00", "year may be first"),
            ("14/03 10:00", "not a time"),
            ("1200.5", "not a time"),
        ] {
            assert!(read(text, &paris).unwrap_err().0.contains(cause), "{text}");
        }
    }
}
