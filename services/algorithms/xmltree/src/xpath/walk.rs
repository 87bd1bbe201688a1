//! One node's share of a plan: a single pass down what it holds, with all steps at once.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    Budget, Entry, Evaluated, Fold, Harvest, Limit, Plan,
    axes::only_child_of,
    evaluate::{Context, Evaluator},
    expr::{Axis, Step, Test},
    node::{Item, Node},
    plan::State,
};
use crate::{
    Sum,
    tree::{Address, Element, Memo, beneath},
};

/// Less work is done again sooner than it is remembered.
const MIN_STEPS_TO_REMEMBER: u64 = 48;

/// What a node has found, in document order, and between that the stubs where others must go on.
#[derive(Debug, Default)]
pub struct Share {
    pub subqueries: Vec<(Harvest, Entry)>,
    pub last: Harvest,
}

type Reserved = [(Address, ())];

struct Walk<'a> {
    plan: &'a Plan,
    digest: u128,
    evaluator: Evaluator<'a>,
    /// From the document down to the current node. Few of them are ever needed as nodes.
    path: Vec<(usize, Item<'a>)>,
    nodes: Vec<Node<'a>>,
    share: Share,
}

impl Plan {
    /// `reserved` are addresses beneath the entry, in their order.
    pub fn walk(
        &self,
        document: &Arc<Element>,
        entry: &Entry,
        reserved: &Reserved,
        budget: &Budget<'_>,
    ) -> Result<Evaluated<Share>, Limit> {
        let evaluator = Evaluator::new(document, &self.totals, budget);
        let (path, nodes) = (vec![(0, Item::Element(document))], vec![evaluator.root.clone()]);
        let mut walk = Walk {
            plan: self,
            digest: self.digest(),
            evaluator,
            path,
            nodes,
            share: Share::default(),
        };
        let mut element = &**document;
        for key in &entry.address {
            let Some((index, child)) = element.position_of(key).zip(element.child(key)) else {
                return Ok(Evaluated { value: Share::default(), missing: Vec::new() });
            };
            walk.path.push((index, Item::Element(child)));
            element = child;
        }
        walk.element(element, entry.state, reserved)?;
        Ok(Evaluated::new(walk.share, walk.evaluator))
    }
}

fn has(bits: u64, bit: usize) -> bool {
    bits >> bit & 1 == 1
}

/// Most nodes are leaves that the one step in question passes by.
#[inline]
fn is_dead_end(item: Item<'_>, sole_step: Option<&Step>) -> bool {
    let Some(Step { test: test @ Test::Name(..), axis, .. }) = sole_step else { return false };
    item.element().is_none_or(|it| it.plain_text().is_some() && !item.passes(test, *axis, None))
}

