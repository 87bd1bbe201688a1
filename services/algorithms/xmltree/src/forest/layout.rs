//! Where a tree is cut, and which nodes hold each fragment.
//!
//! A move is made of small steps, each an entry that every node checks against the layout as it
//! then is. An old replica goes only once the new one has the fragment on disk.

use std::{collections::BTreeMap, ops::Bound, sync::Arc};

use overlay::NodeId;
use serde::{Deserialize, Serialize};

use crate::tree::{Address, Element, Key, edit, merge};

/// A tree is not cut further.
const MAX_FRAGMENTS: usize = 1024;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Layout {
    /// By their roots. The document's own address is always one.
    fragments: BTreeMap<Address, Fragment>,
    /// Stubs down to the root element and to every fragment.
    skeleton: Arc<Element>,
    /// The position of the last entry that may have taken an object away.
    shape: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fragment {
    pub replicas: Vec<NodeId>,
    pub incoming: Vec<Incoming>,
    /// It was cut for its load, and is to be merged again.
    pub is_transient: bool,
}

/// A node that is copying a fragment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Incoming {
    pub node: NodeId,
    pub instead_of: Option<NodeId>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Move {
    /// Makes a subtree a fragment of its own, on the same nodes.
    Cut {
        spine: Arc<Element>,
        shape: u64,
        is_transient: bool,
    },
    Copy(Incoming),
    /// The node has its copy on disk.
    Ready(NodeId),
    /// Unless fewer replicas than `keep` would be left.
    Drop {
        node: NodeId,
        keep: usize,
    },
    /// Into the fragment above, if all replicas of that have this one.
    Merge,
}

impl Fragment {
    pub fn concerns(&self, node: NodeId) -> bool {
        self.replicas.contains(&node) || self.incoming.iter().any(|it| it.node == node)
    }
}

impl Layout {
    pub fn new(document: &Element, cuts: &[(Address, Vec<NodeId>)]) -> Self {
        let fragment = |(root, replicas): &(Address, Vec<NodeId>)| {
            (root.clone(), Fragment { replicas: replicas.clone(), ..Fragment::default() })
        };
        let mut layout = Self { fragments: cuts.iter().map(fragment).collect(), ..Self::default() };
        layout.fragments.entry(Vec::new()).or_default();
        layout.redraw(document);
        layout
    }

    pub fn fragments(&self) -> &BTreeMap<Address, Fragment> {
        &self.fragments
    }

    pub fn skeleton(&self) -> &Arc<Element> {
        &self.skeleton
    }

    /// The fragment that an address is in.
    pub fn owner(&self, address: &[Key]) -> (&[Key], &Fragment) {
        static NONE: Fragment =
            Fragment { replicas: Vec::new(), incoming: Vec::new(), is_transient: false };
        let found = (0..=address.len())
            .rev()
            .find_map(|depth| self.fragments.get_key_value(&address[..depth]));
        found.map_or((&[], &NONE), |(root, fragment)| (root, fragment))
    }

    pub fn parent(&self, root: &[Key]) -> Option<(&[Key], &Fragment)> {
        Some(self.owner(root.split_last()?.1))
    }

    /// The fragments next beneath an address.
    pub fn children<'a>(
        &'a self,
        address: &'a [Key],
    ) -> impl Iterator<Item = (&'a Address, &'a Fragment)> {
        let after = self.fragments.range::<[Key], _>((Bound::Excluded(address), Bound::Unbounded));
        let mut last: Option<&Address> = None;
        after.take_while(move |(root, _)| root.starts_with(address)).filter(move |(root, _)| {
            let is_next = last.is_none_or(|last| !root.starts_with(last));
            last = if is_next { Some(root) } else { last };
            is_next
        })
    }

    /// The subtree at an address, with stubs for the fragments beneath it.
    pub fn extract(&self, document: &Arc<Element>, address: &[Key]) -> Option<Arc<Element>> {
        let mut piece = document.find(address).filter(|it| it.is_held)?.clone();
        for (root, _) in self.children(address) {
            if let Some(place) = edit(&mut piece, &root[address.len()..]) {
                *place = place.stub().into();
            }
        }
        Some(piece)
    }

    pub(super) fn is_whole(&self, document: &Arc<Element>, root: &[Key]) -> bool {
        let cuts = Vec::from_iter(self.children(root).map(|(cut, _)| &cut[root.len()..]));
        document.find(root).is_some_and(|element| element.is_whole(&cuts))
    }

    /// The move that cuts at an object of the document, which this layout must be that of.
    pub fn cut(&self, document: &Element, address: &[Key], is_transient: bool) -> Option<Move> {
        Some(Move::Cut { spine: document.spine(address)?, shape: self.shape, is_transient })
    }

    /// An XPath that selects a fragment's root.
    pub fn path_to(&self, root: &[Key]) -> String {
        let top = Vec::from_iter(self.skeleton.elements().map(|element| element.key.clone()));
        let address = if root.is_empty() { &top } else { root };
        let step = |depth: usize| {
            let element = self.skeleton.find(&address[..=depth])?;
            let name = if element.namespace.is_some() {
                format!("*[name()='{}']", element.name)
            } else {
                element.name.to_string()
            };
            Some(match element.id() {
                Some(id) => format!("/{name}[@id={}]", literal(id)),
                None if depth == 0 => format!("/{name}"),
                None => format!("/{name}[not(@id)][{}]", element.key.serial),
            })
        };
        (0..address.len()).filter_map(step).collect()
    }

    /// Says whether it could be made.
    pub fn apply(&mut self, root: &[Key], step: &Move) -> bool {
        let parent = self.parent(root).map(|(_, parent)| parent.clone());
        let has_room = self.fragments.len() < MAX_FRAGMENTS;
        match (step, self.fragments.get_mut(root), parent) {
            (Move::Cut { spine, shape, is_transient }, None, Some(parent))
                if *shape == self.shape && has_room =>
            {
                let fragment =
                    Fragment { incoming: Vec::new(), is_transient: *is_transient, ..parent };
                self.fragments.insert(root.into(), fragment);
                merge(&mut self.skeleton, spine);
            }
            (Move::Copy(incoming), Some(fragment), _) if !fragment.concerns(incoming.node) => {
                fragment.incoming.push(*incoming)
            }
            (Move::Ready(node), Some(fragment), _) => {
                let Some(done) = fragment.incoming.extract_if(.., |it| it.node == *node).last()
                else {
                    return false;
                };
                fragment.replicas.retain(|replica| Some(*replica) != done.instead_of);
                fragment.replicas.push(*node);
            }
            (Move::Drop { node, keep }, Some(fragment), _) => {
                fragment.incoming.retain(|it| it.node != *node);
                if fragment.replicas.len() > *keep {
                    fragment.replicas.retain(|replica| replica != node);
                }
            }
            (Move::Merge, Some(fragment), Some(parent))
                if parent.incoming.is_empty()
                    && parent.replicas.iter().all(|it| fragment.replicas.contains(it)) =>
            {
                self.fragments.remove(root);
                self.redraw(&self.skeleton.clone());
            }
            _ => return false,
        }
        true
    }

    /// An object is gone, or has been replaced. Says whether fragments have gone with it.
    pub(super) fn displace(&mut self, position: u64, address: &[Key]) -> bool {
        let before = self.fragments.len();
        self.shape = position;
        if self.skeleton.find(address).is_some() {
            self.fragments.retain(|root, _| !root.starts_with(address));
            self.redraw(&self.skeleton.clone());
        }
        self.fragments.len() < before
    }

    pub(super) fn gather_on(&mut self, node: NodeId) {
        for fragment in self.fragments.values_mut() {
            (fragment.replicas, fragment.incoming) = (vec![node], Vec::new());
        }
    }

    fn redraw(&mut self, document: &Element) {
        let top = document.elements().map(|element| vec![element.key.clone()]);
        self.skeleton = document.stub().into();
        for spine in
            top.chain(self.fragments.keys().cloned()).filter_map(|root| document.spine(&root))
        {
            merge(&mut self.skeleton, &spine);
        }
    }
}

/// XPath 1.0 has no way to escape a quotation mark.
fn literal(text: &str) -> String {
    match (text.contains('\''), text.contains('"')) {
        (false, _) => format!("'{text}'"),
        (true, false) => format!("\"{text}\""),
        (true, true) => format!("concat('{}')", text.replace('\'', "', \"'\", '")),
    }
}
