use serde::{Deserialize, Serialize};

use crate::{Basis, PastSighting};

/// A stay keeps so many repeats, since a late read may fall between any two. The rest are folded.
pub(crate) const KEPT_REPEATS: u8 = 16;

/// What an item knows of its stay, beside the times. Codes take less room than a [`Basis`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Marks {
    pub(crate) first: u8,
    pub(crate) last: u8,
    /// How many sightings between the two are in the history.
    pub(crate) repeats: u8,
}

impl Marks {
    pub(crate) fn of(basis: Basis) -> Self {
        Self { first: stored(basis).into(), last: stored(basis).into(), repeats: 0 }
    }

    pub(crate) fn of_stay(stay: &[PastSighting]) -> Self {
        let code = |end: Option<&PastSighting>| end.map_or(0, |it| stored(it.basis).into());
        let repeats = stay.len().saturating_sub(2).min(KEPT_REPEATS.into()) as u8;
        Self { first: code(stay.first()), last: code(stay.last()), repeats }
    }

    pub fn code(self) -> u32 {
        u32::from_le_bytes([self.first, self.last, self.repeats, 0])
    }

    pub fn from_code(code: u32) -> Option<Self> {
        let [first, last, repeats, rest] = code.to_le_bytes();
        let is_known = rest == 0 && Basis::try_from(first).and(Basis::try_from(last)).is_ok();
        is_known.then_some(Self { first, last, repeats })
    }
}

/// Only a travel tells the release's sightings from others.
pub(crate) fn stored(basis: Basis) -> Basis {
    if basis == Basis::Released { Basis::Read } else { basis }
}

pub(crate) fn basis_of(code: u8) -> Basis {
    code.try_into().unwrap_or_default()
}
