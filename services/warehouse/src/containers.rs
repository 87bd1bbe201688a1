//! Packing, with no container ever within itself.

use std::collections::{BTreeSet, HashMap};

use epc::{Epc, Identity};
use stock::{Item, MAX_NESTING, Packing, PackingAction, Routed, Timestamp};

use crate::{Warehouse, WorkError, WorkResult, error::whole};

/// Directly within one container.
pub const MAX_CONTENTS: usize = 10_000;

#[derive(Debug, Clone)]
pub struct Container {
    pub epc: Epc,
    pub item: Item,
    pub contents: Vec<(Epc, Item)>,
}

/// Which containers are within which, around some that are being packed.
#[derive(Default)]
struct Nesting {
    parents: HashMap<Identity, Identity>,
    /// How many levels of contents each has.
    depths: HashMap<Identity, usize>,
    /// What is directly in those that are added to.
    contents: HashMap<Identity, BTreeSet<Identity>>,
}

impl Nesting {
    /// It, and those that it is within. In a loop, some come again.
    fn outwards<'a>(&'a self, inner: &'a Identity) -> impl Iterator<Item = &'a Identity> {
        std::iter::successors(Some(inner), |it| self.parents.get(*it)).take(2 * MAX_NESTING)
    }

    fn deepen(&mut self, container: &Identity, depth: usize) {
        let around = Vec::from_iter(self.outwards(container).cloned());
        for (depth, outer) in (depth..).zip(around) {
            let known = self.depths.entry(outer).or_default();
            *known = depth.max(*known);
        }
    }

    fn admit(&mut self, container: &Epc, packing: &Packing) -> Result<(), String> {
        let (inner, members) = (&container.identity, &packing.members);
        let identities = || members.iter().map(|it| it.identity.clone());
        if packing.action == PackingAction::Remove {
            let held = self.contents.entry(inner.clone()).or_default();
            identities().for_each(|member| _ = held.remove(&member));
            members.iter().for_each(|member| drop(self.parents.remove(&member.identity)));
            return Ok(());
        }
        let around = Vec::from_iter(self.outwards(inner));
        if let Some(member) = members.iter().find(|member| around.contains(&&member.identity)) {
            return Err(looped(container, member));
        }
        let depths = members.iter().map(|it| 1 + self.depths.get(&it.identity).unwrap_or(&0));
        let depth = depths.max().unwrap_or(0);
        if around.len() - 1 + depth > MAX_NESTING {
            return Err(format!("containers may be nested at most {MAX_NESTING} deep"));
        }
        let held = self.contents.entry(inner.clone()).or_default();
        let total = match packing.action {
            PackingAction::Add => held.len() + identities().filter(|it| !held.contains(it)).count(),
            _ => members.len(),
        };
        if total > MAX_CONTENTS {
            return Err(format!("a container may directly hold at most {MAX_CONTENTS} things"));
        }
        if packing.action == PackingAction::Replace {
            held.clear();
            self.parents.retain(|_, parent| parent != inner);
        }
        held.extend(identities());
        self.parents.extend(members.iter().map(|member| (member.identity.clone(), inner.clone())));
        self.deepen(inner, depth);
        Ok(())
    }
}

fn looped(container: &Epc, member: &Epc) -> String {
    match container.identity == member.identity {
        true => format!("{container} cannot hold itself: that would be a loop"),
        false => format!("{container} is within {member}, so holding it would be a loop"),
    }
}

impl Warehouse {
    /// `None` if nothing has ever been packed in it.
    pub async fn container(&self, identity: &Identity) -> Routed<Option<Container>> {
        let mut found = self.stock().item(identity).await;
        let Some(it) = found.value.take().filter(|(_, item)| item.is_container()) else {
            return found.map(|_| None);
        };
        let contents = found.absorb(self.stock().contents(std::slice::from_ref(&it)).await);
        found.map(|_| Some(Container { epc: it.0, item: it.1, contents }))
    }

    /// From `at` on, or from now, it holds just these.
    pub async fn fill(
        &self,
        container: &Epc,
        members: Vec<Epc>,
        at: Option<Timestamp>,
    ) -> WorkResult<()> {
        let _alone = self.0.packing.lock().await;
        self.stock().look_for_head().await;
        let former = whole(self.container(&container.identity).await)?;
        let former = former.map(|it| Vec::from_iter(it.contents.into_iter().map(|(epc, _)| epc)));
        let identities =
            |all: &[Epc]| BTreeSet::from_iter(all.iter().map(|it| it.identity.clone()));
        if at.is_none() && former.as_deref().map(identities) == Some(identities(&members)) {
            return Ok(());
        }
        let replace = |members, at| {
            [(container.clone(), Packing { at, action: PackingAction::Replace, members })]
        };
        let refusals =
            self.pack_checked(&replace(members, at.unwrap_or_else(Timestamp::now))).await?;
        let Some((_, refusal)) = refusals.first() else { return Ok(()) };
        if refusal.was_packed {
            self.stock().pack(&replace(former.unwrap_or_default(), Timestamp::now())).await?;
        }
        Err(WorkError::Conflict(refusal.cause.clone()))
    }

