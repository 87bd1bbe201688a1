use std::str::FromStr;

use chrono::{DateTime, FixedOffset, TimeDelta, Utc};
use values::InvalidValue;

const CLOCK: &str = "urn:epcglobal:ale:trigger:rtc:";
/// Ours, and Ha-VIS's name for the same thing.
const HTTP: [&str; 2] = ["urn:stockmesh:ale:trigger:http:", "urn:havis:ale:trigger:http:"];
const GPI: &str = "urn:stockmesh:ale:trigger:gpi:";
const DAY_MS: i64 = 86_400_000;

/// Something that starts or stops event cycles (section 8.2.4).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trigger {
    pub uri: String,
    source: Source,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Source {
    /// Fires whenever the milliseconds since midnight, modulo the period, equal the offset.
    Clock {
        period: i64,
        offset: i64,
        zone: i64,
    },
    Http(String),
    /// With no level, it fires on each change.
    Gpi {
        reader: String,
        port: u16,
        is_high: Option<bool>,
    },
}

/// Something from outside that fires triggers.
#[derive(Debug, Clone, Copy)]
pub enum Signal<'a> {
    Http(&'a str),
    Gpi { reader: &'a str, port: u16, is_high: bool },
}

impl Trigger {
    pub(crate) fn fires_on(&self, signal: Signal<'_>) -> bool {
        match (&self.source, signal) {
            (Source::Http(own), Signal::Http(name)) => own == name,
            (
                Source::Gpi { reader: own, port: own_port, is_high: level },
                Signal::Gpi { reader, port, is_high },
            ) => own == reader && *own_port == port && level.is_none_or(|level| level == is_high),
            _ => false,
        }
    }

    /// The logical reader whose port it watches.
    pub fn reader(&self) -> Option<&String> {
        match &self.source {
            Source::Gpi { reader, .. } => Some(reader),
            Source::Clock { .. } | Source::Http(_) => None,
        }
    }

    /// When a clock trigger next fires, strictly after `time`.
    pub(crate) fn next_after(&self, time: DateTime<Utc>) -> Option<DateTime<Utc>> {
        let Source::Clock { period, offset, zone } = self.source else { return None };
        let now = time.timestamp_millis();
        let of_day = (now + zone).rem_euclid(DAY_MS);
        let next = of_day + period - (of_day - offset).rem_euclid(period);
        // The count starts again at midnight, whether or not the period divides a day.
        let next = if next < DAY_MS { next } else { DAY_MS + offset };
        DateTime::from_timestamp_millis(now)?
            .checked_add_signed(TimeDelta::milliseconds(next - of_day))
    }
}

impl FromStr for Trigger {
    type Err = InvalidValue;

    fn from_str(uri: &str) -> Result<Self, InvalidValue> {
        let name = HTTP.iter().find_map(|prefix| uri.strip_prefix(prefix));
        let source = match (uri.strip_prefix(CLOCK), name) {
            (Some(fields), _) => clock(fields).ok_or(
                "must end in PERIOD.OFFSET or PERIOD.OFFSET.ZONE, in milliseconds, with the \
                 offset below the period and the period at most a day",
            )?,
            (_, Some(name)) if !name.is_empty() => Source::Http(name.into()),
            _ if let Some(fields) = uri.strip_prefix(GPI) => {
                gpi(fields).ok_or("must end in READER:PORT, READER:PORT:high or READER:PORT:low")?
            }
            _ => return Err(format!("is not {CLOCK}…, {}… or {GPI}…", HTTP[0]).into()),
        };
        Ok(Self { uri: uri.into(), source })
    }
}

fn gpi(fields: &str) -> Option<Source> {
    let (rest, is_high) = match fields.rsplit_once(':')? {
        (rest, "high") => (rest, Some(true)),
        (rest, "low") => (rest, Some(false)),
        _ => (fields, None),
    };
    let (reader, port) = rest.rsplit_once(':')?;
    Some(Source::Gpi { reader: reader.into(), port: port.parse().ok()?, is_high })
}

fn clock(fields: &str) -> Option<Source> {
    let mut fields = fields.splitn(3, '.');
    let period = fields.next()?.parse().ok().filter(|period| (1..=DAY_MS).contains(period))?;
    let offset = fields.next()?.parse().ok().filter(|offset| (0..period).contains(offset))?;
    let zone = match fields.next() {
        None | Some("Z") => 0,
        Some(zone) if zone.len() == "+01:00".len() => {
            zone.parse::<FixedOffset>().ok()?.local_minus_utc()
        }
        Some(_) => return None,
    };
    Some(Source::Clock { period, offset, zone: i64::from(zone) * 1000 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_counts_from_midnight_in_its_zone() {
        for (fields, after, next) in [
            ("3600000.0", "2026-03-02T09:00:00Z", "2026-03-02T10:00:00Z"),
            ("3600000.900000", "2026-03-02T09:10:00Z", "2026-03-02T09:15:00Z"),
            ("86400000.0.-08:00", "2026-03-02T09:00:00Z", "2026-03-03T08:00:00Z"),
            ("25200000.60000.Z", "2026-03-02T22:00:00Z", "2026-03-03T00:01:00Z"),
        ] {
            let trigger: Trigger = format!("{CLOCK}{fields}").parse().unwrap();
            assert_eq!(trigger.next_after(after.parse().unwrap()), next.parse().ok(), "{fields}");
        }
        for fields in ["", "1000", "0.0", "1000.1000", "86400001.0", "1000.0.CET"] {
            assert!(format!("{CLOCK}{fields}").parse::<Trigger>().is_err(), "{fields}");
        }
    }
}
