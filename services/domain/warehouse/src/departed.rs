//! What is known of items that have left.

use std::collections::HashMap;

use epc::{Filter, Identity};
use stock::{MovementKind, MovementQuery, Path, Routed, Timestamp};

use crate::Warehouse;

impl Warehouse {
    /// The place that each of them last left. One that was never seen in a place is left out.
    pub async fn last_places(&self, items: Vec<Identity>) -> Routed<HashMap<Identity, Path>> {
        if items.is_empty() {
            return Routed::local(HashMap::new(), true);
        }
        let query = MovementQuery {
            items: Some(items),
            filter: Filter::default(),
            during: Timestamp::NEVER..Timestamp::END,
            kinds: vec![MovementKind::Departed],
            to: None,
            by_time: None,
            after: None,
            limit: usize::MAX,
        };
        // Each item's departures are in the order of time, so the last one stands.
        self.stock().movements(query).await.map(|all| {
            all.into_iter().filter_map(|(epc, it)| Some((epc.identity, it.from?))).collect()
        })
    }

    /// How many of them have departed.
    pub async fn count_departed(&self, items: Vec<Identity>) -> Routed<usize> {
        self.stock().look_up(items).await.map(|found| {
            found.iter().filter(|(_, it)| it.seen_at().is_some() && it.location.is_none()).count()
        })
    }
}