    /// The packings are in the order of their times. It tells which were refused, by index, and why.
    pub(crate) async fn pack(&self, all: &[(Epc, Packing)]) -> WorkResult<Vec<(usize, String)>> {
        if all.is_empty() {
            return Ok(Vec::new());
        }
        let _alone = self.0.packing.lock().await;
        self.stock().look_for_head().await;
        let refusals = self.pack_checked(all).await?;
        let undo = |(index, _): &(usize, _)| {
            let (container, packing) = all[*index].clone();
            (container, Packing { at: Timestamp::now(), action: PackingAction::Remove, ..packing })
        };
        let undone = Vec::from_iter(refusals.iter().filter(|(_, it)| it.was_packed).map(undo));
        if !undone.is_empty() {
            self.stock().pack(&undone).await?;
        }
        Ok(refusals.into_iter().map(|(index, refusal)| (index, refusal.cause)).collect())
    }

    /// Two nodes may each pack half of a loop at once. So it looks again afterwards, when at least
    /// one of them must see both halves.
    async fn pack_checked(&self, all: &[(Epc, Packing)]) -> WorkResult<Vec<(usize, Refusal)>> {
        let containers = || all.iter().map(|(container, _)| container.identity.clone()).collect();
        let members = all.iter().flat_map(|(_, it)| &it.members).map(|it| it.identity.clone());
        let members = Vec::from_iter(members);
        let mut nesting = self.surroundings(containers()).await?;
        for level in whole(self.stock().all_contents(members).await)?.iter().rev() {
            for (epc, outer) in level.iter().filter_map(|(epc, it)| Some((epc, it.container()?))) {
                let depth = 1 + nesting.depths.get(&epc.identity).unwrap_or(&0);
                nesting.deepen(&outer.identity, depth);
            }
        }
        let growing = all.iter().filter(|(_, it)| it.action == PackingAction::Add);
        let growing = BTreeSet::from_iter(growing.map(|(container, _)| container.identity.clone()));
        let growing = whole(self.stock().look_up(growing).await)?;
        for (epc, item) in whole(self.stock().contents(&growing).await)? {
            let Some(outer) = item.container() else { continue };
            nesting.contents.entry(outer.identity.clone()).or_default().insert(epc.identity);
        }
        let (mut admitted, mut refusals) = (Vec::new(), Vec::new());
        for (index, (container, packing)) in all.iter().enumerate() {
            match nesting.admit(container, packing) {
                Ok(()) => admitted.push(index),
                Err(cause) => refusals.push((index, Refusal { cause, was_packed: false })),
            }
        }
        if admitted.is_empty() {
            return Ok(refusals);
        }
        self.stock()
            .pack(&Vec::from_iter(admitted.iter().map(|index| all[*index].clone())))
            .await?;

        self.stock().look_for_head().await;
        let nesting = self.surroundings(containers()).await?;
        for (index, (container, packing)) in admitted.into_iter().map(|index| (index, &all[index]))
        {
            let around = Vec::from_iter(nesting.outwards(&container.identity).skip(1));
            let closes = |member: &&Epc| around.contains(&&member.identity);
            if around.contains(&&container.identity)
                && let Some(member) = packing.members.iter().find(closes)
            {
                refusals
                    .push((index, Refusal { cause: looped(container, member), was_packed: true }));
            }
        }
        Ok(refusals)
    }

    /// The containers that these are within.
    async fn surroundings(&self, mut level: BTreeSet<Identity>) -> WorkResult<Nesting> {
        let mut nesting = Nesting::default();
        while !level.is_empty() {
            for (epc, item) in whole(self.stock().look_up(std::mem::take(&mut level)).await)? {
                let Some(outer) = item.container().map(|it| it.identity.clone()) else { continue };
                level.insert(outer.clone());
                nesting.parents.insert(epc.identity, outer);
            }
            level.retain(|outer| !nesting.parents.contains_key(outer));
        }
        Ok(nesting)
    }
}

struct Refusal {
    cause: String,
    /// Whether it has to be undone.
    was_packed: bool,
}
