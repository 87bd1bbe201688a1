//! Dates as people type them, and as spreadsheets and labels have them.

use chrono::{Days, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use crate::{Context, DateOrder};

pub(super) const NOT_A_DATE: &str = "is not a date like 2027-03-01";
const AMBIGUOUS: &str =
    "is ambiguous, as the day or the month may be first; give `dates` as dmy or mdy";
/// A spreadsheet's numbers for the days from 1970 to 2099.
const DAY_NUMBERS: std::ops::Range<f64> = 25_569.0..73_051.0;
const MILLISECONDS_IN_DAY: f64 = 86_400_000.0;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Debug, Clone, Copy)]
enum Part {
    /// With how many digits it was written.
    Number(u32, usize),
    Month(u32),
}

/// The number or the month's name that a text starts with, and what follows it.
fn part(text: &str) -> Option<(Part, &str)> {
    let text = text.trim_start_matches([' ', '\u{a0}', ',', '.', '/', '-', '年', '月']);
    let end = |is_in: fn(&u8) -> bool| text.split_at(text.bytes().take_while(is_in).count());
    match (end(u8::is_ascii_digit), end(u8::is_ascii_alphabetic)) {
        (("", _), (word, rest)) => Some((Part::Month(position(&MONTHS, word)? as u32 + 1), rest)),
        ((digits, rest), _) => {
            let endings = ["st", "nd", "rd", "th", " of", "日"];
            let rest = endings.iter().fold(rest, |rest, it| rest.strip_prefix(it).unwrap_or(rest));
            Some((Part::Number(digits.parse().ok()?, digits.len()), rest))
        }
    }
}

/// Which name a word is, or is the first three letters or more of.
fn position(names: &[&str], word: &str) -> Option<usize> {
    let is_it =
        |name: &&str| name.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    names.iter().position(is_it).filter(|_| word.len() >= 3)
}

/// The date that a text starts with, and the rest.
pub(super) fn leading<'t>(
    text: &'t str,
    context: &mut Context<'_>,
) -> Result<(NaiveDate, &'t str), &'static str> {
    use Part::{Month, Number};
    let (word, after) = text.split_at(text.bytes().take_while(u8::is_ascii_alphabetic).count());
    let text = position(&WEEKDAYS, word).map_or(text, |_| after);
    let date = |year: u32, month, day| {
        NaiveDate::from_ymd_opt(year as i32, month, day).filter(|_| year >= 1000)
    };
    let (first, after_first) = part(text).filter(|_| !text.starts_with('-')).ok_or(NOT_A_DATE)?;
    if let Number(digits, 8) = first {
        let day = date(digits / 10_000, digits / 100 % 100, digits % 100);
        return Ok((day.ok_or(NOT_A_DATE)?, after_first));
    }
    let (second, rest) = part(after_first).ok_or(NOT_A_DATE)?;
    let (third, rest) = part(rest).filter(|(_, rest)| !rest.starts_with(':')).ok_or(NOT_A_DATE)?;
    let day = match (first, second, third) {
        (Number(year, 4), Number(month, ..=2) | Month(month), Number(day, ..=2)) => {
            date(year, month, day)
        }
        (Number(day, ..=2), Month(month), Number(year, width @ (2 | 4)))
        | (Month(month), Number(day, ..=2), Number(year, width @ (2 | 4))) => {
            date(full_year(year, width, context), month, day)
        }
        (Number(..), Number(..), Number(_, 2))
            if after_first.starts_with('-') && context.options.dates.is_none() =>
        {
            return Err("is ambiguous, as the year may be first; write it with four digits");
        }
        (Number(a, ..=2), Number(b, ..=2), Number(year, width @ (2 | 4))) => {
            let year = full_year(year, width, context);
            match after_first.starts_with('.') {
                true => date(year, b, a),
                false => in_order(date(year, b, a), date(year, a, b), context)?,
            }
        }
        _ => None,
    };
    Ok((day.ok_or(NOT_A_DATE)?, rest))
}

fn full_year(year: u32, width: usize, context: &mut Context<'_>) -> u32 {
    if width == 4 {
        return year;
    }
    context.warn(
        "years of two digits were read as the date's last part, and as the nearest such year",
    );
    epc::full_year(year as i32, context.today) as u32
}

fn in_order(
    day_first: Option<NaiveDate>,
    month_first: Option<NaiveDate>,
    context: &mut Context<'_>,
) -> Result<Option<NaiveDate>, &'static str> {
    let seen = &mut context.order_seen;
    let order = match (context.options.dates, day_first, month_first) {
        (Some(told), ..) => told,
        (None, Some(a), Some(b)) if a != b => {
            seen.is_wanted = true;
            seen.settled().ok_or(AMBIGUOUS)?
        }
        _ => {
            seen.day_first |= day_first.is_some() && month_first.is_none();
            seen.month_first |= month_first.is_some() && day_first.is_none();
            return Ok(day_first.or(month_first));
        }
    };
    Ok(if order == DateOrder::DayFirst { day_first } else { month_first })
}

/// `03/2027` on a pack means the end of March.
pub(super) fn end_of_month(text: &str) -> Option<NaiveDate> {
    use Part::{Month, Number};
    let (first, rest) = part(text)?;
    match (first, part(rest)?) {
        (Number(year @ 1000.., 4), (Number(month, ..=2) | Month(month), "" | "月"))
        | (Number(month, ..=2) | Month(month), (Number(year @ 1000.., 4), "")) => {
            epc::last_day(year as i32, month)
        }
        _ => None,
    }
}

/// A date cell that lost its format is the days since 30 December 1899, such as `46460.5`.
pub(super) fn of_day_number(text: &str) -> Option<NaiveDateTime> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
    let days: f64 = text.replace(',', ".").parse().ok().filter(|_| is_plain)?;
    // No spreadsheet pads one, and `032027` is more likely a month.
    (DAY_NUMBERS.contains(&days) && !text.starts_with('0')).then_some(())?;
    let day = NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(days as u64))?;
    let clock = TimeDelta::milliseconds((days.fract() * MILLISECONDS_IN_DAY).round() as i64);
    day.and_time(NaiveTime::MIN).checked_add_signed(clock)
}
