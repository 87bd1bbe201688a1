use crate::{Epc, EpcError, Gtin};

/// What a code names.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Subject {
    Item(Epc),
    /// It has a GTIN, and no serial.
    Product(Gtin),
}

impl Subject {
    /// `text` is the code, for the error.
    pub fn into_item(self, text: &str) -> Result<Epc, EpcError> {
        let cause = "it has a GTIN and no serial (21), so it names no single item; goods without \
                     serials are booked by quantity";
        match self {
            Self::Item(epc) => Ok(epc),
            Self::Product(_) => Err(EpcError::new(text.trim(), "an EPC", cause)),
        }
    }
}
