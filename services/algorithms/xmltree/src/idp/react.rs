//! Section 4.2: what a node does about its load. It deletes, coalesces, splits and replicates.

use std::collections::BTreeMap;

use overlay::NodeId;

use super::{
    Aim, Host, Meter, Traffic, Workload,
    placement::{apart, choose},
    post,
    workload::traffic_of,
};
use crate::{
    Point, Text,
    forest::{Fragment, Incoming, Move, Tree},
    tree::{Address, Key},
};

/// As shares of the high watermark: the load below which a fragment is idle, and the rate of
/// subqueries at which their sender wants its own copy.
const IDLE: f64 = 0.05;
const COALESCE: f64 = 0.25;
/// A node with more elements is too full if it has twice the mean, or another has half of it.
const LEAST_TOO_FULL: usize = 20_000;

#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub high: f64,
    /// For how many seconds a copy or a cut must be idle before it is undone.
    pub idle_seconds: f64,
    pub replicas: usize,
}

#[derive(Debug, Clone)]
pub struct Reaction {
    pub tree: Text,
    /// `delete`, `coalesce`, `split`, `replicate` or `repair`.
    pub kind: &'static str,
    pub moves: Vec<(Address, Move)>,
}

#[derive(Debug)]
pub struct Reactor {
    pub meter: Meter,
    me: NodeId,
    policy: Policy,
    /// When each fragment was last busy at this node, and at any.
    busy_at: BTreeMap<(Text, Address), [f64; 2]>,
}

/// One fragment, with its traffic at this node.
struct Seen<'a> {
    name: &'a Text,
    tree: &'a Tree,
    root: &'a Address,
    fragment: &'a Fragment,
    traffic: Traffic,
}

impl Seen<'_> {
    fn reaction(&self, kind: &'static str, step: Move) -> Reaction {
        Reaction { tree: self.name.clone(), kind, moves: vec![(self.root.clone(), step)] }
    }

    fn parent(&self) -> Option<&Fragment> {
        self.tree.layout.parent(self.root).map(|(_, parent)| parent)
    }

    fn total_load(&self, hosts: &[Host]) -> f64 {
        hosts.iter().map(|host| host.load_on(self.name, self.root)).sum()
    }

    /// Sends a subtree of it to a node, after cutting that off if it is not the whole.
    fn send(&self, address: Address, incoming: Incoming, is_transient: bool) -> Reaction {
        let cut = self
            .tree
            .layout
            .cut(&self.tree.held, &address, is_transient)
            .filter(|_| address != *self.root);
        let moves =
            cut.into_iter().chain([Move::Copy(incoming)]).map(|step| (address.clone(), step));
        let kind = if incoming.instead_of.is_some() { "split" } else { "replicate" };
        Reaction { tree: self.name.clone(), kind, moves: moves.collect() }
    }
}

impl Reactor {
    pub fn new(me: NodeId, policy: Policy) -> Self {
        Self { meter: Meter::default(), me, policy, busy_at: BTreeMap::new() }
    }

    /// Its load as a multiple of its high watermark.
    pub fn strain(&self) -> f64 {
        self.meter.load() / self.policy.high
    }

    pub fn report(&self, place: Point, trees: &BTreeMap<Text, Tree>) -> Host {
        let busy = self
            .survey(trees)
            .into_iter()
            .filter(|it| it.traffic.load() > 0.0 && it.tree.holds(it.root));
        Host {
            id: self.me,
            place,
            load: self.meter.load(),
            high: self.policy.high,
            size: trees.values().map(|tree| tree.held.size()).sum(),
            fragments: busy
                .map(|it| (it.name.clone(), it.root.clone(), it.traffic.load()))
                .collect(),
        }
    }

