use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Form, Identity};

/// An identity, with what its spelling told about the tag.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Epc {
    pub identity: Identity,
    pub form: Form,
}

impl Epc {
    /// A spelling that reads back as this very identity and form.
    pub fn full_spelling(&self) -> String {
        let spelling = match self.form {
            Form::Barcode => self.identity.digital_link(),
            Form::Uri { .. } => self.identity_uri(),
            Form::Tag { .. } => self.raw_hex_uri(),
        };
        spelling.unwrap_or_default()
    }
}

/// The pure identity URI; for a barcode the element string, and for a raw tag the raw hex URI.
impl fmt::Display for Epc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self
            .identity_uri()
            .or_else(|| self.identity.element_string())
            .or_else(|| self.identity.digital_link())
            .or_else(|| self.raw_hex_uri());
        f.write_str(&name.unwrap_or_default())
    }
}
