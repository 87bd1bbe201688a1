//! Counts, and the choice of the layers that answer them.

use std::collections::{BTreeMap, BTreeSet};

use journal::Position;
use model::Timestamp;
use overlay::{Layer, Shard};
use query::{Query, Routed};

use super::stock::Stock;
use crate::{
    queries::{Breakdown, CountStock, Source},
    report::{Group, GroupBy, GroupQuery},
    selection::{Scope, Selection},
    state::StockNode,
};

/// How many items are fetched at a time when they have to be counted one by one.
const SCAN_PAGE_ITEMS: usize = 10_000;

/// A scope, looked up at one position of the journal.
struct Target {
    selection: Selection,
    position: Position,
    /// Whether one of its products may have tags whose homes are outside its layer.
    has_bound_tags: bool,
}

impl Stock {
    /// A broadcast.
    pub async fn count(&self, scope: &Scope) -> Routed<u64> {
        self.count_up_to(scope, None).await
    }

    /// A k-cast. The number found is the whole count only if it is below `k`.
    pub async fn at_least(&self, scope: &Scope, k: u64) -> Routed<u64> {
        self.count_up_to(scope, Some(k)).await
    }

    /// The count of each group that has stock. The scope's filter must be coarse.
    pub async fn breakdown(&self, scope: &Scope, by: GroupBy) -> Routed<BTreeMap<Group, u64>> {
        self.breakdown_page(scope, by, None, None, usize::MAX).await
    }

    /// The first groups of a breakdown that come after one, at a time or now.
    pub async fn breakdown_page(
        &self,
        scope: &Scope,
        by: GroupBy,
        at: Option<Timestamp>,
        after: Option<Group>,
        limit: usize,
    ) -> Routed<BTreeMap<Group, u64>> {
        let query =
            |selection| Breakdown { selection, groups: GroupQuery { by, at, after, limit } };
        let mut found = self.ask_homes(scope, query).await;
        found.complete &= at.is_none_or(|time| self.remembers(time));
        found
    }

    pub(super) async fn ask_homes<Q: Query<State = StockNode>>(
        &self,
        scope: &Scope,
        query: impl FnOnce(Selection) -> Q,
    ) -> Routed<Q::Answer> {
        let target = self.target(scope).await;
        let query = query(target.value.selection.clone());
        let mut found =
            self.relay(&query).ask(self.homes(&target.value), target.value.position).await;
        found.absorb(target);
        found
    }

    async fn target(&self, scope: &Scope) -> Routed<Target> {
        self.catch_up().await.map(|position| {
            let catalogue = self.state().catalogue.read();
            let selection = Selection::of(scope, &catalogue);
            let has_bound_tags =
                selection.products.as_ref().is_some_and(|set| !set.is_disjoint(&catalogue.bound));
            Target { selection, position, has_bound_tags }
        })
    }

    /// The shards in which the target's items can have their homes.
    fn homes(&self, target: &Target) -> Vec<Shard> {
        match &target.selection.products {
            _ if target.selection.is_empty() => Vec::new(),
            Some(_) if !target.has_bound_tags => self.product_shards(&target.selection),
            _ => self.state().placement.0.all_shards().collect(),
        }
    }

    async fn count_up_to(&self, scope: &Scope, wanted: Option<u64>) -> Routed<u64> {
        if !scope.filter.is_coarse() {
            return self.count_items(scope, wanted).await;
        }
        let mut count = Routed::local(0, true);
        let target = count.absorb(self.target(scope).await);
        if let Some(found) = CountStock::alone(self.state(), &target.selection) {
            count.value = count.absorb(found);
            return count;
        }
        let (selection, position) = (&target.selection, target.position);
        let ask = |source, shards| async move {
            let query = CountStock { selection: selection.clone(), source };
            self.relay(&query).ask_until(shards, position, wanted).await
        };
        if let Some((source, shards)) = self.mirrors(&target) {
            let mut mirrored = ask(source, shards).await;
            if mirrored.complete && !mirrored.value.is_stale {
                count.value = count.absorb(mirrored).count;
                return count;
            }
            count.route.0.append(&mut mirrored.route.0);
        }
        count.value = count.absorb(ask(Source::Homes, self.homes(&target)).await).count;
        count
    }

    /// The layers that can answer in place of homes that are spread over all layers.
    fn mirrors(&self, target: &Target) -> Option<(Source, Vec<Shard>)> {
        let selection = &target.selection;
        if target.has_bound_tags && !selection.is_empty() {
            return Some((Source::ProductLayers, self.product_shards(selection)));
        }
        let places = selection.places.as_ref().filter(|_| selection.is_only_places())?;
        let layers = places.iter().map(|place| self.state().placement.site_layer(place.site()));
        Some((Source::SiteLayers, self.shards_of(layers)))
    }

    fn product_shards(&self, selection: &Selection) -> Vec<Shard> {
        let products = selection.products.iter().flatten();
        self.shards_of(products.map(|gtin| self.state().placement.product_layer(*gtin)))
    }

    fn shards_of(&self, layers: impl Iterator<Item = Layer>) -> Vec<Shard> {
        let settings = self.state().placement.0;
        let layers: BTreeSet<Layer> = layers.collect();
        layers.into_iter().flat_map(|layer| settings.shards_of(layer)).collect()
    }

    /// Tallies know nothing of serials, so a pattern that depends on them needs the items.
    async fn count_items(&self, scope: &Scope, wanted: Option<u64>) -> Routed<u64> {
        let mut count = Routed::local(0, true);
        let mut after = None;
        loop {
            let lacking = wanted.map_or(u64::MAX, |wanted| wanted.saturating_sub(count.value));
            if lacking == 0 {
                return count;
            }
            let limit = lacking.min(SCAN_PAGE_ITEMS as u64) as usize;
            let page = count.absorb(self.items(scope, after, limit).await);
            count.value += page.items.len() as u64;
            after = page.next;
            if after.is_none() {
                return count;
            }
        }
    }
}
