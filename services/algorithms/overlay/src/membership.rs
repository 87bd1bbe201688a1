use std::collections::BTreeSet;

use crate::{
    Epoch, Member, MemberEvent, MembershipError, Mesh, NodeId, Overlay, Ring, Shard, SuperPeers,
};

/// How many nodes a super-peer can look after, for each unit of its capacity.
const LEAVES_PER_CAPACITY: usize = 4;

/// All that follows from the member log.
///
/// A join or a loss changes the `target` at once. Queries keep to the `serving` overlay until
/// the log says that the members are ready, so old replicas serve while new ones copy.
#[derive(Debug, Clone)]
pub struct Membership {
    pub serving: Overlay,
    pub target: Overlay,
    /// Of the target's members.
    pub mesh: Mesh,
    pub super_peers: SuperPeers,
    ring: Ring,
}

/// A node's part in the cluster.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MemberState {
    Joining,
    Serving,
    Leaving,
    /// The log has it as down.
    Out,
}

impl MemberState {
    pub fn name(self) -> &'static str {
        match self {
            Self::Joining => "joining",
            Self::Serving => "serving",
            Self::Leaving => "leaving",
            Self::Out => "out",
        }
    }
}

impl Membership {
    pub fn from_log(log: &[MemberEvent]) -> Result<Self, MembershipError> {
        let target = Overlay::from_log(log)?;
        let ready = log.iter().rposition(|event| *event == MemberEvent::Ready).unwrap_or(0) + 1;
        let serving =
            if ready == log.len() { target.clone() } else { Overlay::from_log(&log[..ready])? };
        let ring = Ring::new(target.members().iter().map(|it| (it.id, &*it.name, it.capacity)));
        let (mesh, super_peers) = weave(log, &target.names);
        Ok(Self { serving, target, mesh, super_peers, ring })
    }

    pub fn epoch(&self) -> Epoch {
        self.target.epoch()
    }

    pub fn is_changing(&self) -> bool {
        self.serving.epoch() != self.target.epoch()
    }

    /// The ID of any name that has ever joined.
    pub fn id_of(&self, name: &str) -> Option<NodeId> {
        self.target.names.iter().position(|known| known == name).map(|id| NodeId(id as u32))
    }

    pub fn name_of(&self, node: NodeId) -> &str {
        self.target.names.get(node.0 as usize).map_or("", String::as_str)
    }

    /// Every node that has not left altogether, by its ID.
    pub fn nodes(&self) -> Vec<(&Member, MemberState)> {
        let members = self.target.members().iter().map(|member| {
            let is_serving = self.serving.member(member.id).is_some();
            (member, if is_serving { MemberState::Serving } else { MemberState::Joining })
        });
        let down = self.target.down.iter().map(|member| (member, MemberState::Out));
        let leaving = self.serving.members().iter().map(|member| (member, MemberState::Leaving));
        let mut nodes: Vec<_> = members.chain(down).chain(leaving).collect();
        // The sort is stable, so a node keeps the first state that it was given.
        nodes.sort_by_key(|(member, _)| member.id);
        nodes.dedup_by_key(|(member, _)| member.id);
        nodes
    }

    pub fn state(&self, node: NodeId) -> Option<MemberState> {
        self.nodes().into_iter().find(|(member, _)| member.id == node).map(|(_, it)| it)
    }

    pub fn down(&self) -> impl Iterator<Item = NodeId> {
        self.target.down.iter().map(|member| member.id)
    }

    /// What a node serves now, and what it is to serve next.
    pub fn shards_due_to(&self, node: NodeId) -> BTreeSet<Shard> {
        self.serving.shards_held_by(node).chain(self.target.shards_held_by(node)).collect()
    }