    /// Whether it might act, and so needs the others' reports.
    pub fn is_restless(&self, trees: &BTreeMap<Text, Tree>) -> bool {
        let is_in_question = |seen: &Seen<'_>| {
            let is_extra =
                seen.fragment.is_transient || seen.fragment.replicas.len() > self.policy.replicas;
            is_extra || seen.traffic.asked > COALESCE * self.policy.high
        };
        self.strain() > 1.0 || self.survey(trees).iter().any(is_in_question)
    }

    /// `hosts` are the nodes that answer, with this one. The time is in seconds.
    pub fn react(
        &mut self,
        trees: &BTreeMap<Text, Tree>,
        hosts: &[Host],
        now: f64,
    ) -> Vec<Reaction> {
        let Some(me) = hosts.iter().find(|host| host.id == self.me) else { return Vec::new() };
        let (all, known) = (self.survey(trees), std::mem::take(&mut self.busy_at));
        let mut reactions = Vec::new();
        for seen in &all {
            let (key, idle) = ((seen.name.clone(), seen.root.clone()), IDLE * me.high);
            let mut busy_at = known.get(&key).copied().unwrap_or([now; 2]);
            for (at, load) in busy_at.iter_mut().zip([seen.traffic.reads, seen.total_load(hosts)]) {
                *at = if load < idle { *at } else { now };
            }
            if seen.fragment.incoming.iter().any(|it| it.node == me.id) {
                busy_at[0] = now;
            } else if seen.fragment.incoming.is_empty() {
                let is_idle = busy_at.map(|at| now - at >= self.policy.idle_seconds);
                reactions.extend(self.tidy(seen, me, is_idle));
            }
            self.busy_at.insert(key, busy_at);
        }

        let own = || {
            all.iter().filter(|seen| {
                seen.fragment.replicas.contains(&me.id) && seen.tree.holds(seen.root)
            })
        };
        if own().all(|seen| seen.fragment.incoming.is_empty()) && hosts.len() > 1 {
            if me.load > me.high {
                let mut busiest =
                    Vec::from_iter(own().filter(|seen| seen.traffic.load() > IDLE * me.high));
                busiest.sort_by(|a, b| b.traffic.load().total_cmp(&a.traffic.load()));
                let shed = busiest.into_iter().find_map(|seen| self.shed(seen, me, hosts));
                reactions.extend(shed.inspect(|_| self.meter.note_shedding()));
            } else {
                reactions.extend(unburden(own(), me, hosts));
            }
        }
        reactions
    }

    fn survey<'a>(&self, trees: &'a BTreeMap<Text, Tree>) -> Vec<Seen<'a>> {
        let mut all = Vec::new();
        for (name, tree) in trees {
            let measured = self.meter.traffic(name);
            let is_held =
                |address: &[Key]| tree.layout.owner(address).1.replicas.contains(&self.me);
            for (root, fragment) in tree.layout.fragments() {
                let traffic = traffic_of(&tree.layout, root, is_held, &measured);
                all.push(Seen { name, tree, root, fragment, traffic });
            }
        }
        all
    }

    /// Conditions 1 and 5, and the undoing of a cut whose load has gone.
    fn tidy(
        &self,
        seen: &Seen<'_>,
        me: &Host,
        [is_idle_here, is_idle]: [bool; 2],
    ) -> Option<Reaction> {
        let replicas = &seen.fragment.replicas;
        let parent = seen.parent().filter(|parent| parent.replicas.contains(&me.id));
        let to_merge_with = parent.filter(|_| seen.fragment.is_transient);
        let copy =
            || seen.reaction("coalesce", Move::Copy(Incoming { node: me.id, instead_of: None }));
        if !replicas.contains(&me.id) {
            let is_asked_often =
                seen.traffic.asked > COALESCE * me.high && me.has_room_for(seen.traffic.asked);
            return (is_asked_often || is_idle && to_merge_with.is_some()).then(copy);
        }
        if let Some(parent) = to_merge_with.filter(|_| is_idle) {
            let is_ready = parent.replicas[0] == me.id
                && parent.replicas.iter().all(|it| replicas.contains(it));
            return is_ready.then(|| seen.reaction("coalesce", Move::Merge));
        }
        let keep = self.policy.replicas;
        (is_idle_here && replicas.len() > keep)
            .then(|| seen.reaction("delete", Move::Drop { node: me.id, keep }))
    }

    /// Conditions 2 and 4: down to the low watermark.
    fn shed(&self, seen: &Seen<'_>, me: &Host, hosts: &[Host]) -> Option<Reaction> {
        let others = || hosts.iter().filter(|host| !seen.fragment.concerns(host.id));
        others().next()?;
        let (excess, is_read) = (me.load - me.low(), seen.traffic.reads > seen.traffic.writes);
        let fragment = seen.tree.layout.extract(&seen.tree.held, seen.root)?;
        let workload = Workload::new(seen.root, &fragment, &self.meter.traffic(seen.name));
        let aim = if is_read { Aim::MostExternal } else { Aim::LeastInternal };
        let (vertex, cost) = post(&workload.graph, excess, aim)?;

        let (address, traffic) = (workload.address(vertex), workload.traffic(vertex));
        let rates =
            [workload.graph[vertex].internal, workload.graph[vertex].internal + traffic.reads];
        let best = |is_fit: &dyn Fn(&Host) -> bool| {
            choose(
                others().filter(|it| is_fit(it)),
                &seen.tree.layout,
                &address,
                rates,
                traffic.sources,
            )
        };
        let copies = seen.fragment.replicas.len() as f64;
        let share = cost * copies / (copies + 1.0);
        // A copy helps only with reads, and only once those that there are have been put to use.
        let replicas = hosts.iter().filter(|host| seen.fragment.replicas.contains(&host.id));
        let may_copy =
            is_read && replicas.map(|host| host.load - host.low() / 2.0).sum::<f64>() > 0.0;
        let moved = best(&|host| host.has_room_for(cost)).filter(|_| cost <= excess || !is_read);
        let copied = || {
            best(&|host| host.has_room_for(share))
                .or_else(|| best(&|host| host.load < me.load / 2.0))
        };
        let incoming = match moved {
            Some(host) => Incoming { node: host.id, instead_of: Some(me.id) },
            None => Incoming { node: copied().filter(|_| may_copy)?.id, instead_of: None },
        };
        Some(seen.send(address, incoming, true))
    }
}

