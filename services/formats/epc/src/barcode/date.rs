use chrono::{Datelike, Months, NaiveDate};

/// Reads GS1's `YYMMDD`. The year is at most 49 before `today`'s or 50 after it (General
/// Specifications, 7.12), and day 00 is the month's last (3.4.7).
pub fn gs1_date(text: &str, today: NaiveDate) -> Option<NaiveDate> {
    let digits = crate::digits::parse_digits(text).filter(|_| text.len() == 6)? as u32;
    let (month, day) = (digits / 100 % 100, digits % 100);
    let year = full_year((digits / 10_000) as i32, today);
    match day {
        0 => last_day(year, month),
        _ => NaiveDate::from_ymd_opt(year, month, day),
    }
}

/// The year that ends in two digits, by the same rule.
pub fn full_year(digits: i32, today: NaiveDate) -> i32 {
    let earliest = today.year() - 49;
    earliest + (digits - earliest).rem_euclid(100)
}

/// The last day of a month.
pub fn last_day(year: i32, month: u32) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year, month, 1)?.checked_add_months(Months::new(1))?.pred_opt()
}
