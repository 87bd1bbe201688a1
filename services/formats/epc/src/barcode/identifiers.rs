//! GS1's application identifiers (AIs), and the length of each one's value (General Specifications, 3.2).

use std::ops::RangeInclusive;

use crate::{Scheme, digits::parse_digits};

/// The AI of each key, an item's own before those that may only describe it.
pub(super) const KEYS: [(&str, Scheme); 7] = [
    ("00", Scheme::Sscc),
    ("8003", Scheme::Grai),
    ("8004", Scheme::Giai),
    ("01", Scheme::Sgtin),
    ("8018", Scheme::Gsrn),
    ("253", Scheme::Gdti),
    ("414", Scheme::Sgln),
];

/// What may follow an identifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Content {
    pub least: usize,
    pub most: usize,
    /// How many of its first characters must be digits.
    pub digits: usize,
}

impl Content {
    pub fn admits(self, value: &str) -> bool {
        (self.least..=self.most).contains(&value.len())
            && value.bytes().all(|byte| byte.is_ascii_graphic())
            && value.bytes().take(self.digits).all(|byte| byte.is_ascii_digit())
    }
}

const fn digits(count: usize) -> Content {
    digits_between(count, count)
}

const fn digits_between(least: usize, most: usize) -> Content {
    Content { least, most, digits: most }
}

const fn characters(count: usize) -> Content {
    Content { least: count, most: count, digits: 0 }
}

const fn text(most: usize) -> Content {
    Content { least: 1, most, digits: 0 }
}

const fn digits_then_text(digits: usize, most: usize) -> Content {
    Content { least: digits, most: digits + most, digits }
}

/// How many digits an identifier has, which its first two tell (figure 7.8.2-1).
fn length(start: &str) -> Option<usize> {
    match start.parse::<u8>().ok()? {
        0..=3 | 10..=13 | 15..=17 | 20..=22 | 30 | 37 | 90..=99 => Some(2),
        23..=25 | 40..=42 | 71 => Some(3),
        31..=36 | 39 | 43 | 70 | 72 | 80..=82 => Some(4),
        _ => None,
    }
}

/// Weights and measures, by their first three digits. The fourth places the decimal point.
const MEASURES: [RangeInclusive<u16>; 4] = [310..=316, 320..=337, 340..=357, 360..=369];

fn content(identifier: u16) -> Option<Content> {
    Some(match identifier {
        4321..=4323 | 7252 => digits(1),
        20 | 7241 => digits(2),
        422 | 424 | 426 => digits(3),
        3940..=3943 | 8111 => digits(4),
        11..=13 | 15..=17 | 3950..=3955 | 4326 | 7006 | 8005 => digits(6),
        _ if identifier % 10 <= 5 && MEASURES.iter().any(|it| it.contains(&(identifier / 10))) => {
            digits(6)
        }
        7250 => digits(8),
        4324 | 4325 | 7003 => digits(10),
        7251 => digits(12),
        410..=417 | 7001 => digits(13),
        1..=3 | 8001 => digits(14),
        402 => digits(17),
        0 | 8006 | 8017 | 8018 | 8026 => digits(18),
        4309 => digits(20),

        7004 => digits_between(1, 4),
        242 => digits_between(1, 6),
        30 | 37 => digits_between(1, 8),
        8019 => digits_between(1, 10),
        8011 => digits_between(1, 12),
        423 | 425 | 3900..=3909 | 3920..=3929 => digits_between(1, 15),
        3910..=3919 | 3930..=3939 => digits_between(3, 18),
        7011 => digits_between(6, 10),
        7007 => digits_between(6, 12),
        8008 => digits_between(8, 12),
        255 => digits_between(13, 25),

        421 => digits_then_text(3, 9),
        7030..=7039 => digits_then_text(3, 27),
        4330..=4333 => digits_then_text(6, 1),
        253 => digits_then_text(13, 17),
        8003 => digits_then_text(14, 16),

        4307 | 4317 => characters(2),
        7258 => characters(3),
        7010 => text(2),
        427 | 7008 => text(3),
        7040 | 7041 => text(4),
        7009 | 7255 => text(10),
        7005 => text(12),
        10 | 21 | 22 | 243 | 254 | 420 | 710..=717 | 4318 => text(20),
        7020..=7022 | 7240 | 8002 | 8012 => text(20),
        7242 | 8013 | 8014 | 8020 => text(25),
        235 => text(28),
        90 | 240 | 241 | 250 | 251 | 400 | 401 | 403 | 4308 | 4319 => text(30),
        7002 | 7023 | 7230..=7239 | 8004 | 8010 => text(30),
        8007 => text(34),
        4300 | 4301 | 4310 | 4311 | 4320 => text(35),
        7253 | 7254 | 7259 => text(40),
        8009 => text(50),
        4302..=4306 | 4312..=4316 | 7257 | 8110 | 8112 | 8200 => text(70),
        91..=99 | 7256 | 8030 => text(90),
        _ => return None,
    })
}

