//! Gossip is soft state: which nodes seem to be failing, and how busy each is.
//!
//! A node trades keep-alives with its two neighbours on the ring. What it notices spreads by the
//! ring's group and subgroup leaders, on those same messages. None of it decides whether an answer
//! is complete; it only spares queries the wait for a node that is gone.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::atomic::{AtomicU32, Ordering},
};

use journal::Position;
use overlay::{Groups, MemberState, Membership, NodeId, Ring, Stage};
use parking_lot::Mutex;
use tokio::time::Instant;

use crate::message::{News, NodeStatus};

pub(crate) type Outgoing = Vec<(News, Stage)>;

pub struct Gossip {
    own: NodeId,
    point: u128,
    /// Queries for which the node has read its shards, since its load was last measured.
    pub(crate) reads: AtomicU32,
    state: Mutex<State>,
}

struct State {
    /// Since when each has been found unreachable or at fault; `None` if it is only behind, or untried.
    suspects: BTreeMap<NodeId, Option<Instant>>,
    loads: BTreeMap<NodeId, u32>,
    groups: Groups,
    /// What goes with the next keep-alives.
    outbox: BTreeMap<NodeId, Outgoing>,
}

impl Gossip {
    pub(crate) fn new(own: NodeId, name: &str) -> Self {
        let (suspects, loads, outbox) = Default::default();
        let state = Mutex::new(State { suspects, loads, groups: Groups::new(Vec::new()), outbox });
        Self { own, point: Ring::point_of_node(name, 0), reads: AtomicU32::new(0), state }
    }

    pub fn suspects(&self) -> BTreeSet<NodeId> {
        self.state.lock().suspects.keys().copied().collect()
    }

    /// The suspects that our own keep-alives have found failing, and since when.
    pub fn failing(&self) -> BTreeMap<NodeId, Instant> {
        self.state.lock().suspects.iter().filter_map(|(node, it)| Some((*node, (*it)?))).collect()
    }

    /// Queries go round the node until a keep-alive finds it well.
    pub fn suspect(&self, node: NodeId) {
        if node != self.own {
            self.state.lock().suspects.entry(node).or_default();
        }
    }

    pub fn count_query(&self) {
        self.reads.fetch_add(1, Ordering::Relaxed);
    }

    /// In queries a second.
    pub fn load_of(&self, node: NodeId) -> Option<u32> {
        self.state.lock().loads.get(&node).copied()
    }

    pub(crate) fn hear(&self, mut gossip: Outgoing) {
        let mut state = self.state.lock();
        while let Some((news, stage)) = gossip.pop() {
            match news {
                _ if stage != Stage::Member => {}
                News::Unreachable { node } if node == self.own => {}
                News::Unreachable { node } => drop(state.suspects.entry(node).or_default()),
                News::Load { node, queries_per_second: load } => {
                    state.loads.insert(node, load);
                }
            }
            for (node, stage) in state.groups.onward(self.point, stage) {
                let is_own = node == self.own;
                let queue =
                    if is_own { &mut gossip } else { state.outbox.entry(node).or_default() };
                queue.push((news, stage));
            }
        }
    }

    /// Whom to send a keep-alive now, and with what news.
    pub(crate) fn due(&self, membership: &Membership) -> BTreeMap<NodeId, Outgoing> {
        let state = &mut *self.state.lock();
        let nodes = membership.nodes().into_iter().filter(|(_, state)| *state != MemberState::Out);
        let mut points: BTreeMap<NodeId, u128> =
            nodes.map(|(member, _)| (member.id, Ring::point_of_node(&member.name, 0))).collect();
        state.suspects.retain(|node, _| points.contains_key(node));
        state.loads.retain(|node, _| points.contains_key(node));
        points.retain(|node, _| !state.suspects.get(node).is_some_and(Option::is_some));
        state.groups = Groups::new(points.into_iter().map(|(node, point)| (point, node)).collect());
        let mut due = std::mem::take(&mut state.outbox);
        for node in state.groups.neighbours(self.point).chain(state.suspects.keys().copied()) {
            due.entry(node).or_default();
        }
        due
    }

    /// `needed` is how far a node that is not behind has applied the journal.
    pub(crate) fn note(&self, node: NodeId, status: Option<NodeStatus>, needed: Position) {
        let mut state = self.state.lock();
        match status.filter(|status| !status.has_fault) {
            Some(status) if status.applied >= needed => drop(state.suspects.remove(&node)),
            Some(_) => drop(state.suspects.entry(node).and_modify(|since| *since = None)),
            None if state.suspects.get(&node).is_some_and(Option::is_some) => {}
            None => {
                state.suspects.insert(node, Some(Instant::now()));
                let is_witness = state.groups.neighbours(self.point).any(|it| it == node);
                drop(state);
                self.hear(Vec::from_iter(
                    is_witness.then_some((News::Unreachable { node }, Stage::Witness)),
                ));
            }
        }
    }
}
