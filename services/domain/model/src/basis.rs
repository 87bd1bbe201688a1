use serde::{Deserialize, Serialize};

const SPARED: u8 = 32;
const FOUND: u8 = 64;

/// What a sighting rests on. Of two at one time and place, the later variant stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "u8", try_from = "u8")]
pub enum Basis {
    /// Version 0.1.0 took it in. A container's read then brought all of its contents along.
    Released,
    #[default]
    Read,
    /// A read that stands for the repeats before it, which were not kept.
    Folded,
    /// As `Found`, for a scan from before the stocktake's start: it holds only if the item was
    /// still there.
    Spared(u8),
    /// A stocktake found it within a place. It stays on its shelf there, which adds so many
    /// segments to the location that was scanned.
    Found(u8),
    /// It was taken in on purpose, so a container brings even the contents that had departed.
    Received,
    /// It was not where it was booked, when that place was counted.
    Missed,
    /// It was not with its container: at a receiving in this place, or with none in a stocktake.
    Short,
    /// Its last departure did not happen after all.
    Voided,
    /// A container that had left was loaded again, and so no longer holds what left with it.
    Refilled,
}

impl Basis {
    /// Whether it is a read and no more, which may be folded into its repeats.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Released | Self::Read | Self::Folded)
    }

    /// Whether it says where the item was, whatever else is known.
    pub fn is_sighting(self) -> bool {
        !matches!(self, Self::Spared(_) | Self::Short | Self::Voided | Self::Refilled)
    }
}

/// These numbers are stored.
impl From<Basis> for u8 {
    fn from(basis: Basis) -> Self {
        match basis {
            Basis::Read => 0,
            Basis::Released => 1,
            Basis::Folded => 2,
            Basis::Received => 3,
            Basis::Missed => 4,
            Basis::Short => 5,
            Basis::Voided => 6,
            Basis::Refilled => 7,
            Basis::Spared(segments) => SPARED + segments % SPARED,
            Basis::Found(segments) => FOUND + segments % SPARED,
        }
    }
}

impl TryFrom<u8> for Basis {
    type Error = &'static str;

    fn try_from(code: u8) -> Result<Self, Self::Error> {
        Ok(match code {
            0 => Self::Read,
            1 => Self::Released,
            2 => Self::Folded,
            3 => Self::Received,
            4 => Self::Missed,
            5 => Self::Short,
            6 => Self::Voided,
            7 => Self::Refilled,
            SPARED..FOUND => Self::Spared(code - SPARED),
            FOUND..96 => Self::Found(code - FOUND),
            _ => return Err("a sighting has an unknown basis"),
        })
    }
}
