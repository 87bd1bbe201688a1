use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Address, Child, Element, Key, edit};
use crate::{Micros, Text};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Update {
    pub address: Address,
    pub action: Action,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Action {
    /// Of the element's text, or of one of its attributes. The latest `at` wins, and then the
    /// greater value, so the order of arrival does not matter.
    Set { attribute: Option<Text>, value: Text, at: Micros },
    /// Of an object, as the last child, or in the place of one with its id.
    Add(Arc<Element>),
    /// Of an object.
    Remove,
}

impl Update {
    /// Changes as much of it as the document has.
    pub(crate) fn apply(&self, document: &mut Arc<Element>) {
        let (address, last) = match (&self.action, self.address.split_last()) {
            (Action::Remove, Some((last, parent))) => (parent, Some(last)),
            _ => (&self.address[..], None),
        };
        let Some(element) = edit(document, address).map(Element::unshare) else { return };
        match &self.action {
            Action::Set { .. } if !element.is_held => {}
            Action::Set { attribute: Some(name), value, at } => {
                let attribute = element.attributes.iter_mut().find(|it| it.name == *name);
                if let Some(old) = attribute.filter(|old| (old.at, &old.value) < (*at, value)) {
                    (old.at, old.value) = (*at, value.clone());
                }
            }
            Action::Set { attribute: None, value, at } => element.set_text(value, *at),
            Action::Add(object) => element.add(object),
            Action::Remove => element.remove(|child| Some(&child.key) == last),
        }
    }

    /// The address of what it takes away, if that exists.
    pub fn displaced(&self) -> Option<Address> {
        match &self.action {
            Action::Set { .. } => None,
            Action::Add(object) => {
                Some([&self.address[..], std::slice::from_ref(&object.key)].concat())
            }
            Action::Remove => Some(self.address.clone()),
        }
    }
}

impl Element {
    fn set_text(&mut self, value: &Text, at: Micros) {
        let is_later = (self.at, self.plain_text().unwrap_or_default()) < (at, value);
        if is_later && self.elements().next().is_none() {
            self.at = at;
            self.children.clear();
            self.children.extend((!value.is_empty()).then(|| Child::Text(value.clone())));
        }
    }

    pub(crate) fn add(&mut self, object: &Arc<Self>) {
        let has_twins = self.child(&Key { serial: 1, ..object.key.clone() }).is_some();
        if !self.is_held || has_twins && object.key.is_object() {
            self.remove(|child| child.id() == object.id());
        }
        if let Some(place) = self.child_mut(&object.key) {
            *place = object.clone();
        } else if self.is_held {
            self.append(object.clone());
        }
    }

    /// The texts on either side of what goes become one.
    fn remove(&mut self, is_doomed: impl Fn(&Self) -> bool) {
        let mut kept: Vec<Child> = Vec::new();
        for child in std::mem::take(&mut self.children) {
            match (kept.last_mut(), child) {
                (_, Child::Element(element)) if is_doomed(&element) => {}
                (Some(Child::Text(start)), Child::Text(end)) => start.push_str(&end),
                (_, child) => kept.push(child),
            }
        }
        self.set_children(kept);
    }
}
