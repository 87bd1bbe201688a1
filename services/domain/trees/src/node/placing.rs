//! Drives IDP: once a second a node looks at its load, and journals what it decides.

use std::{sync::Arc, time::Duration};

use blocking::block_in_place;
use futures_util::future::join_all;
use overlay::NodeId;
use tokio::{
    sync::broadcast::error::RecvError,
    time::{Instant, sleep},
};
use xmltree::{
    forest::{Change, Edit, Fragment},
    idp::{Host, Reaction, Traffic, repair},
    tree::Key,
};

use super::{Body, Node, Request};

const TICK: Duration = Duration::from_secs(1);
/// A node that has no cause to act asks for the others' reports only once in so many ticks.
const CALM_TICKS: u64 = 5;
/// So many updates or readings are as much load as one query.
const ROWS_PER_QUERY: f64 = 200.0;
/// So many rows of a write stand for all of them.
const SAMPLES: usize = 16;

impl Node {
    pub fn report(&self) -> Host {
        let (place, trees) = (self.place_of(self.id), self.stock.forest(|it| it.trees().clone()));
        self.reactor.lock().report(place, &trees)
    }

    pub fn members(&self) -> Vec<NodeId> {
        self.stock.membership().target.members().iter().map(|member| member.id).collect()
    }

    /// The reports of the members that answer.
    pub async fn hosts(&self) -> Vec<Host> {
        let (failing, mut members) = (self.peers.failing(), self.members());
        members.retain(|node| !failing.contains(node));
        let replies =
            join_all(members.into_iter().map(|node| self.ask(node, Request::Report))).await;
        let report = |body| if let Body::Report(host) = body { Some(host) } else { None };
        replies.into_iter().filter_map(|reply| report(reply?.outcome.ok()?)).collect()
    }

    pub(super) async fn keep_placing(self: Arc<Self>) {
        let (mut last, name) =
            (Instant::now(), self.stock.membership().name_of(self.id).to_owned());
        for tick in 0.. {
            sleep(TICK).await;
            self.reactor
                .lock()
                .meter
                .tick(std::mem::replace(&mut last, Instant::now()).elapsed().as_secs_f64());
            metrics::gauge!("stockmesh_tree_load", "node" => name.clone())
                .set(self.reactor.lock().meter.load());
            if self.members().len() > 1 || self.stock.is_cluster() {
                self.place(tick % CALM_TICKS == 0).await;
            }
        }
    }

    async fn place(&self, is_due: bool) {
        let (members, is_coordinator) = (self.members(), self.stock.is_coordinator());
        let copies = self.policy.replicas;
        let needs_repair = |fragment: &Fragment| {
            let mut nodes =
                fragment.replicas.iter().copied().chain(fragment.incoming.iter().map(|it| it.node));
            fragment.replicas.len() < copies.min(members.len())
                || nodes.any(|node| !members.contains(&node))
        };
        let trees = self.stock.forest(|forest| forest.trees().clone());
        let is_repairing = is_coordinator
            && trees.values().flat_map(|it| it.layout.fragments().values()).any(needs_repair);
        if trees.is_empty() || !(is_due || is_repairing || self.reactor.lock().is_restless(&trees))
        {
            return;
        }
        drop(trees);
        let hosts = self.hosts().await;
        let trees = self.stock.forest(|forest| forest.trees().clone());
        let mut reactions =
            block_in_place(|| self.reactor.lock().react(&trees, &hosts, self.seconds()));
        if is_repairing {
            reactions.append(&mut repair(&trees, &members, &hosts, copies));
        }
        let generations = Vec::from_iter(reactions.iter().map(|it| trees[&it.tree].generation));
        drop(trees);
        for (Reaction { tree, kind, moves }, generation) in reactions.into_iter().zip(generations) {
            match self.make_moves(&tree, generation, moves).await {
                Ok(()) => {
                    metrics::counter!("stockmesh_tree_moves_total", "kind" => kind).increment(1)
                }
                Err(error) => tracing::debug!("cannot {kind} in the tree {tree}: {error}"),
            }
        }
    }

    pub(super) async fn count_writes(self: Arc<Self>) {
        let mut changes = self.stock.tree_changes();
        loop {
            match changes.recv().await {
                Ok(change) => self.count(&change),
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return,
            }
        }
    }

    fn count(&self, change: &Change) {
        let Change::Edit { tree: name, from, edit, .. } = change else { return };
        let Some(layout) = self.stock.forest(|it| Some(it.trees().get(name)?.layout.clone()))
        else {
            return;
        };
        let source = self.place_of(*from);
        let note = |address: &[Key], rows: usize| {
            if layout.owner(address).1.replicas.contains(&self.id) {
                self.reactor.lock().meter.note(
                    name,
                    address,
                    Traffic::write(rows as f64 / ROWS_PER_QUERY, source),
                );
            }
        };
        match edit {
            Edit::Updates(updates) => {
                for sample in updates.chunks(updates.len().div_ceil(SAMPLES).max(1)) {
                    note(&sample[0].address, sample.len());
                }
            }
            Edit::Readings(place, readings) => {
                let root = layout.skeleton().elements().map(|root| root.key.clone());
                note(
                    &Vec::from_iter(root.chain(place.iter().map(|id| Key::object(id)))),
                    readings.len(),
                );
            }
            Edit::Reserve { .. } | Edit::Cancel(_) | Edit::Moves(_) => {}
        }
    }
}
