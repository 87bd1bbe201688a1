//! Starts a node, and its background tasks.

use std::sync::Arc;

use cluster::{Node, Tasks, Terms, follow_member_log};
use journal::Archive;
use store::RecordStore;
use tokio::sync::{broadcast, mpsc};

use crate::{
    command::Commands,
    driver::Driver,
    holdings,
    machine::Machine,
    records::{FindRecords, FindVerdict, Records},
    replica::Replica,
    trimming,
};

const MAX_UNHEARD_ENTRIES: usize = 1024;

pub struct Start<M: Machine> {
    pub node: Arc<Node>,
    /// As its database has it.
    pub machine: Arc<M>,
    pub records: Arc<dyn RecordStore>,
    pub commands: Commands<M>,
    /// Whether the database has no record yet of which shards it holds.
    pub is_new: bool,
    /// While a checkpoint is stored, at least so many rows may change before large writes wait.
    pub unsaved_rows: usize,
}

impl<M: Machine> Start<M> {
    /// The node follows the journal from now on, but answers no query until it is opened.
    pub async fn run(self) -> Arc<Replica<M>> {
        let Self { node, machine, records, commands, is_new, unsaved_rows } = self;
        let (records, (rebalances, received)) =
            (Arc::new(Records::stored_in(records)), mpsc::channel(1));
        let queries = machine.queries().with::<FindRecords>(&records).with::<FindVerdict>(&records);
        let (entries, driver) = (broadcast::Sender::new(MAX_UNHEARD_ENTRIES), Tasks::default());
        let replica = Arc::new(Replica {
            node,
            machine,
            entries,
            commands,
            queries,
            records,
            rebalances,
            driver,
        });
        replica.node.network.bus.attach(replica.node.id, Arc::downgrade(&replica) as _).await;
        replica.driver.spawn(Driver::new(replica.clone(), received, unsaved_rows).run(is_new));
        replica
    }
}

impl<M: Machine> Replica<M> {
    /// Starts what a node of a cluster does of its own accord.
    pub fn take_part(self: &Arc<Self>, archive: Arc<dyn Archive>, terms: Terms) {
        self.keep_holdings(archive.clone());
        self.node.tasks.spawn(trimming::keep(self.clone(), archive, terms.snapshot_bytes));
        self.node.tasks.spawn(follow_member_log(self.node.clone(), terms));
    }

    /// Starts to copy the shards that the member log gives it, and to give up the others.
    pub fn keep_holdings(self: &Arc<Self>, archive: Arc<dyn Archive>) {
        self.node.tasks.spawn(holdings::keep(self.clone(), archive));
    }
}
