//! `pat` and `idpat` URIs, with ALE's ranges and its `X` for grouping (ALE 1.1, section 6.2.1).
//!
//! What a spelling hid cannot fail to match: an item known by its URI matches any filter value
//! and tag length, and one known by its barcode matches under any company-prefix length.

mod component;
mod filter;
mod set;

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use self::component::Component;
pub use self::{
    filter::{Clause, Filter},
    set::PatternSet,
};
use crate::{
    Epc, EpcError, Form, Gtin, Scheme,
    error::Cause,
    field::{Field, join_key, split_key, wrong_key_length},
    scheme::{Encoding, PREFIX_LENGTHS},
    uri::{split_scheme, strip_prefix},
};

/// A set of EPCs of one scheme.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pattern {
    scheme: Scheme,
    /// For a `pat`, whether it names the long encoding. An `idpat` takes either.
    long: Option<bool>,
    filter: Component,
    fields: Vec<Component>,
}

/// The tags that one tally counts together: all that is known of them without their serials.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Class {
    pub scheme: Scheme,
    /// The product of an SGTIN.
    pub gtin: Option<Gtin>,
    pub form: Form,
}

impl Pattern {
    pub fn matches(&self, epc: &Epc) -> bool {
        self.matched_fields(epc).is_some()
    }

    /// Whether it takes or leaves each [`Class`] whole, so that tallies can answer for it.
    pub fn is_coarse(&self) -> bool {
        self.fields_beyond_class().iter().all(Component::is_wild)
    }

    /// Whether it is coarse, and also puts all tags of a class in one group.
    pub fn groups_whole_classes(&self) -> bool {
        self.fields_beyond_class().iter().all(|field| *field == Component::Any)
    }

    /// The one product that an SGTIN pattern is confined to, if it is.
    pub fn gtin(&self) -> Option<Gtin> {
        use Component::Padded;
        match (self.scheme, &self.fields[..]) {
            (Scheme::Sgtin, &[Padded { value: company, .. }, Padded { value, width }, _]) => {
                Some(Gtin::from_body(join_key(Scheme::Sgtin, company, value, width)))
            }
            _ => None,
        }
    }

    /// Whether it has an `X`, which only a grouping pattern may.
    pub fn has_group_field(&self) -> bool {
        self.components().any(|component| *component == Component::Each)
    }

