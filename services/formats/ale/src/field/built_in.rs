//! The fields that the standard itself names (section 6.1).

use super::{
    Format, Place,
    banks::{EPC_BANK, TID_BANK, USER_BANK},
};

const RESERVED_BANK: u32 = 0;

pub(super) fn built_in(name: &str) -> Option<(Place, Format)> {
    let span = |bank, length, offset| (Place::Span { bank, length, offset }, Format::UintHex);
    Some(match name {
        "epc" => (Place::Epc, Format::EpcTag),
        "killPwd" => span(RESERVED_BANK, 32, 0),
        "accessPwd" => span(RESERVED_BANK, 32, 32),
        "epcBank" => (Place::Bank(EPC_BANK), Format::BitsHex),
        "tidBank" => (Place::Bank(TID_BANK), Format::BitsHex),
        "userBank" => (Place::Bank(USER_BANK), Format::BitsHex),
        "afi" => span(EPC_BANK, 8, 24),
        "nsi" => span(EPC_BANK, 9, 23),
        _ => return None,
    })
}