/// The identifier that a text starts with.
pub(super) fn leading(text: &str) -> Option<(&str, Content)> {
    let identifier = text.get(..length(text.get(..2)?)?)?;
    let number = u16::try_from(parse_digits(identifier)?).ok()?;
    Some((identifier, content(number)?))
}

#[cfg(test)]
mod tests {
    use std::{io::Write, path::PathBuf};

    use serde_json::Value;

    use super::*;

    /// The rows of a table of GS1's Tag Data Translation standard, which is not ours to distribute.
    fn rows(table: &str) -> Option<Vec<Value>> {
        let beside = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../../shared/standards/tdt-2.2");
        let folder = PathBuf::from(std::env::var_os("TDT_STANDARD").unwrap_or(beside.into()));
        if !folder.is_dir() {
            // Not `eprintln!`, which a test that passes keeps to itself.
            let note = "skipped: not checked against TDT 2.2; set TDT_STANDARD to its folder";
            writeln!(std::io::stderr(), "{note}").unwrap();
            return None;
        }
        let text = std::fs::read_to_string(folder.join(format!("TDT_Table{table}.json"))).unwrap();
        serde_json::from_str::<Value>(&text).unwrap()["rows"].as_array().cloned()
    }

    fn number(cell: &Value) -> usize {
        cell.as_str().and_then(|text| text.parse().ok()).unwrap_or(0)
    }

    #[test]
    fn every_identifier_has_the_length_that_gs1_gives_it() {
        let (Some(formats), Some(lengths)) = (rows("F"), rows("K")) else { return };
        for row in &lengths {
            assert_eq!(length(row["a"].as_str().unwrap()), Some(number(&row["b"])), "{row}");
        }
        assert!(formats.len() > 500);
        for row in &formats {
            let name = row["a"].as_str().unwrap();
            let (found, content) = leading(name).unwrap_or_else(|| panic!("{name} is missing"));
            let (fixed, variable) = (number(&row["d"]), number(&row["h"]) + number(&row["o"]));
            // The table gives dates no length, and an IBAN less than the General Specifications do.
            let expected = match name {
                "7007" => (6, 12),
                "7011" => (6, 10),
                "8007" => (1, 34),
                "8008" => (8, 12),
                _ => (fixed.max(1), fixed + variable),
            };
            assert_eq!((found, (content.least, content.most)), (name, expected));
            let format = row["b"].as_str().unwrap();
            let is_text = ["alphanumeric", "Delimited", "Country", "Sequence"];
            assert_eq!(content.digits == 0, is_text.iter().any(|it| format.contains(it)), "{name}");
        }
        let known = (0..10_000).flat_map(|it| [format!("{it:02}"), format!("{it:04}")]);
        let mut others = Vec::from_iter(known.filter(|name| {
            leading(name).is_some_and(|(found, _)| found == name)
                && !formats.iter().any(|row| row["a"] == **name)
        }));
        others.dedup();
        assert_eq!(others, ["03", "717", "3954", "3955", "8014"], "newer than the table");
    }
}