    /// Whether one tag can match both patterns.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.scheme == other.scheme
            && self.long.zip(other.long).is_none_or(|(ours, theirs)| ours == theirs)
            && self.components().zip(other.components()).all(|(ours, theirs)| ours.overlaps(theirs))
    }

    /// The name of the tag's group: this pattern, with each `X` replaced by the tag's value.
    /// An `X` stays where the tag's spelling did not reveal that value.
    pub fn group_name(&self, epc: &Epc) -> Option<String> {
        Some(self.spell(epc.form, &self.matched_fields(epc)?))
    }

    /// As [`Self::group_name`], for a pattern that groups whole classes.
    pub fn class_group_name(&self, class: Class) -> Option<String> {
        let key = self.matched_class_fields(class)?;
        Some(self.spell(class.form, key.as_ref().map_or(&[], |key| key)))
    }

    fn fields_beyond_class(&self) -> &[Component] {
        let known = if self.scheme == Scheme::Sgtin { 2 } else { 0 };
        self.fields.get(known..).unwrap_or_default()
    }

    /// On a match, the company prefix and item reference if the class has them.
    fn matched_class_fields(&self, class: Class) -> Option<Option<[Field<'static>; 2]>> {
        if !self.admits(class.scheme, class.form) {
            return None;
        }
        let Some(gtin) = class.gtin else {
            return Some(None);
        };
        prefix_lengths(class.form)
            .filter_map(|length| split_key(Scheme::Sgtin, gtin.body(), length))
            .find(|key| self.matches_fields(key))
            .map(Some)
    }

    fn components(&self) -> impl Iterator<Item = &Component> {
        std::iter::once(&self.filter).chain(&self.fields)
    }

    fn admits(&self, scheme: Scheme, form: Form) -> bool {
        scheme == self.scheme
            && match form {
                Form::Tag { filter, long, .. } => {
                    self.long.is_none_or(|wanted| wanted == long)
                        && self.filter.matches(Field::Number(u64::from(filter)))
                }
                Form::Barcode | Form::Uri { .. } => true,
            }
    }

    fn matches_fields(&self, fields: &[Field<'_>]) -> bool {
        self.fields.iter().zip(fields).all(|(component, field)| component.matches(*field))
    }

    fn matched_fields<'a>(&self, epc: &'a Epc) -> Option<[Field<'a>; 3]> {
        if !self.admits(epc.identity.scheme, epc.form) {
            return None;
        }
        prefix_lengths(epc.form)
            .filter_map(|length| epc.identity.fields(length))
            .find(|fields| self.matches_fields(fields))
    }

    fn spell(&self, form: Form, values: &[Field<'_>]) -> String {
        let key_is_known = form != Form::Barcode
            || self.fields.iter().any(|field| matches!(field, Component::Padded { .. }));
        let mut parts: Vec<String> = (self.fields.iter().enumerate())
            .map(|(index, field)| {
                field.spell(values.get(index).copied().filter(|_| key_is_known || index == 2))
            })
            .collect();
        let Some(encoding) = self.long.and_then(|long| Encoding::of(self.scheme, long)) else {
            return format!("urn:epc:idpat:{}:{}", self.scheme.name(), parts.join("."));
        };
        if self.scheme != Scheme::Gid {
            let filter = match form {
                Form::Tag { filter, .. } => Some(Field::Number(u64::from(filter))),
                Form::Barcode | Form::Uri { .. } => None,
            };
            parts.insert(0, self.filter.spell(filter));
        }
        format!("urn:epc:pat:{}:{}", encoding.name(), parts.join("."))
    }

    fn parse(text: &str) -> Result<Self, Cause> {
        let (scheme, long, mut body) = if let Some(rest) = strip_prefix(text, "urn:epc:pat:") {
            let (name, body) = split_scheme(rest)?;
            let encoding = Encoding::named(name)?;
            (encoding.scheme, Some(encoding.is_long()), body)
        } else if let Some(rest) = strip_prefix(text, "urn:epc:idpat:") {
            let (name, body) = split_scheme(rest)?;
            (Scheme::named(name)?, None, body)
        } else {
            return Err("it must start with urn:epc:pat: or urn:epc:idpat:".into());
        };
        let has_filter = long.is_some() && scheme != Scheme::Gid;
        let count = scheme.field_count();
        let miscount = || format!("it needs {} fields", count + usize::from(has_filter)).into();

        let mut filter = Component::Any;
        if has_filter {
            let (first, rest) = body.split_once('.').ok_or_else(miscount)?;
            (filter, body) = (Component::filter(first)?, rest);
        }
        let texts: Vec<&str> = body.splitn(count, '.').collect();
        if texts.len() != count {
            return Err(miscount());
        }
        let fields = (texts.iter().enumerate())
            .map(|(index, text)| Component::field(text, scheme, long, index))
            .collect::<Result<Vec<_>, _>>()?;
        check_key_length(scheme, &fields)?;
        Ok(Self { scheme, long, filter, fields })
    }
}

/// A reference of the wrong length would match nothing, and so give a count of zero in silence.
fn check_key_length(scheme: Scheme, fields: &[Component]) -> Result<(), Cause> {
    let (Some(digits), [company, Component::Padded { width, .. }, ..]) =
        (scheme.key_digits(), fields)
    else {
        return Ok(());
    };
    let prefix_len = digits.saturating_sub(*width);
    match company {
        Component::Padded { width, .. } if *width != prefix_len => Err(wrong_key_length(digits)),
        _ if !PREFIX_LENGTHS.contains(&prefix_len) => Err(wrong_key_length(digits)),
        _ => Ok(()),
    }
}

fn prefix_lengths(form: Form) -> impl Iterator<Item = u8> {
    form.prefix_len().map_or(PREFIX_LENGTHS, |length| length..=length)
}

impl FromStr for Pattern {
    type Err = EpcError;

    fn from_str(text: &str) -> Result<Self, EpcError> {
        Self::parse(text.trim()).map_err(|cause| EpcError::new(text, "an EPC pattern", cause))
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(Form::Barcode, &[]))
    }
}
