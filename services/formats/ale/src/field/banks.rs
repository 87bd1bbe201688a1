//! The memory banks of a Gen2 tag, as far as a read carries them.

use crc::{CRC_16_GENIBUS, Crc};
use num_bigint::BigUint;

use crate::Tag;

pub(super) const EPC_BANK: u32 = 1;
pub(super) const TID_BANK: u32 = 2;
pub(super) const USER_BANK: u32 = 3;
/// Set in the protocol-control word when its low byte is an ISO AFI.
const TOGGLE: u16 = 0x100;
const WORD_COUNT_SHIFT: u32 = 11;
const GEN2_CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_GENIBUS);

/// The banks that a reader must be asked to read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Banks {
    pub tid: bool,
    pub user: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bits {
    pub length: u32,
    pub value: BigUint,
}

impl Bits {
    pub(super) fn of_bank(tag: &Tag, bank: u32) -> Option<Self> {
        match bank {
            EPC_BANK => Self::of_epc_bank(tag),
            TID_BANK => Self::from_hex(tag.tid.as_deref()?),
            USER_BANK => Self::from_hex(tag.user.as_deref()?),
            _ => None,
        }
    }

    /// `length` bits, starting `offset` bits from the most significant.
    pub(super) fn span(&self, length: u32, offset: u32) -> Option<Self> {
        let below = self.length.checked_sub(offset.checked_add(length)?)?;
        let mask = (BigUint::from(1_u8) << length) - 1_u8;
        Some(Self { length, value: (&self.value >> below) & mask })
    }

    fn from_hex(hex: &str) -> Option<Self> {
        Some(Self {
            length: hex.len() as u32 * 4,
            value: BigUint::parse_bytes(hex.as_bytes(), 16)?,
        })
    }

    /// Reads do not carry the two words before the EPC, so they are rebuilt from it: the CRC, and
    /// the protocol-control word with its length and any AFI.
    fn of_epc_bank(tag: &Tag) -> Option<Self> {
        let hex = tag.epc.hex()?;
        let words = hex.len().div_ceil(4);
        let afi = tag.epc.afi().map_or(0, |afi| TOGGLE | u16::from(afi));
        let control = (words as u16) << WORD_COUNT_SHIFT | afi;
        let checked = format!("{control:04X}{hex:0<0$}", words * 4);
        // The control word is never zero in its first byte, so no leading byte is lost.
        let crc = GEN2_CRC.checksum(&Self::from_hex(&checked)?.value.to_bytes_be());
        Self::from_hex(&format!("{crc:04X}{checked}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two columns of the Gen2 standard's table of CRC-16 examples, in its annex F.
    #[test]
    fn the_epc_bank_is_that_of_the_gen2_examples() {
        for (epc, start) in [("1111", "CCAE0800"), ("111122223333444455556666", "18353000")] {
            let tag = Tag::new(epc.parse().unwrap(), Default::default());
            assert_eq!(Bits::of_bank(&tag, EPC_BANK), Bits::from_hex(&format!("{start}{epc}")));
        }
    }
}