/// Condition 3: a node that is too full splits its largest fragment.
fn unburden<'a>(
    own: impl Iterator<Item = &'a Seen<'a>>,
    me: &Host,
    hosts: &[Host],
) -> Option<Reaction> {
    let mean = hosts.iter().map(|host| host.size).sum::<usize>() / hosts.len();
    let emptiest = hosts.iter().map(|host| host.size).min()?;
    if me.size <= LEAST_TOO_FULL || me.size < mean || me.size <= 2 * mean && emptiest >= mean / 2 {
        return None;
    }
    let pieces =
        own.filter_map(|seen| Some((seen, seen.tree.layout.extract(&seen.tree.held, seen.root)?)));
    let (seen, fragment) = pieces.max_by_key(|(_, fragment)| fragment.size())?;
    let staying = Vec::from_iter(seen.fragment.replicas.iter().copied().filter(|it| *it != me.id));
    let others = Vec::from_iter(
        hosts
            .iter()
            .filter(|it| it.size < mean && it.id != me.id || staying.contains(&it.id))
            .cloned(),
    );
    let target = apart(&others, &staying)?;
    let (workload, room) =
        (Workload::new(seen.root, &fragment, &[]), (me.size - target.size) as f64 / 2.0);
    let (vertex, _) = post(&workload.by_size(), room, Aim::LeastInternal)
        .filter(|(_, size)| (room / 16.0..=room).contains(size))?;
    Some(seen.send(
        workload.address(vertex),
        Incoming { node: target.id, instead_of: Some(me.id) },
        false,
    ))
}
