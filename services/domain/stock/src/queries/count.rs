use std::time::Duration;

use cluster::{Outcome, Step, reaches};
use journal::Position;
use overlay::Shard;
use query::Query;
use query::{Count, Routed};
use serde::{Deserialize, Serialize};
use store::StoreResult;
use tokio::time::Instant;

use crate::{selection::Selection, state::StockNode};

const MAX_HURRY_WAIT: Duration = Duration::from_millis(100);

#[derive(Serialize, Deserialize)]
pub(crate) struct CountStock {
    pub selection: Selection,
    pub source: Source,
}

/// Where a count is taken from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Source {
    /// The items' own shards.
    Homes,
    /// The products' layers: their SGTINs, and what homes have sent them of bound tags.
    ProductLayers,
    /// What homes have sent to the sites' layers.
    SiteLayers,
}

impl Query for CountStock {
    const KIND: &str = "count";
    type State = StockNode;
    type Answer = Count;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        position: Position,
    ) -> StoreResult<Self::Answer> {
        if self.source != Source::Homes && !stock.node.is_alone {
            hurry_mirror(stock, position).await;
        }
        let count = self.count_in(stock, shards, position);
        Ok(Count { count: count.unwrap_or(0), is_final: false, is_stale: count.is_none() })
    }

    fn merge(&self, all: &mut Self::Answer, more: Self::Answer) {
        all.add(more);
    }

    /// The paper's existence query: an entry point knows when its layer has never had a product.
    fn shortcut(&self, stock: &StockNode) -> Option<Count> {
        let (layout, catalogue) = (stock.node.layout(), stock.catalogue.read());
        let is_final = self.selection.products.as_ref()?.iter().all(|gtin| {
            !catalogue.sighted.contains(gtin)
                && !catalogue.bound.contains(gtin)
                && layout.layers.contains(&stock.placement.product_layer(*gtin))
        });
        is_final.then_some(Count { is_final, ..Count::default() })
    }

    fn count(answer: &Count) -> Count {
        *answer
    }
}

impl CountStock {
    /// A node that is alone has every shard, and so needs no plan to count what is in some places.
    pub fn alone(stock: &StockNode, selection: &Selection) -> Option<Routed<u64>> {
        let count =
            selection.is_only_places().then(|| stock.shards.homes.count_summed(selection))??;
        stock.node.gossip.count_query();
        let outcome = Outcome::Read { shards: stock.node.progress.served.borrow().shards.len() };
        let mut found = Routed::local(count, true);
        found.route.0.push(Step { node: stock.node.id, from: None, outcome });
        Some(found)
    }

    /// `None` if the count needs the mirror, and that does not stand at the position.
    fn count_in(&self, stock: &StockNode, shards: &[Shard], position: Position) -> Option<u64> {
        let Self { selection, source } = self;
        let mirror =
            || Some(stock.derived.mirror.read()).filter(|mirror| mirror.shows(shards, position));
        match source {
            Source::Homes => {
                Some(stock.shards.homes.read().tallies(shards).map(|t| t.count(selection)).sum())
            }
            Source::SiteLayers => Some(mirror()?.count_places(shards, selection)),
            Source::ProductLayers => {
                let mirrored = mirror().map(|mirror| mirror.count_bound(shards, selection));
                let homes = stock.shards.homes.read();
                let bound = stock.shards.homes.count_summed(selection).or(mirrored)?;
                let tallies = homes.tallies(shards).flat_map(|tallies| tallies.selected(selection));
                // A bound tag whose home happens to be in this layer is already in the mirror.
                let sgtins = tallies.filter(|(key, _)| key.bound_product().is_none());
                Some(bound + sgtins.map(|(_, count)| count).sum::<u64>())
            }
        }
    }
}

/// Gives a mirror that is a few writes behind the moment that it needs to catch up.
async fn hurry_mirror(stock: &StockNode, position: Position) {
    let is_worth_it = {
        let mirror = stock.derived.mirror.read();
        mirror.stamp < position && mirror.busy_until.is_none_or(|until| until < Instant::now())
    };
    if is_worth_it {
        stock.signals.hurry_mirror.notify_one();
        reaches(&stock.node.progress.derived, position, MAX_HURRY_WAIT).await;
    }
}
