use std::collections::{HashMap, HashSet};

use epc::Identity;
use stock::Stock;
use tokio::sync::watch;
use uuid::Uuid;

use super::Stocktake;

/// The open stocktakes, as this process feeds them with live reads.
pub(crate) struct Listening {
    pub changes: watch::Receiver<()>,
    /// Each with the tags that this process has told it of.
    pub open: HashMap<Uuid, (Stocktake, HashSet<Identity>)>,
}

impl Listening {
    pub fn new(stock: &Stock) -> Self {
        let mut changes = stock.shared_changes();
        changes.mark_changed();
        Self { changes, open: HashMap::new() }
    }
}
