//! What a stocktake's findings are worth, at today's prices.

use stock::{Routed, Worth};
use uuid::Uuid;

use super::{Counts, Status, Stocktake};
use crate::{Valuation, Warehouse, WorkResult};

pub struct Appraisal {
    pub stocktake: Stocktake,
    /// Of all products together.
    pub counts: Counts,
    pub containers: Counts,
    pub expected: Worth,
    pub found: Worth,
    pub missing: Worth,
    pub unexpected: Worth,
}

impl Warehouse {
    pub async fn appraise(&self, id: Uuid) -> WorkResult<Routed<Appraisal>> {
        let mut status = self.status(id).await?;
        let products = Vec::from_iter(status.value.by_product.keys().flatten().copied());
        let prices = status.absorb(self.stock().prices(&products).await);
        Ok(status.map(|Status { stocktake, by_product, containers }| {
            let worth = |count: fn(&Counts) -> u64| {
                let counts = by_product.iter().map(|(product, counts)| (*product, count(counts)));
                Valuation::of(counts, &prices).worth
            };
            Appraisal {
                stocktake,
                counts: Counts::sum(by_product.values()),
                containers,
                expected: worth(Counts::expected),
                found: worth(|it| it.found),
                missing: worth(|it| it.missing),
                unexpected: worth(|it| it.unexpected),
            }
        }))
    }
}
