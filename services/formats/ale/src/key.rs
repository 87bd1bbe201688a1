use std::collections::BTreeMap;

use epc::{Epc, Form};

use crate::{Tag, field::Value};

/// The values of a tag's primary key fields.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(Values);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Values {
    Epc(Epc),
    Fields(Vec<Value>),
}

impl Key {
    pub(crate) fn epc(epc: &Epc) -> Self {
        Self(Values::Epc(epc.clone()))
    }

    pub(crate) fn fields(values: Vec<Value>) -> Self {
        Self(Values::Fields(values))
    }

    /// The key under which an item stays the same when it is read in another spelling.
    pub fn of_item(self) -> Self {
        match self.0 {
            Values::Epc(epc) => Self(Values::Epc(Epc { form: Form::Barcode, ..epc })),
            Values::Fields(_) => self,
        }
    }
}

pub type TagSet = BTreeMap<Key, Tag>;
