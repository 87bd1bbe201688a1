use std::{str::FromStr, sync::Arc};

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use stock::Path;
use tables::{Charset, Mapping};

/// What the sender says about all rows: defaults, and how to read what would be ambiguous.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub location: Option<Path>,
    pub reader: Option<Arc<str>>,
    pub at: Option<DateTime<Utc>>,
    pub currency: Option<String>,
    pub encoding: Option<Charset>,
    /// For times that name no zone.
    pub timezone: Option<Tz>,
    pub dates: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
    pub columns: Mapping,
    /// The rows are only to be shown, and not stored.
    pub is_dry_run: bool,
}

/// How to read `01/02/2026`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err("it must be dmy or mdy"),
        }
    }
}

/// How to read `1,234`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DecimalMark(pub(crate) char);

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "point" => Ok(Self('.')),
            "comma" => Ok(Self(',')),
            _ => Err("it must be point or comma"),
        }
    }
}
