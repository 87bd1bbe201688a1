use md5::{Digest, Md5};
use serde::{Deserialize, Serialize};

use super::{
    Fold, Scalar, Scope, XPathError,
    axes::only_child_of,
    compile::compile,
    expr::{Axis, Expr, Start, Step},
    node::Item,
};
use crate::{
    Micros,
    tree::{Address, Element},
};

/// Each step is a bit of an [`Entry`].
const MAX_STEPS: usize = 63;

/// A path that only goes down, so that each fragment can do its share alone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub(super) steps: Vec<Step>,
    /// So many of the first steps pass through elements that have no id.
    pub(super) area_steps: usize,
    /// The results of the query's earlier plans.
    pub(super) totals: Vec<Scalar>,
    pub fold: Fold,
    /// Elements that are reserved at this time are not selected.
    pub unreserved_at: Option<Micros>,
    /// Only then do subtrees remember its totals, or passing queries would crowd out the steady ones.
    pub is_recurring: bool,
}

/// Where a plan goes on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub address: Address,
    pub(super) state: State,
}

/// How far a plan has come at a node.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct State {
    /// Bit k: the node is on the axis of step k, and has yet to be tested.
    pub candidate: u64,
    /// Bit k: the first k steps select the node.
    pub selected: u64,
}

impl Plan {
    /// `None` if the steps cannot be split.
    pub(super) fn new(steps: &[Step], fold: Fold) -> Option<Self> {
        let is_fit = |(number, step): (usize, &Step)| match step.axis {
            _ if !step.is_downward() => false,
            Axis::Attribute => number + 1 == steps.len(),
            Axis::Child => true,
            _ => !step.is_positional,
        };
        let is_fit = steps.len() <= MAX_STEPS && steps.iter().enumerate().all(is_fit);
        is_fit.then(|| Self {
            steps: steps.to_vec(),
            area_steps: 0,
            totals: Vec::new(),
            fold,
            unreserved_at: None,
            is_recurring: false,
        })
    }

    /// One of our own relative paths, from the object that a path of ids names.
    pub fn within(
        area: &[&str],
        path: &str,
        variables: &[(&str, &str)],
        fold: Fold,
    ) -> Result<Self, XPathError> {
        let too_deep = || XPathError(format!("has more than the limit of {MAX_STEPS} steps"));
        let (Expr::Path(Start::Context, rest), _) =
            compile(path, Scope { variables, ..Scope::default() })?
        else {
            return Err(XPathError("is no relative path".into()));
        };
        let steps = Vec::from_iter(area.iter().map(|id| Step::to_object(id)).chain(rest));
        Ok(Self { area_steps: area.len(), ..Self::new(&steps, fold).ok_or_else(too_deep)? })
    }

    /// The root of the subtree that its id path names, as far as the document can tell.
    pub fn entry(&self, document: &Element) -> Entry {
        let mut entry = Entry { address: Vec::new(), state: State { candidate: 0, selected: 1 } };
        let (mut element, mut next) = (document, 0);
        while let Some(step) = self.steps.get(next).filter(|step| !step.is_positional)
            && let Some(child) =
                only_child_of(element, step).and_then(|at| element.children()[at].as_element())
        {
            entry.address.push(child.key.clone());
            (entry.state, element) = (State { candidate: 1 << next, selected: 0 }, child);
            let is_its_id =
                |predicate: &Expr| predicate.as_id_test().is_some_and(|id| child.id() == Some(id));
            if self.passes_through(next, child) {
                continue;
            }
            if !(Item::Element(child).passes(&step.test, step.axis, None)
                && step.predicates.iter().all(is_its_id))
            {
                break;
            }
            next += 1;
        }
        entry
    }

    /// The id of the one child of the root element beyond which it sees nothing, if it names one.
    pub fn first_id(&self) -> Option<&str> {
        let [root, first, ..] = &self.steps[..] else { return None };
        first.child_id().filter(|_| root.axis == Axis::Child && root.predicates.is_empty())
    }

    pub(super) fn passes_through(&self, step: usize, element: &Element) -> bool {
        step < self.area_steps && element.id().is_none()
    }

    /// The same for all plans that count and sum the same.
    pub fn digest(&self) -> u128 {
        let decisive = (&self.steps, self.area_steps, &self.totals, self.fold == Fold::Sum);
        u128::from_le_bytes(Md5::digest(postcard::to_stdvec(&decisive).unwrap_or_default()).into())
    }
}
