//! Taking fragments out of a document, and putting them in.

use std::sync::Arc;

use super::{Address, Child, Element, Key};

impl Element {
    pub(crate) fn stub(&self) -> Self {
        let kept =
            self.attributes.iter().filter(|it| it.name == "id" || it.declared_prefix().is_some());
        Self {
            name: self.name.clone(),
            namespace: self.namespace.clone(),
            key: self.key.clone(),
            attributes: kept.cloned().collect(),
            ..Self::default()
        }
    }

    /// Stubs from this element down to an address.
    pub(crate) fn spine(&self, address: &[Key]) -> Option<Arc<Self>> {
        let mut stub = self.stub();
        if let Some((key, rest)) = address.split_first() {
            stub.children.push(Child::Element(self.child(key)?.spine(rest)?));
        }
        Some(stub.into())
    }

    /// The addresses of all stubs in it.
    pub fn stubs(&self) -> Vec<Address> {
        let mut found = Vec::from_iter((!self.is_held).then(Vec::new));
        for child in self.elements() {
            found.extend(
                child.stubs().into_iter().map(|rest| [vec![child.key.clone()], rest].concat()),
            );
        }
        found
    }

    /// Whether all of it is held, down to the cuts. They are given as addresses beneath it.
    pub(crate) fn is_whole(&self, cuts: &[&[Key]]) -> bool {
        self.is_held
            && self.elements().all(|child| {
                let beneath = cuts
                    .iter()
                    .filter_map(|cut| cut.strip_prefix(std::slice::from_ref(&child.key)));
                let cuts = Vec::from_iter(beneath);
                cuts.iter().any(|cut| cut.is_empty()) || child.is_whole(&cuts)
            })
    }
}

/// The place of the element at an address, for a change to it.
pub(crate) fn edit<'a>(
    root: &'a mut Arc<Element>,
    address: &[Key],
) -> Option<&'a mut Arc<Element>> {
    address.iter().try_fold(root, |element, key| element.unshare().child_mut(key))
}

/// Puts a piece in the place of its stub. Whatever the document has beneath that stays.
pub fn graft(document: &mut Arc<Element>, address: &[Key], piece: &Arc<Element>) {
    if let Some(place) = edit(document, address) {
        merge(place, piece);
    }
}

/// Two views of one element become one. It takes as long as their stubs are many.
pub(crate) fn merge(place: &mut Arc<Element>, other: &Arc<Element>) {
    if other.is_held {
        if !place.is_held {
            let stub = std::mem::replace(place, other.clone());
            merge(place, &stub);
        }
        return;
    }
    for child in other.elements() {
        let element = place.unshare();
        if let Some(own) = element.child_mut(&child.key) {
            merge(own, child);
        } else if !element.is_held {
            element.append(child.clone());
        }
    }
}
