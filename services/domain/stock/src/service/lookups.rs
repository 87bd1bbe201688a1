//! Prices and single items, which one copy answers, and lists of items.

use std::collections::{BTreeMap, BTreeSet};

use epc::{Epc, Gtin, Identity};
use overlay::Shard;

use super::Stock;
use crate::{
    Item, Movement, Price, Routed, Scope, Timestamp,
    message::{Answer, Question},
    placement::HomeFinder,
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
        let placement = self.origin.placement;
        let products: Vec<_> =
            products.iter().map(|it| (placement.price_shard(*it), *it)).collect();
        let shards: BTreeSet<Shard> = products.iter().map(|(shard, _)| *shard).collect();
        self.ask(Question::Prices(products), shards).await.map(|answer| answer.prices)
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
        let mut homes = HomeFinder::new(self.origin.placement);
        let wanted = Vec::from_iter(identities.into_iter().map(|it| (homes.find(&it).0, it)));
        let mut found = Routed::local(Vec::new(), true);
        for some in wanted.chunks(ITEMS_PER_LOOKUP) {
            let homes: BTreeSet<Shard> = some.iter().map(|(home, _)| *home).collect();
            let mut answer = found.absorb(self.ask(Question::Lookup(some.into()), homes).await);
            found.value.append(&mut answer.items);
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
        let home = self.origin.placement.home(identity);
        let question = Question::History { identity: identity.clone(), after, limit };
        self.ask(question, [home]).await.map(|found| found.movements)
    }

    /// The items in stock, from their homes.
    pub async fn items(
        &self,
        scope: &Scope,
        after: Option<Identity>,
        limit: usize,
    ) -> Routed<Page> {
        let question = |selection| Question::Items { selection, after, limit: limit + 1 };
        self.ask_homes(scope, question).await.map(|answer| Page::new(answer.items, limit))
    }

    /// The items in stock whose EPC has been read from more than one chip.
    pub async fn clashes(&self, after: Option<Identity>, limit: usize) -> Routed<Page> {
        let question = Question::Clashes { after, limit: limit + 1 };
        let found = self.ask(question, self.origin.placement.0.all_shards()).await;
        found.map(|answer| Page::new(answer.items, limit))
    }

    pub(super) async fn ask(
        &self,
        question: Question,
        shards: impl IntoIterator<Item = Shard>,
    ) -> Routed<Answer> {
        let head = self.head().await;
        let mut found =
            self.origin.ask(question, shards.into_iter().collect(), head.value, None).await;
        found.absorb(head);
        found
    }
}
