//! The Tribe tree that links the members of one layer and shares its keys (section IV-B).

use std::ops::Range;

/// Keys are the numbers below this.
pub(crate) const KEY_SPACE: u64 = 1 << 48;

/// Regions cover the key space without overlap, in order, whenever there is a member.
#[derive(Debug, Clone)]
pub(crate) struct Tribe<M> {
    regions: Vec<(Range<u64>, M)>,
    /// Each member but the root, with its parent.
    parents: Vec<(M, M)>,
}

impl<M: Copy + Eq> Tribe<M> {
    pub fn new() -> Self {
        Self { regions: Vec::new(), parents: Vec::new() }
    }

    /// The member with the largest region gives its upper half, and becomes the parent.
    /// `rank` orders equally large regions by their start.
    pub fn join(&mut self, member: M, rank: impl Fn(u64) -> u64) {
        let most = self.regions.iter().map(|(keys, _)| keys.end - keys.start).max();
        let largest = (self.regions.iter_mut().enumerate())
            .filter(|(_, (keys, _))| Some(keys.end - keys.start) == most)
            .min_by_key(|(_, (keys, _))| rank(keys.start));
        let Some((index, (keys, parent))) = largest else {
            self.regions.push((0..KEY_SPACE, member));
            return;
        };
        let upper = keys.start.midpoint(keys.end)..keys.end;
        keys.end = upper.start;
        self.parents.push((member, *parent));
        self.regions.insert(index + 1, (upper, member));
    }

    /// The parent takes over the member's regions and children. The root's heir is its first child.
    pub fn leave(&mut self, member: M) {
        let first_child = self.parents.iter().find(|(_, parent)| *parent == member);
        let Some(heir) = self.parent(member).or(first_child.map(|(child, _)| *child)) else {
            self.regions.retain(|(_, owner)| *owner != member);
            return;
        };
        let owners = self.regions.iter_mut().map(|(_, owner)| owner);
        for owner in owners.chain(self.parents.iter_mut().map(|(_, parent)| parent)) {
            if *owner == member {
                *owner = heir;
            }
        }
        self.parents.retain(|(child, parent)| *child != member && child != parent);
        self.regions.dedup_by(|(later, owner), (earlier, earlier_owner)| {
            let joined = owner == earlier_owner;
            if joined {
                earlier.end = later.end;
            }
            joined
        });
    }

    /// The owner of the key, then those of the regions after it, once round the key space.
    pub fn owners_from(&self, key: u64) -> impl Iterator<Item = M> {
        let (before, after) =
            self.regions.split_at(self.regions.partition_point(|(keys, _)| keys.end <= key));
        after.iter().chain(before).map(|(_, owner)| *owner)
    }

    /// Tribe's route: up until the target is in the subtree, and then down. Both ends are in it.
    pub fn path(&self, from: M, to: M) -> Vec<M> {
        let ancestry = |start| std::iter::successors(Some(start), |member| self.parent(*member));
        let down: Vec<M> = ancestry(to).collect();
        let mut path = Vec::new();
        for member in ancestry(from) {
            path.push(member);
            if let Some(turn) = down.iter().position(|ancestor| *ancestor == member) {
                path.extend(down[..turn].iter().rev());
                break;
            }
        }
        path
    }

    fn parent(&self, member: M) -> Option<M> {
        self.parents.iter().find(|(child, _)| *child == member).map(|(_, parent)| *parent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Figure 3 of the paper: B and C take from A, and then D from B.
    fn figure_3() -> Tribe<char> {
        let mut tribe = Tribe::new();
        "ABCD".chars().for_each(|member| tribe.join(member, |start| start));
        tribe
    }

    fn owners(tribe: &Tribe<char>) -> String {
        (0..4).filter_map(|quarter| tribe.owners_from(quarter * KEY_SPACE / 4).next()).collect()
    }

    #[test]
    fn regions_and_routes_are_those_of_figure_3() {
        let tribe = figure_3();
        assert_eq!(owners(&tribe), "ACBD");
        assert_eq!(tribe.path('C', 'D'), ['C', 'A', 'B', 'D']);
        assert_eq!(tribe.path('D', 'B'), ['D', 'B']);
        assert_eq!(tribe.path('A', 'A'), ['A']);
    }

    #[test]
    fn the_parent_takes_over() {
        let mut tribe = figure_3();
        tribe.leave('B');
        assert_eq!(owners(&tribe), "ACAD");
        assert_eq!(tribe.path('C', 'D'), ['C', 'A', 'D']);
        tribe.leave('A');
        assert_eq!(owners(&tribe), "CCCD");
        assert_eq!(tribe.path('D', 'C'), ['D', 'C']);
    }
}
