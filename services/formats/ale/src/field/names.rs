use values::InvalidValue;
use xml::Element;

use super::{
    Banks, Field, FixedFields, Format, MemorySpec, Place,
    banks::{TID_BANK, USER_BANK},
    built_in::built_in,
};
use crate::{exception::Flaw, grammar::child_text};

/// Looks up the field names of one ECSpec, and remembers which Tag Memory fields it used.
pub(crate) struct FieldNames<'a> {
    defined: &'a FixedFields,
    used: FixedFields,
    pub banks: Banks,
}

impl<'a> FieldNames<'a> {
    pub fn new(defined: &'a FixedFields) -> Self {
        Self { defined, used: FixedFields::default(), banks: Banks::default() }
    }

    pub fn used(self) -> MemorySpec {
        self.used.into()
    }

    /// Reads a `<fieldspec>`.
    pub fn read(&mut self, fieldspec: &Element) -> Result<Field, Flaw> {
        let [name, datatype, format] =
            ["fieldname", "datatype", "format"].map(|it| child_text(fieldspec, it));
        self.named(name, datatype, format).map_err(|cause| Flaw::at(fieldspec, cause))
    }

    /// An empty `datatype` or `format` is the field's default.
    pub fn named(
        &mut self,
        name: &str,
        datatype: &str,
        format: &str,
    ) -> Result<Field, InvalidValue> {
        let (place, default) = match self.defined.0.get(name) {
            Some(field) => {
                self.used.0.insert(name.into(), field.clone());
                (field.place, field.format)
            }
            None => built_in(name).map_or_else(|| absolute(name), Ok)?,
        };
        if let Place::Bank(bank) | Place::Span { bank, .. } = place {
            self.banks.tid |= bank == TID_BANK;
            self.banks.user |= bank == USER_BANK;
        }
        let datatype = if datatype.is_empty() { default.datatype() } else { datatype };
        let is_default_type = datatype == default.datatype();
        if !is_default_type && !matches!(place, Place::Span { .. }) {
            return Err(format!("the datatype of {name} must be {}", default.datatype()).into());
        }
        let format = if is_default_type && format.is_empty() {
            default
        } else {
            Format::named(datatype, format)?
        };
        Ok(Field { name: name.into(), place, format })
    }
}

/// `@bank.length` or `@bank.length.offset`, in bits.
fn absolute(name: &str) -> Result<(Place, Format), InvalidValue> {
    let quoted = epc::excerpt(name);
    let address = name.strip_prefix('@').ok_or_else(|| format!("no field is named {quoted}"))?;
    let numbers: Option<Vec<u32>> = address.split('.').map(|part| part.parse().ok()).collect();
    let place = match numbers.as_deref() {
        Some(&[bank, length]) if length > 0 => Place::Span { bank, length, offset: 0 },
        Some(&[bank, length, offset]) if length > 0 => Place::Span { bank, length, offset },
        _ if address.contains("urn:oid:") => return Err("variable fields are not supported".into()),
        _ => {
            return Err(
                format!("{quoted} is not @bank.length.offset, with a length above 0").into()
            );
        }
    };
    Ok((place, Format::UintHex))
}
