//! GS1 element strings and Digital Links, which carry the same application identifiers (AIs).

mod date;
mod identifiers;
mod syntax;

use chrono::NaiveDate;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

pub use self::date::{full_year, gs1_date, last_day};
use self::{identifiers::KEYS, syntax::Element};
use crate::{
    Epc, Form, Gtin, Identity, Scheme, Serial, Subject,
    error::Cause,
    excerpt,
    gtin::{check_digit, checked_body},
};

/// The expiry, the expiry with a time of day, and the best-before date. The first found counts.
const EXPIRIES: [&str; 3] = ["17", "7003", "15"];

/// The elements of one barcode.
#[derive(Debug, Default)]
pub(crate) struct Barcode<'a>(Vec<Element<'a>>);

impl<'a> Barcode<'a> {
    pub fn bracketed(text: &'a str) -> Self {
        Self(syntax::bracketed(text))
    }

    pub fn concatenated(text: &'a str) -> Result<Self, Cause> {
        syntax::concatenated(text).map(Self)
    }

    pub fn digital_link(text: &'a str) -> Result<Self, Cause> {
        syntax::digital_link(text).map(Self)
    }

    pub fn has_separator(text: &str) -> bool {
        syntax::split_at_separator(text).is_some()
    }

    fn find(&self, ai: &str) -> Result<Option<&str>, Cause> {
        let mut values = self.0.iter().filter(|(found, _)| *found == ai).map(|(_, value)| &**value);
        let first = values.next();
        match values.find(|other| Some(*other) != first) {
            Some(_) => Err(format!("it has ({ai}) twice, with different values").into()),
            None => Ok(first),
        }
    }

    pub fn subject(&self) -> Result<Subject, Cause> {
        let (ai, scheme) = (KEYS.into_iter())
            .find(|(key, _)| self.0.iter().any(|(ai, _)| ai == key))
            .ok_or("it has no GS1 key, such as (01) or (00)")?;
        let value = self.find(ai)?.unwrap_or_default();
        let (number, serial) = match scheme {
            Scheme::Sgtin => {
                let gtin = value.parse::<Gtin>()?;
                let Some(serial) = self.find("21")? else { return Ok(Subject::Product(gtin)) };
                (gtin.body(), Serial::parse(serial, scheme)?)
            }
            Scheme::Giai => (0, Serial::parse(value, scheme)?),
            Scheme::Sgln => {
                (whole_key(value, 13)?, Serial::parse(self.find("254")?.unwrap_or("0"), scheme)?)
            }
            Scheme::Grai | Scheme::Gdti => {
                let padding = if scheme == Scheme::Grai { "0" } else { "" };
                let (key, serial) = value
                    .strip_prefix(padding)
                    .and_then(|value| value.split_at_checked(13))
                    .ok_or("its key is too short, or a GRAI's lacks the leading 0")?;
                (checked_body(key)?, Serial::parse(serial, scheme)?)
            }
            _ => (whole_key(value, 18)?, Serial::NONE),
        };
        Ok(Subject::Item(Epc {
            identity: Identity { scheme, number, serial },
            form: Form::Barcode,
        }))
    }

    pub fn lot(&self) -> Result<Option<&str>, Cause> {
        Ok(self.find("10")?.filter(|lot| !lot.is_empty()))
    }

    pub fn expiry(&self, today: NaiveDate) -> Result<Option<NaiveDate>, Cause> {
        for ai in EXPIRIES {
            if let Some(value) = self.find(ai)? {
                let date = if ai == "7003" { value.get(..6).unwrap_or(value) } else { value };
                let bad =
                    || format!("its ({ai}) is {}, not a date as YYMMDD", excerpt(value)).into();
                return gs1_date(date, today).map(Some).ok_or_else(bad);
            }
        }
        Ok(None)
    }

    /// Whether an element is not one of GS1's, and so may be a part of the value before it.
    pub fn has_odd_element(&self) -> bool {
        self.0.iter().any(|(ai, value)| match identifiers::leading(ai) {
            // A short GTIN and a lot with a space are common, and leave no doubt.
            Some((known, content)) if known == *ai => {
                !matches!(*ai, "01" | "10") && !content.admits(value)
            }
            _ => true,
        })
    }

    /// Whether the last value would also read as a shorter one, and then as a lot, a serial or a
    /// date that the code lacks. That is how it looks when a scanner has dropped a separator.
    pub fn may_run_on(&self, today: NaiveDate) -> bool {
        let Some(("10" | "21", value)) = self.0.last().map(|(ai, value)| (*ai, value)) else {
            return false;
        };
        let lacks = |ai: &str| self.0.iter().all(|(found, _)| *found != ai);
        let is_lost = |(ai, value): &Element<'_>| match *ai {
            "10" | "21" => lacks(ai),
            "11" | "15" | "17" => lacks(ai) && gs1_date(value, today).is_some(),
            _ => false,
        };
        (1..value.len()).filter_map(|at| value.get(at..)).any(|rest| {
            syntax::concatenated(rest).is_ok_and(|elements| elements.first().is_some_and(is_lost))
        })
    }
}

fn whole_key(value: &str, digits: usize) -> Result<u64, Cause> {
    if value.len() != digits {
        return Err(format!("its key must have {digits} digits").into());
    }
    checked_body(value)
}

impl Identity {
    fn elements(&self) -> Option<Vec<(&'static str, String)>> {
        let (ai, _) = KEYS.into_iter().find(|(_, scheme)| *scheme == self.scheme)?;
        let serial = self.serial.to_string();
        let width = usize::from(self.scheme.key_digits().unwrap_or(0));
        let key = format!("{:0width$}{}", self.number, check_digit(self.number));
        Some(match self.scheme {
            Scheme::Sgtin => vec![(ai, key), ("21", serial)],
            Scheme::Sgln if self.serial != Serial::NONE => vec![(ai, key), ("254", serial)],
            Scheme::Grai => vec![(ai, format!("0{key}{serial}"))],
            Scheme::Gdti => vec![(ai, format!("{key}{serial}"))],
            Scheme::Giai => vec![(ai, serial)],
            _ => vec![(ai, key)],
        })
    }

    /// For example `(01)00614141123452(21)7`. GIDs and raw tags have none, and nor has a serial
    /// that would itself be read as holding an element.
    pub fn element_string(&self) -> Option<String> {
        let element = |(ai, value): &(&str, String)| {
            syntax::fits_brackets(value).then(|| format!("({ai}){value}"))
        };
        self.elements()?.iter().map(element).collect()
    }

    /// The Digital Link under GS1's own resolver.
    pub fn digital_link(&self) -> Option<String> {
        let segment = |(ai, value): &(&str, String)| {
            format!("/{ai}/{}", utf8_percent_encode(value, NON_ALPHANUMERIC))
        };
        let path: String = self.elements()?.iter().map(segment).collect();
        Some(format!("https://id.gs1.org{path}"))
    }
}
