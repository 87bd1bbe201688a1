//! Counts that are kept with each write, so that no count scans items.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
};

use epc::{Gtin, Scheme};
use itertools::Itertools;
use model::Path;

use crate::{
    report::{Group, GroupBy, Groups},
    selection::{Goods, Selection},
    tally_key::{Both, TallyKey},
};

/// The goods of each place, in the order of the places.
#[derive(Debug, Default)]
pub(crate) struct PlaceCounts(BTreeMap<Path, Both<u64>>);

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

    /// Adds the selected places that are groups, and looks no further than the page goes.
    fn break_down(
        &self,
        selection: &Selection,
        groups: &mut Groups<'_>,
        is_group: impl Fn(&Path) -> bool,
    ) {
        let query = groups.query;
        let after = if let Some(Group::Location(it)) = &query.after { it.as_str() } else { "" };
        let prefixes = match &selection.places {
            Some(places) => places.iter().map(Path::as_str).collect(),
            None => vec![""],
        };
        for prefix in prefixes {
            let later =
                self.0.range::<str, _>((Bound::Included(prefix.max(after)), Bound::Unbounded));
            for (place, counts) in later.take_while(|(it, _)| it.as_str().starts_with(prefix)) {
                let group = Group::Location(place.clone());
                if groups.ends_before(&group) {
                    break;
                }
                // `paris-2` starts with `paris` too, and is counted under its own prefix.
                let is_beneath = prefix.is_empty() || place.ancestry().any(|it| it == prefix);
                if is_beneath && is_group(place) && selection.takes_place(place) {
                    groups.add(group, selection.goods.among(*counts));
                }
            }
        }
    }
}

fn changed(counts: Both<u64>, change: Both<i64>) -> Both<u64> {
    [0, 1].map(|kind| counts[kind].saturating_add_signed(change[kind]))
}

/// One shard's tallies.
#[derive(Debug, Default)]
pub(crate) struct Tallies {
    by_product: BTreeMap<Option<Gtin>, BTreeMap<TallyKey, u64>>,
    /// The goods within each place, at every level of it.
    pub places: PlaceCounts,
    /// The goods at each very place.
    at_places: PlaceCounts,
    lacks_places: bool,
    /// The schemes of the tags that it has had.
    pub schemes: BTreeSet<Scheme>,
    /// Without what is at partners' locations.
    total: Both<u64>,
}

impl Tallies {
    /// It is half the work to keep, and counts a place tally by tally.
    pub fn without_places() -> Self {
        Self { lacks_places: true, ..Self::default() }
    }

    pub fn add(&mut self, key: &TallyKey, change: i64) {
        let both = if key.tag.is_some() { [change, 0] } else { [0, change] };
        if !key.location.is_partners() {
            self.total = changed(self.total, both);
        }
        self.schemes.extend(key.tag.map(|(scheme, _)| scheme));
        if !self.lacks_places {
            key.location.ancestry().for_each(|place| self.places.add(place, both));
            self.at_places.add(key.location.as_str(), both);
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
        self.selected_from(selection, None)
    }

    /// In the order of their products, from one on.
    pub fn selected_from<'a>(
        &'a self,
        selection: &'a Selection,
        start: Option<Gtin>,
    ) -> impl Iterator<Item = (&'a TallyKey, u64)> {
        let span = selection.products.as_ref().and_then(|set| set.first().zip(set.last()));
        let place = selection.only_place();
        let near_the_place = move |(product, counts): (&Option<Gtin>, &'a BTreeMap<_, u64>)| {
            let first =
                place.map(|it| TallyKey { product: *product, location: it.clone(), tag: None });
            let prefix = place.map_or("", Path::as_str);
            (counts.range((first.map_or(Bound::Unbounded, Bound::Included), Bound::Unbounded)))
                .take_while(move |(key, _): &(&TallyKey, _)| {
                    key.location.as_str().starts_with(prefix)
                })
        };
        (self.by_product.range(start.max(span.map(|(first, _)| *first))..))
            .take_while(move |(product, _)| span.is_none_or(|(_, last)| **product <= Some(*last)))
            .filter(|(product, _)| selection.takes_product(**product))
            .flat_map(near_the_place)
            .filter(|(key, _)| selection.takes_tally(key))
            .map(|(key, count)| (key, *count))
    }

    /// Adds to a page of groups. Where an index has the groups' order, it reads only that page.
    pub fn break_down(&self, selection: &Selection, groups: &mut Groups<'_>) {
        if self.break_down_by_place(selection, groups) {
            return;
        }
        for (key, count) in self.selected(selection) {
            groups.query.by.group_of(key).into_iter().for_each(|group| groups.add(group, count));
        }
    }

    /// Adds to a page of products. The shards are read side by side, each no further than the page.
    pub fn break_down_by_product<'a>(
        all: impl Iterator<Item = &'a Self>,
        selection: &'a Selection,
        groups: &mut Groups<'_>,
    ) {
        let start = if let Some(Group::Product(it)) = groups.query.after { it } else { None };
        let each = all.map(|tallies| tallies.selected_from(selection, start));
        let each = each.map(|tallies| tallies.map(|(key, count)| (key.product, count)));
        let by_product =
            each.kmerge_by(|a, b| a.0 < b.0).coalesce(|(product, count), (next, more)| {
                if product == next {
                    Ok((product, count + more))
                } else {
                    Err(((product, count), (next, more)))
                }
            });
        // The first may be the one that the page comes after.
        for (product, count) in by_product.take(groups.query.limit.saturating_add(1)) {
            groups.add(Group::Product(product), count);
        }
    }

    /// False, with nothing added, if the counts of places cannot answer.
    pub fn break_down_by_place(&self, selection: &Selection, groups: &mut Groups<'_>) -> bool {
        let has_whole_groups = |parent: &Option<Path>| match parent {
            Some(parent) => selection.only_place() == Some(parent),
            None => selection.places.iter().flatten().all(Path::is_site),
        };
        match &groups.query.by {
            _ if self.lacks_places || !selection.is_only_places() => return false,
            GroupBy::Location => self.at_places.break_down(selection, groups, |_| true),
            GroupBy::Beneath(parent) if has_whole_groups(parent) => {
                let parent = parent.as_ref();
                if let Some(place) = parent {
                    let own = self.at_places.within(std::slice::from_ref(place), selection.goods);
                    groups.add(Group::Location(place.clone()), own);
                }
                let is_child = |it: &Path| Some(it) != parent && it.beneath(parent) == it.as_str();
                self.places.break_down(selection, groups, is_child);
            }
            _ => return false,
        }
        true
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
