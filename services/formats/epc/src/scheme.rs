use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::error::Cause;

/// How many digits a GS1 company prefix can have in a tag.
pub(crate) const PREFIX_LENGTHS: RangeInclusive<u8> = 6..=12;

/// What kind of thing an EPC names. The order is stored, so new schemes go last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Scheme {
    Raw,
    Sgtin,
    Sscc,
    Sgln,
    Grai,
    Giai,
    Gsrn,
    Gdti,
    Gid,
}

/// One binary encoding of a scheme (TDS, section 14).
#[derive(Debug)]
pub(crate) struct Encoding {
    pub scheme: Scheme,
    pub header: u8,
    pub bits: usize,
    /// Bits that the company prefix shares with the reference after it.
    pub key_bits: usize,
}

const fn encoding(scheme: Scheme, header: u8, bits: usize, key_bits: usize) -> Encoding {
    Encoding { scheme, header, bits, key_bits }
}

pub(crate) static ENCODINGS: [Encoding; 13] = [
    encoding(Scheme::Sgtin, 0x30, 96, 44),
    encoding(Scheme::Sgtin, 0x36, 198, 44),
    encoding(Scheme::Sscc, 0x31, 96, 58),
    encoding(Scheme::Sgln, 0x32, 96, 41),
    encoding(Scheme::Sgln, 0x39, 195, 41),
    encoding(Scheme::Grai, 0x33, 96, 44),
    encoding(Scheme::Grai, 0x37, 170, 44),
    encoding(Scheme::Giai, 0x34, 96, 82),
    encoding(Scheme::Giai, 0x38, 202, 188),
    encoding(Scheme::Gsrn, 0x2D, 96, 58),
    encoding(Scheme::Gdti, 0x2C, 96, 41),
    encoding(Scheme::Gdti, 0x3E, 174, 41),
    encoding(Scheme::Gid, 0x35, 96, 52),
];

impl Encoding {
    pub fn of(scheme: Scheme, long: bool) -> Option<&'static Self> {
        ENCODINGS.iter().find(|known| known.scheme == scheme && known.is_long() == long)
    }

    /// Finds an encoding by a name such as `sgtin-96`.
    pub fn named(name: &str) -> Result<&'static Self, Cause> {
        ENCODINGS
            .iter()
            .find(|known| known.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("the encoding {} is not supported", crate::excerpt(name)).into())
    }

    pub fn name(&self) -> String {
        format!("{}-{}", self.scheme.name(), self.bits)
    }

    /// A long encoding holds its serial as text.
    pub fn is_long(&self) -> bool {
        self.bits > 96
    }
}

impl Scheme {
    const ALL: [Self; 9] = [
        Self::Raw,
        Self::Sgtin,
        Self::Sscc,
        Self::Sgln,
        Self::Grai,
        Self::Giai,
        Self::Gsrn,
        Self::Gdti,
        Self::Gid,
    ];

    /// The scheme's name in a URI.
    pub fn name(self) -> &'static str {
        ["raw", "sgtin", "sscc", "sgln", "grai", "giai", "gsrn", "gdti", "gid"][self as usize]
    }

    /// The inverse of `scheme as u8`.
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.get(usize::from(code)).copied()
    }

    pub(crate) fn named(name: &str) -> Result<Self, Cause> {
        Self::ALL
            .into_iter()
            .find(|scheme| *scheme != Self::Raw && scheme.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("the scheme {} is not supported", crate::excerpt(name)).into())
    }

    /// Digits in the company prefix and the reference together, where that is fixed.
    pub(crate) fn key_digits(self) -> Option<u8> {
        match self {
            Self::Sgtin => Some(13),
            Self::Sscc | Self::Gsrn => Some(17),
            Self::Sgln | Self::Grai | Self::Gdti => Some(12),
            Self::Raw | Self::Giai | Self::Gid => None,
        }
    }

    /// Whether the key's first digit moves behind the company prefix in an EPC.
    pub(crate) fn has_leading_digit(self) -> bool {
        matches!(self, Self::Sgtin | Self::Sscc)
    }

    /// The most characters in the serial; for a GIAI, in the whole identifier.
    pub(crate) fn serial_chars(self) -> usize {
        match self {
            Self::Sgtin | Self::Sgln => 20,
            Self::Grai => 16,
            Self::Gdti => 17,
            Self::Giai => 30,
            Self::Raw | Self::Sscc | Self::Gsrn | Self::Gid => 0,
        }
    }

    /// Dot-separated fields in the pure identity URI.
    pub(crate) fn field_count(self) -> usize {
        if matches!(self, Self::Sscc | Self::Gsrn | Self::Giai) { 2 } else { 3 }
    }
}
