//! Changes to a product or to an item's details. They are journalled, so their fields never change.

use chrono::NaiveDate;
use epc::{Epc, Gtin, Scheme};
use serde::{Deserialize, Serialize};

use crate::{Item, Path, Price};

/// What a write does to an optional field.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Patch<T> {
    #[default]
    Keep,
    Set(Option<T>),
}

impl<T> Patch<T> {
    pub fn or_keep(self, current: Option<T>) -> Option<T> {
        match self {
            Self::Keep => current,
            Self::Set(value) => value,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProductChange {
    pub gtin: Gtin,
    /// `None` keeps the name, and so changes only a product that is in the catalogue.
    #[serde(with = "empty_as_none")]
    pub name: Option<String>,
    pub sku: Patch<String>,
    pub family: Patch<Path>,
    pub price: Patch<Price>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct DetailsChange {
    pub epc: Epc,
    pub product: Patch<Gtin>,
    pub lot: Patch<String>,
    pub expires: Patch<NaiveDate>,
}

impl DetailsChange {
    /// Why its tag cannot count for the product that it names, if that is so.
    pub fn conflict(&self) -> Option<String> {
        let Patch::Set(Some(product)) = self.product else { return None };
        let tag = match self.epc.identity.gtin() {
            Some(own) => (own != product).then(|| format!("an SGTIN of {own}")),
            None => (self.epc.identity.scheme() == Scheme::Sscc)
                .then(|| "a container, which is not counted".into()),
        };
        tag.map(|tag| format!("product cannot be {product}: the tag is {tag}"))
    }

    /// The product that it binds its tag to. An SGTIN's product is its own.
    pub(crate) fn binding(&self) -> Patch<Gtin> {
        if self.epc.identity.gtin().is_some() { Patch::Keep } else { self.product.clone() }
    }

    pub(crate) fn apply_to(&self, item: &mut Item) {
        let details = item.details.get_or_insert_default();
        details.product = self.binding().or_keep(details.product);
        details.lot = self.lot.clone().or_keep(details.lot.take());
        details.expires = self.expires.clone().or_keep(details.expires);
    }
}

/// No name is empty, so the journal's format has room for this.
mod empty_as_none {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(text: &Option<String>, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(text.as_deref().unwrap_or_default())
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Option<String>, D::Error> {
        Ok(Some(String::deserialize(from)?).filter(|text| !text.is_empty()))
    }
}
