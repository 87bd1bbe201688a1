use std::collections::BTreeMap;

use overlay::NodeId;

use super::{Host, Reaction, placement::apart};
use crate::{
    Text,
    forest::{Fragment, Incoming, Move, Tree},
};

/// Keeps the least number of copies on members. `hosts` are those of them that answer.
pub fn repair(
    trees: &BTreeMap<Text, Tree>,
    members: &[NodeId],
    hosts: &[Host],
    copies: usize,
) -> Vec<Reaction> {
    let (mut reactions, mut hosts) = (Vec::new(), hosts.to_vec());
    for (name, tree) in trees {
        let mut moves = Vec::new();
        for (root, Fragment { replicas, incoming, .. }) in tree.layout.fragments() {
            let coming = incoming.iter().map(|it| it.node);
            let (staying, gone): (Vec<_>, Vec<_>) =
                replicas.iter().copied().chain(coming).partition(|it| members.contains(it));
            let is_short = staying.len() < copies.min(members.len());
            let target = apart(&hosts, &staying).map(|host| host.id).filter(|_| is_short);
            if let Some(node) = target {
                moves.push((root.clone(), Move::Copy(Incoming { node, instead_of: None })));
                // Sizes are not known here, so each copy counts as an average one.
                let guess = hosts.iter().map(|it| it.size).sum::<usize>()
                    / (copies * tree.layout.fragments().len());
                hosts
                    .iter_mut()
                    .filter(|host| host.id == node)
                    .for_each(|host| host.size += guess.max(1));
            }
            // One that is leaving serves until the others are ready.
            let is_covered = !is_short && incoming.iter().all(|it| gone.contains(&it.node));
            let dropped = gone.into_iter().filter(|node| is_covered || !replicas.contains(node));
            moves.extend(dropped.map(|node| (root.clone(), Move::Drop { node, keep: 0 })));
        }
        reactions.extend((!moves.is_empty()).then(|| Reaction {
            tree: name.clone(),
            kind: "repair",
            moves,
        }));
    }
    reactions
}
