//! Counts that are kept with each write, so that no count scans items.

use std::collections::BTreeMap;

use epc::{Class, Form, Gtin, Identity, Scheme};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::{
    Goods, Item, Path, Timestamp,
    model::{PastSighting, movements},
    selection::Selection,
};

/// The goods of a slice that one tally counts.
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

/// The goods within each place, at every level of it.
#[derive(Debug, Default)]
pub(crate) struct PlaceCounts(HashMap<Path, Both<u64>>);

impl PlaceCounts {
    /// Changes one level only.
    pub fn add(&mut self, place: &str, change: Both<i64>) {
        let Some(counts) = self.0.get_mut(place) else {
            self.0.insert(Path::from_stored(place), changed([0; 2], change));
            return;
        };
        *counts = changed(*counts, change);
        if *counts == [0; 2] {
            self.0.remove(place);
        }
    }

    pub fn within(&self, places: &[Path], goods: Goods) -> u64 {
        places.iter().filter_map(|place| self.0.get(place)).map(|both| goods.among(*both)).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Path, Both<u64>)> {
        self.0.iter().map(|(place, counts)| (place, *counts))
    }
}

fn changed(counts: Both<u64>, change: Both<i64>) -> Both<u64> {
    [0, 1].map(|kind| counts[kind].saturating_add_signed(change[kind]))
}

/// One slice's tallies.
#[derive(Debug, Default)]
pub(crate) struct Tallies {
    by_product: BTreeMap<Option<Gtin>, BTreeMap<TallyKey, u64>>,
    pub places: PlaceCounts,
    lacks_places: bool,
    total: Both<u64>,
}

impl Tallies {
    /// It is half the work to keep, and counts a place tally by tally.
    pub fn without_places() -> Self {
        Self { lacks_places: true, ..Self::default() }
    }

    pub fn add(&mut self, key: &TallyKey, change: i64) {
        let both = if key.tag.is_some() { [change, 0] } else { [0, change] };
        self.total = changed(self.total, both);
        if !self.lacks_places {
            key.location.ancestry().for_each(|place| self.places.add(place, both));
        }
        let counts = self.by_product.entry(key.product).or_default();
        let count = counts.entry(key.clone()).or_default();
        *count = count.saturating_add_signed(change);
        if *count == 0 {
            counts.remove(key);
        }
    }

    pub fn get(&self, key: &TallyKey) -> u64 {
        self.by_product.get(&key.product).and_then(|counts| counts.get(key)).map_or(0, |n| *n)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&TallyKey, u64)> {
        self.by_product.values().flatten().map(|(key, count)| (key, *count))
    }

    pub fn selected<'a>(
        &'a self,
        selection: &'a Selection,
    ) -> impl Iterator<Item = (&'a TallyKey, u64)> {
        let span = selection.products.as_ref().and_then(|set| set.first().zip(set.last()));
        let candidates = match span {
            Some((first, last)) => self.by_product.range(Some(*first)..=Some(*last)),
            None => self.by_product.range(..),
        };
        (candidates.flat_map(|(_, counts)| counts))
            .filter(|(key, _)| selection.takes_tally(key))
            .map(|(key, count)| (key, *count))
    }

    /// The number of selected items. The selection's filter must be coarse.
    pub fn count(&self, selection: &Selection) -> u64 {
        match &selection.places {
            _ if self.lacks_places || !selection.is_only_places() => {
                self.selected(selection).map(|(_, n)| n).sum()
            }
            Some(places) => self.places.within(places, selection.goods),
            None => selection.goods.among(self.total),
        }
    }
}
