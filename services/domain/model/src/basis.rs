use serde::{Deserialize, Serialize};

const SPARED: u8 = 32;
const FOUND: u8 = 64;

/// What a sighting rests on. Of two at one time and place, the later variant stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "u8", try_from = "u8")]
pub enum Basis {
    /// As `Reported`, for a departure that can be voided.
    ReportedShipment,
    /// Only an EPCIS event tells of it. It is never folded, so that it can be withdrawn by itself.
    Reported,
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
    /// As `Reported` and `Received`.
    ReportedReceipt,
    /// A read that an event of the same time and place has made a receipt, or a departure to which
    /// one has given its reason.
    Augmented,
    /// It was taken in on purpose, so a container brings even the contents that had departed.
    Received,
    /// It was not where it was booked, when that place was counted.
    Missed,
    /// It was not with its container: at a receiving in this place, or with none in a stocktake.
    Short,
    /// Its container came to a receiving in this place, and it was not found there.
    Absent,
    /// Its last shipment did not happen after all. It is at this place, unless it has ended.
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
        !matches!(self, Self::Spared(_) | Self::Refilled) && !self.is_correction()
    }

    /// Whether it may have put the item somewhere, or taken it out of the stock.
    pub fn may_move(self, has_place: bool) -> bool {
        self.is_sighting() || self == Self::Voided && has_place
    }

    /// Whether nothing but an EPCIS event speaks for it.
    pub fn is_reported(self) -> bool {
        matches!(
            self,
            Self::ReportedShipment | Self::Reported | Self::ReportedReceipt | Self::Voided
        )
    }

    pub(crate) fn is_receipt(self) -> bool {
        matches!(self, Self::ReportedReceipt | Self::Augmented | Self::Received)
    }

    /// Whether it qualifies other sightings, which only a travel can work out.
    pub(crate) fn is_correction(self) -> bool {
        matches!(self, Self::Short | Self::Absent | Self::Voided)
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
            Basis::Reported => 8,
            Basis::ReportedShipment => 9,
            Basis::ReportedReceipt => 10,
            Basis::Augmented => 11,
            Basis::Absent => 12,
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
            8 => Self::Reported,
            9 => Self::ReportedShipment,
            10 => Self::ReportedReceipt,
            11 => Self::Augmented,
            12 => Self::Absent,
            SPARED..FOUND => Self::Spared(code - SPARED),
            FOUND..96 => Self::Found(code - FOUND),
            _ => return Err("a sighting has an unknown basis"),
        })
    }
}
