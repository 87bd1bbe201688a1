//! Changes to a product or to an item's details. They are journalled, so their fields never change.

use chrono::NaiveDate;
use epc::{Epc, Gtin, Scheme};
use serde::{Deserialize, Serialize};

use crate::{Effect, Extra, Item, Path, Price, Timestamp};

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
    pub fn binding(&self) -> Patch<Gtin> {
        if self.epc.identity.gtin().is_some() { Patch::Keep } else { self.product.clone() }
    }

    /// `at` is when it was made, if that is known. No label from before then undoes it.
    pub fn apply_to(&self, item: &mut Item, at: Option<Timestamp>) {
        let details = item.details.get_or_insert_default();
        details.product = self.binding().or_keep(details.product);
        if let Patch::Set(lot) = &self.lot {
            (details.lot, details.lot_at) = (lot.clone(), details.lot_at.max(at));
        }
        if let Patch::Set(expires) = self.expires {
            (details.expires, details.expires_at) = (expires, details.expires_at.max(at));
        }
    }
}

/// What a barcode, a file or an event said of an item at some time. The latest word stands.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    pub epc: Epc,
    pub at: Timestamp,
    pub lot: Option<String>,
    pub expires: Option<NaiveDate>,
}

impl Label {
    /// What came with a read, if it tells of a lot or an expiry.
    pub fn of(epc: &Epc, at: Timestamp, extra: Option<&Extra>) -> Option<Self> {
        let Extra { lot, expires, .. } = extra?;
        (lot.is_some() || expires.is_some()).then(|| Self {
            epc: epc.clone(),
            at,
            lot: lot.clone(),
            expires: *expires,
        })
    }

    pub fn apply_to(&self, item: &mut Item) -> Effect {
        fn note<T: Clone + PartialEq>(
            (value, since): (&mut Option<T>, &mut Option<Timestamp>),
            (new, at): (&Option<T>, Timestamp),
        ) -> Effect {
            if new.is_none() || *since > Some(at) {
                return Effect::None;
            }
            let effect = if value == new { Effect::Touched } else { Effect::Changed };
            (*value, *since) = (new.clone(), Some(at));
            effect
        }
        let it = item.details.get_or_insert_default();
        note((&mut it.lot, &mut it.lot_at), (&self.lot, self.at))
            .max(note((&mut it.expires, &mut it.expires_at), (&self.expires, self.at)))
    }

    /// Clears what it has set, unless another word stands.
    pub fn withdraw_from(&self, item: &mut Item) {
        let Some(it) = &mut item.details else { return };
        if self.lot.is_some() && (&it.lot, it.lot_at) == (&self.lot, Some(self.at)) {
            (it.lot, it.lot_at) = (None, None);
        }
        if self.expires.is_some() && (it.expires, it.expires_at) == (self.expires, Some(self.at)) {
            (it.expires, it.expires_at) = (None, None);
        }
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
