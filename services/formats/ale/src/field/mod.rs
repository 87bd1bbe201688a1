//! Fields of tag memory: their names, datatypes and formats (sections 6.1, 6.2 and 7).

mod banks;
mod built_in;
mod memory_spec;
mod names;
mod patterns;

use epc::{Epc, Scheme};
use num_bigint::BigUint;
use values::InvalidValue;
use xml::Writer;

use self::banks::Bits;
pub use self::{
    banks::Banks,
    memory_spec::{FixedFields, MemorySpec},
};
pub(crate) use self::{names::FieldNames, patterns::UintPattern};
use crate::Tag;

/// A fieldspec, with its name looked up and its defaults filled in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Field {
    pub name: String,
    place: Place,
    pub format: Format,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    Epc,
    Bank(u32),
    Span { bank: u32, length: u32, offset: u32 },
}

/// A datatype together with one of its formats.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    EpcTag,
    EpcPure,
    EpcHex,
    EpcDecimal,
    UintHex,
    UintDecimal,
    BitsHex,
}

/// Each datatype's default format comes first.
const FORMATS: [(&str, &str, Format); 7] = [
    ("epc", "epc-tag", Format::EpcTag),
    ("epc", "epc-pure", Format::EpcPure),
    ("epc", "epc-hex", Format::EpcHex),
    ("epc", "epc-decimal", Format::EpcDecimal),
    ("uint", "hex", Format::UintHex),
    ("uint", "decimal", Format::UintDecimal),
    ("bits", "hex", Format::BitsHex),
];

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Epc(Epc),
    Bits(Bits),
}

impl Format {
    /// An empty `format` is the datatype's default.
    fn named(datatype: &str, format: &str) -> Result<Self, InvalidValue> {
        let mut of_type = FORMATS.iter().filter(|(known, ..)| *known == datatype).peekable();
        if of_type.peek().is_none() {
            return Err(format!(
                "the datatype {} is not epc, uint or bits",
                epc::excerpt(datatype)
            )
            .into());
        }
        (of_type.find(|(_, known, _)| format.is_empty() || *known == format).map(|(.., it)| *it))
            .ok_or_else(|| {
                format!("the datatype {datatype} has no format {}", epc::excerpt(format)).into()
            })
    }

    pub fn datatype(self) -> &'static str {
        FORMATS[self as usize].0
    }

    fn name(self) -> &'static str {
        FORMATS[self as usize].1
    }

    /// An EPC in one of its formats, if its bits are known where the format needs them.
    pub fn spell_epc(self, epc: &Epc) -> Option<String> {
        match self {
            Self::EpcPure => Some(epc.to_string()),
            Self::EpcTag if epc.identity.scheme() != Scheme::Raw => epc.tag_uri(),
            Self::EpcDecimal => epc.raw_decimal_uri(),
            _ => epc.raw_hex_uri(),
        }
    }

    pub fn spell_uint(self, value: &BigUint) -> String {
        if self == Self::UintDecimal { value.to_string() } else { format!("x{value:X}") }
    }
}

impl Field {
    pub fn epc() -> Self {
        Self { name: "epc".into(), place: Place::Epc, format: Format::EpcTag }
    }

    pub fn is_epc(&self) -> bool {
        self.place == Place::Epc
    }

    /// `None` if the tag's reads did not carry that part of its memory.
    pub fn value(&self, tag: &Tag) -> Option<Value> {
        let bits = match self.place {
            Place::Epc => return Some(Value::Epc(tag.epc.clone())),
            Place::Bank(bank) => Bits::of_bank(tag, bank)?,
            Place::Span { bank, length, offset } => {
                Bits::of_bank(tag, bank)?.span(length, offset)?
            }
        };
        if self.format.datatype() != "epc" {
            return Some(Value::Bits(bits));
        }
        format!("urn:epc:raw:{}.x{:X}", bits.length, bits.value).parse().ok().map(Value::Epc)
    }

    /// The value as a report shows it.
    pub fn text(&self, tag: &Tag) -> Option<String> {
        match self.value(tag)? {
            Value::Epc(epc) => self.format.spell_epc(&epc),
            Value::Bits(Bits { length, value }) if self.format == Format::BitsHex => {
                Some(format!("{length}:x{value:00$X}", length.div_ceil(4) as usize))
            }
            Value::Bits(bits) => Some(self.format.spell_uint(&bits.value)),
        }
    }

    pub fn write_spec(&self, xml: &mut Writer) {
        xml.leaf("fieldname", &self.name);
        xml.leaf("datatype", self.format.datatype());
        xml.leaf("format", self.format.name());
    }
}
