use epc::{Class, Form, Gtin, Identity, Scheme};
use model::{Item, PastSighting, Path, Timestamp, movements};
use serde::{Deserialize, Serialize};

/// The goods of a shard that one tally counts.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct TallyKey {
    pub product: Option<Gtin>,
    pub location: Path,
    /// `None` for untagged goods, whose tally is their balance.
    pub tag: Option<(Scheme, Form)>,
}

impl TallyKey {
    /// The tally that counts an item. A container has a place, and is in none.
    pub fn of(identity: &Identity, item: &Item) -> Option<Self> {
        Self::at(identity, item, item.location.as_ref()?)
    }

    /// The tally that would count it at another place.
    fn at(identity: &Identity, item: &Item, place: &Path) -> Option<Self> {
        let scheme = Some(identity.scheme()).filter(|scheme| *scheme != Scheme::Sscc)?;
        let (product, location) = (item.product(identity), place.clone());
        Some(Self { product, location, tag: Some((scheme, item.form)) })
    }

    /// What each of an item's movements has added to a tally, and when.
    pub fn changes(
        identity: &Identity,
        item: &Item,
        history: Vec<PastSighting>,
    ) -> impl Iterator<Item = (Self, Timestamp, i64)> {
        let ends = movements(item, history)
            .into_iter()
            .flat_map(|it| [(it.from, it.at, -1), (it.to, it.at, 1)]);
        ends.filter_map(|(place, at, change)| {
            Some((Self::at(identity, item, &place?)?, at, change))
        })
    }

    pub fn untagged(product: Gtin, place: &Path) -> Self {
        Self { product: Some(product), location: place.clone(), tag: None }
    }

    pub fn class(&self) -> Option<Class> {
        let (scheme, form) = self.tag?;
        Some(Class { scheme, gtin: self.product.filter(|_| scheme == Scheme::Sgtin), form })
    }

    /// The product, if the items count for it from outside its layer.
    pub fn bound_product(&self) -> Option<Gtin> {
        self.product.filter(|_| self.tag.is_some_and(|(scheme, _)| scheme != Scheme::Sgtin))
    }
}

/// The number of tagged items, and of untagged goods.
pub(crate) type Both<T> = [T; 2];
