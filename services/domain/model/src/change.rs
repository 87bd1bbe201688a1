//! Changes to a product or to an item's details. They are journalled, so their fields never change.

use chrono::NaiveDate;
use epc::{Epc, Gtin, Scheme};
use serde::{Deserialize, Serialize};

use crate::{Effect, Extra, Item, LotStatement, Patch, Path, Price, Timestamp};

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
        let (lot, mut expires) = (self.lot.clone(), self.expires.clone());
        let Some(at) = at else {
            details.lot = lot.or_keep(details.lot.take());
            details.expires = expires.or_keep(details.expires);
            return;
        };
        if lot == Patch::Keep && expires == Patch::Keep {
            return;
        }
        // Whoever corrects a lot by hand leaves the expiry alone.
        if expires == Patch::Keep && details.expires.is_some() {
            expires = Patch::Set(details.expires);
        }
        let latest = details.lot_at.max(details.expires_at);
        let at = latest.map_or(at, |latest| at.max(Timestamp(latest.0.saturating_add(1))));
        details.state(LotStatement { at, lot, expires });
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

    fn statement(&self) -> LotStatement {
        fn given<T>(value: Option<T>) -> Patch<T> {
            value.map_or(Patch::Keep, |it| Patch::Set(Some(it)))
        }
        LotStatement { at: self.at, lot: given(self.lot.clone()), expires: given(self.expires) }
    }

    pub fn apply_to(&self, item: &mut Item) -> Effect {
        item.details.get_or_insert_default().state(self.statement())
    }

    /// What was said before it stands again.
    pub fn withdraw_from(&self, item: &mut Item) {
        let wrong = self.statement();
        item.details.iter_mut().for_each(|details| details.withdraw_statements(|it| *it == wrong));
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
