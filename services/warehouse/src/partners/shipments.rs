//! What a delivery should hold, by the events that tell of it.

use epc::Epc;
use stock::Timestamp;

use super::query::MAX_LOOKED_AT;
use crate::{Warehouse, WorkError, WorkResult};

impl Warehouse {
    /// The EPCs of the events that have a name as their id or as a business transaction.
    pub async fn shipment(&self, name: &str) -> WorkResult<Vec<Epc>> {
        self.stock().look_for_head().await;
        let all = Timestamp::NEVER..Timestamp(i64::MAX);
        let ends = self.leads(&[name.into()], &all, None, false, MAX_LOOKED_AT).await?.0;
        let events = self.events_at(ends).await?;
        let events = events.iter().map(|(_, it)| it).filter(|it| !it.is_retraction());
        let epcs = super::apply::coming(&Vec::from_iter(events));
        let none = || {
            WorkError::Invalid(format!(
                "shipment: no captured event with EPCs has the id or transaction {}",
                epc::excerpt(name)
            ))
        };
        Some(epcs).filter(|epcs| !epcs.is_empty()).ok_or_else(none)
    }
}