    /// The members in the ring's order from a key, with those of `site` first. The first of them
    /// runs the singleton task that the key names, and the others are its heirs.
    pub fn owners(&self, key: &str, site: Option<&str>) -> impl Iterator<Item = NodeId> {
        let members = self.target.members();
        let local: BTreeSet<NodeId> =
            members.iter().filter(|it| Some(&*it.site) == site).map(|it| it.id).collect();
        let (point, count, others) = (Ring::point_of_key(key), local.len(), local.clone());
        let first = self.ring.successors(point).filter(move |node| local.contains(node));
        let rest = self.ring.successors(point).filter(move |node| !others.contains(node));
        first.take(count).chain(rest.take(members.len() - count))
    }
}

/// A node's contact is the one of its site that came last, so that near nodes are often of one site.
fn weave(log: &[MemberEvent], names: &[String]) -> (Mesh, SuperPeers) {
    let (mut mesh, mut super_peers) = (Mesh::default(), SuperPeers::default());
    let id_of = |name: &String| NodeId(names.iter().position(|it| it == name).unwrap_or(0) as u32);
    let mut members: Vec<(NodeId, &String)> = Vec::new();
    for event in log {
        match event {
            MemberEvent::Joined { name, site, capacity, .. } => {
                let (node, luck) = (id_of(name), Ring::point_of_key(name) as u16 as usize);
                let contact = members
                    .iter()
                    .rfind(|(_, its)| *its == site)
                    .or(members.get(luck % members.len().max(1)));
                mesh.join(node, contact.map_or(node, |(contact, _)| *contact), luck);
                super_peers.join(node, LEAVES_PER_CAPACITY * usize::from(*capacity));
                members.push((node, site));
            }
            MemberEvent::Left { name } | MemberEvent::Down { name }
                if mesh.nodes().contains(&id_of(name)) =>
            {
                mesh.fail(id_of(name));
                super_peers.fail(id_of(name));
                members.retain(|(node, _)| *node != id_of(name));
            }
            _ => continue,
        }
        super_peers.regulate(&mesh);
    }
    (mesh, super_peers)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;

    fn states(log: &[MemberEvent]) -> Vec<(u32, MemberState)> {
        Membership::from_log(log).unwrap().nodes().iter().map(|(it, its)| (it.id.0, *its)).collect()
    }

    #[test]
    fn a_change_takes_effect_when_the_members_are_ready() {
        use MemberState::{Joining, Leaving, Out, Serving};
        let settings = Settings { slots: 4, ..Settings::with_replicas(1) };
        let mut log = vec![MemberEvent::Founded(settings), MemberEvent::joined("a", "paris")];
        for (event, expected) in [
            (MemberEvent::Ready, vec![(0, Serving)]),
            (MemberEvent::joined("b", "lyon"), vec![(0, Serving), (1, Joining)]),
            (MemberEvent::Ready, vec![(0, Serving), (1, Serving)]),
            (MemberEvent::Down { name: "a".into() }, vec![(0, Out), (1, Serving)]),
            (MemberEvent::Ready, vec![(0, Out), (1, Serving)]),
            (MemberEvent::joined("a", "paris"), vec![(0, Joining), (1, Serving)]),
            (MemberEvent::Left { name: "b".into() }, vec![(0, Joining), (1, Leaving)]),
            (MemberEvent::Ready, vec![(0, Serving)]),
        ] {
            log.push(event);
            assert_eq!(states(&log), expected);
        }
    }

    #[test]
    fn a_singleton_stays_in_its_site_where_that_has_nodes() {
        let joins = [("a", "paris"), ("b", "lyon"), ("c", "lyon"), ("d", "ghent")];
        let mut log = vec![MemberEvent::Founded(Settings::with_replicas(1))];
        log.extend(joins.map(|(name, site)| MemberEvent::joined(name, site)));
        let membership = Membership::from_log(&log).unwrap();
        let owners = |site| -> BTreeSet<u32> {
            (0..50).map(|n| membership.owners(&format!("r{n}"), site).next().unwrap().0).collect()
        };
        assert_eq!(owners(Some("lyon")), [1, 2].into());
        assert_eq!(owners(Some("oslo")), [0, 1, 2, 3].into());
        assert_eq!(membership.owners("r", Some("lyon")).count(), 4);
    }
}
