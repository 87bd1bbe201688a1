use async_trait::async_trait;
use stock::{Sighting, WriteError};

/// Is told of the items that a stocktake or a partner's event has placed or removed. Live readers'
/// repeats are folded before the journal, and the next read of such an item is no repeat.
#[async_trait]
pub trait SightingObserver: Send + Sync {
    /// The journal has these sightings, and the request that made them waits for this to return.
    async fn recorded(&self, sightings: &[Sighting]) -> Result<(), WriteError>;
}