impl<'a> Walk<'a> {
    fn here(&mut self) -> Node<'a> {
        for (index, item) in &self.path[self.nodes.len()..] {
            self.nodes.push(self.nodes[self.nodes.len() - 1].below(*index, *item));
        }
        self.nodes[self.nodes.len() - 1].clone()
    }

    fn child(
        &mut self,
        index: usize,
        item: Item<'a>,
        state: State,
        reserved: &Reserved,
    ) -> Result<(), Limit> {
        let depth = self.path.len();
        self.path.push((index, item));
        let outcome = match item {
            Item::Element(element) => {
                self.element(element, state, beneath(reserved, depth - 1, &element.key))
            }
            _ => self.arrive(item, state, false).map(drop),
        };
        self.path.pop();
        self.nodes.truncate(depth);
        outcome
    }

    fn element(
        &mut self,
        element: &'a Element,
        state: State,
        reserved: &Reserved,
    ) -> Result<(), Limit> {
        if !element.is_held {
            if self.may_lead_on(element, state) {
                let entry = Entry { address: self.here().address(), state };
                self.share.subqueries.push((std::mem::take(&mut self.share.last), entry));
            }
            return Ok(());
        }
        let query = self.digest ^ (u128::from(state.candidate) << 64 | u128::from(state.selected));
        let (found, fold) = (&mut self.share.last, self.plan.fold);
        let recall = |memo: &Memo| {
            let is_enough = memo.count == 0 || reserved.is_empty() && found.is_sated(fold);
            if is_enough {
                found.count += memo.count;
                found.sum.absorb(&memo.sum);
            }
            is_enough
        };
        if element.recall(query, recall) == Some(true) {
            return Ok(());
        }

        let marks = |walk: &Self| (walk.share.subqueries.len(), walk.evaluator.misses.get());
        let (before, count, spent) =
            (marks(self), self.share.last.count, self.evaluator.budget.spent());
        // Its own sum is kept apart, so that it can be remembered.
        let earlier = (fold == Fold::Sum).then(|| std::mem::take(&mut self.share.last.sum));
        self.descend(element, state, reserved)?;
        if self.evaluator.budget.spent() - spent >= MIN_STEPS_TO_REMEMBER
            && self.plan.is_recurring
            && reserved.is_empty()
            && marks(self) == before
        {
            let (count, sum): (u64, Sum) =
                (self.share.last.count - count, self.share.last.sum.clone());
            element.remember(Memo { query, count, sum });
        }
        earlier.inspect(|earlier| self.share.last.sum.absorb(earlier));
        Ok(())
    }

    /// False if a stub's name and id are enough to rule it out.
    fn may_lead_on(&self, stub: &Element, state: State) -> bool {
        let may_pass = |(number, step): (usize, &Step)| {
            let has_its_id = step.child_id().is_none_or(|id| stub.id() == Some(id));
            has(state.candidate, number)
                && (step.axis != Axis::Child
                    || self.plan.passes_through(number, stub)
                    || has_its_id && Item::Element(stub).passes(&step.test, step.axis, None))
        };
        state.selected != 0 || self.plan.steps.iter().enumerate().any(may_pass)
    }

    fn descend(
        &mut self,
        element: &'a Element,
        state: State,
        reserved: &Reserved,
    ) -> Result<(), Limit> {
        let is_reserved =
            reserved.first().is_some_and(|(address, ())| address.len() + 1 == self.path.len());
        let State { candidate, selected } =
            self.arrive(Item::Element(element), state, is_reserved)?;
        // Positions are counted here, where all the siblings are known.
        let mut chosen: BTreeMap<usize, u64> = BTreeMap::new();
        let steps = &self.plan.steps;
        for (number, step) in steps.iter().enumerate().filter(|(number, _)| has(selected, *number))
        {
            if step.axis == Axis::Attribute || step.is_positional {
                let here = self.here();
                for node in self.evaluator.step(&here, step)? {
                    match node.is_child() {
                        true => *chosen.entry(node.index()).or_default() |= 2 << number,
                        false => self.take(|_| node)?,
                    }
                }
            }
        }
        let sole_step =
            steps.get(candidate.trailing_zeros() as usize).filter(|_| candidate.is_power_of_two());
        let children = element.children();
        let range = match sole_step.and_then(|step| only_child_of(element, step)) {
            _ if !chosen.is_empty() => 0..children.len(),
            Some(index) => index..index + 1,
            None => 0..if candidate == 0 { 0 } else { children.len() },
        };
        self.evaluator.budget.spend(range.len())?;
        for index in range {
            let (item, selected) =
                (Item::of(&children[index]), chosen.get(&index).copied().unwrap_or_default());
            if selected != 0 || candidate != 0 && !is_dead_end(item, sole_step) {
                self.child(index, item, State { candidate, selected }, reserved)?;
            }
        }
        Ok(())
    }

    /// Tests the current node. Gives the steps that select it, and those that its children are
    /// candidates for.
    fn arrive(&mut self, item: Item<'a>, state: State, is_reserved: bool) -> Result<State, Limit> {
        let (plan, mut selected, mut onward) = (self.plan, state.selected, 0);
        let first = (state.candidate | state.selected).trailing_zeros() as usize;
        for (number, step) in plan.steps.iter().enumerate().skip(first) {
            let (is_candidate, is_context) = (has(state.candidate, number), has(selected, number));
            let is_on_axis = is_candidate
                || is_context && matches!(step.axis, Axis::Itself | Axis::DescendantOrSelf);
            if is_on_axis
                && item.passes(&step.test, step.axis, None)
                && self.satisfies(item, step)?
            {
                selected |= 2 << number;
            }
            let goes_on = match step.axis {
                Axis::Child
                    if is_candidate
                        && item.element().is_some_and(|it| plan.passes_through(number, it)) =>
                {
                    true
                }
                Axis::Child => is_context && !step.is_positional,
                Axis::Descendant | Axis::DescendantOrSelf => is_context || is_candidate,
                _ => false,
            };
            onward |= u64::from(goes_on) << number;
        }
        if has(selected, plan.steps.len()) && !is_reserved {
            self.take(Self::here)?;
        }
        Ok(State { candidate: onward, selected })
    }

    fn satisfies(&mut self, item: Item<'a>, step: &Step) -> Result<bool, Limit> {
        for predicate in &step.predicates {
            let holds = match item.element().and_then(|it| self.evaluator.test_field(it, predicate))
            {
                Some(holds) => holds?,
                None => {
                    let here = self.here();
                    self.evaluator.scalar(predicate, Context::of(&here))?.truth()
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn take(&mut self, node: impl FnOnce(&mut Self) -> Node<'a>) -> Result<(), Limit> {
        let fold = self.plan.fold;
        self.share.last.count += 1;
        if fold != Fold::Sum && self.share.last.is_sated(fold) {
            return Ok(());
        }
        let node = node(self);
        self.share.last.take(fold, &node, &self.evaluator)
    }
}
