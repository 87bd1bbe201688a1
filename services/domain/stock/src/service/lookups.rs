//! Prices and single items, which one copy answers, and lists of items.

use std::collections::{BTreeMap, BTreeSet};

use epc::{Epc, Gtin, Identity};
use model::{Item, Movement, Price, Timestamp};
use overlay::Shard;
use query::Routed;

use super::stock::Stock;
use crate::{
    placement::HomeFinder,
    queries::{ItemHistory, ListClashes, ListItems, LookUp, Prices},
    selection::Scope,
};

const ITEMS_PER_LOOKUP: usize = 10_000;

/// Items in the order of their identities.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Page {
    pub items: Vec<(Epc, Item)>,
    /// What the next page comes after, if there is one.
    pub next: Option<Identity>,
}

impl Page {
    /// `items` were asked for with one more than `limit`, to learn whether any follow.
    fn new(mut items: Vec<(Epc, Item)>, limit: usize) -> Self {
        let has_more = items.len() > limit;
        items.truncate(limit);
        let next = items.last().filter(|_| has_more).map(|(epc, _)| epc.identity.clone());
        Self { items, next }
    }
}

impl Stock {
    /// An anycast for each product. One that has no price is left out.
    pub async fn prices(&self, products: &[Gtin]) -> Routed<BTreeMap<Gtin, Price>> {
        let placement = self.state().placement;
        let products: Vec<_> =
            products.iter().map(|it| (placement.price_shard(*it), *it)).collect();
        let shards: BTreeSet<Shard> = products.iter().map(|(shard, _)| *shard).collect();
        self.ask(Prices { products }, shards).await
    }

    /// A unicast. An item that has only been described is found too, with no `seen_at`.
    pub async fn item(&self, identity: &Identity) -> Routed<Option<(Epc, Item)>> {
        self.look_up([identity.clone()]).await.map(|mut found| found.pop())
    }

    /// Those of the items that are known, in any order.
    pub async fn look_up(
        &self,
        identities: impl IntoIterator<Item = Identity>,
    ) -> Routed<Vec<(Epc, Item)>> {
        let mut homes = HomeFinder::new(self.state().placement);
        let wanted = Vec::from_iter(identities.into_iter().map(|it| (homes.find(&it), it)));
        let mut found = Routed::local(Vec::new(), true);
        for some in wanted.chunks(ITEMS_PER_LOOKUP) {
            let homes: BTreeSet<Shard> = some.iter().map(|(home, _)| *home).collect();
            let mut answer = found.absorb(self.ask(LookUp { items: some.into() }, homes).await);
            found.value.append(&mut answer);
        }
        found
    }

    /// The first movements after a time, oldest first. An item that has never been seen has none.
    pub async fn history(
        &self,
        identity: &Identity,
        after: Option<Timestamp>,
        limit: usize,
    ) -> Routed<Vec<Movement>> {
        let home = self.state().placement.home(identity);
        let query = ItemHistory { identity: identity.clone(), after, limit };
        self.ask(query, [home]).await
    }

    /// The items in stock, from their homes.
    pub async fn items(
        &self,
        scope: &Scope,
        after: Option<Identity>,
        limit: usize,
    ) -> Routed<Page> {
        let query = |selection| ListItems { selection, after, limit: limit + 1 };
        self.ask_homes(scope, query).await.map(|items| Page::new(items, limit))
    }

    /// The items in stock whose EPC has been read from more than one chip.
    pub async fn clashes(&self, after: Option<Identity>, limit: usize) -> Routed<Page> {
        let query = ListClashes { after, limit: limit + 1 };
        let found = self.ask(query, self.state().placement.0.all_shards()).await;
        found.map(|items| Page::new(items, limit))
    }
}
