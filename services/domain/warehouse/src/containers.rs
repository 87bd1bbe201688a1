//! Packing, with no container ever within itself.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use epc::{Epc, Identity};
use replica::Intent;
use serde::{Deserialize, Serialize};
use stock::{
    Contents, Item, MAX_NESTING, Packing, PackingAction, Routed, Stock, Timestamp, WriteError,
};
use tokio::time::timeout;

use crate::{Warehouse, WorkError, WorkResult, error::whole};

/// Directly within one container.
const MAX_CONTENTS: usize = 10_000;
/// One packing is one entry of the journal.
const MAX_PACKING_BYTES: usize = journal::MAX_ENTRY_BYTES - 1000;
const MAX_TURNS: usize = 100;
const MAX_QUEUE_WAIT: Duration = Duration::from_secs(30);

#[derive(Debug, Clone)]
pub struct Container {
    pub epc: Epc,
    pub item: Item,
    pub contents: Vec<(Epc, Item)>,
}

/// Packings that have been admitted, each with its container.
#[derive(Serialize, Deserialize)]
pub(crate) struct Pack {
    packings: Vec<(Epc, Packing)>,
}

impl Intent for Pack {
    const KIND: &str = "packing/1";
    type Context = Stock;
    type Outcome = ();
    type Error = WriteError;

    async fn carry_out(self, stock: &Stock) -> Result<(), WriteError> {
        stock.pack(&self.packings).await
    }

    fn may_pass(error: &WriteError) -> bool {
        error.may_pass()
    }
}

#[derive(Default)]
struct Plan {
    admitted: Vec<(Epc, Packing)>,
    /// By index, each with its cause.
    refusals: Vec<(usize, String)>,
}

/// Which containers are within which, around some that are being packed.
#[derive(Default)]
struct Nesting {
    /// Each with the time of its packing.
    parents: HashMap<Identity, (Identity, Timestamp)>,
    /// How many levels of contents each has.
    depths: HashMap<Identity, usize>,
    /// What is directly in those that are added to.
    contents: HashMap<Identity, BTreeSet<Identity>>,
}

impl Nesting {
    /// It, and those that it is within. In a loop, some come again.
    fn outwards<'a>(&'a self, inner: &'a Identity) -> impl Iterator<Item = &'a Identity> {
        std::iter::successors(Some(inner), |it| Some(&self.parents.get(*it)?.0))
            .take(2 * MAX_NESTING)
    }

    fn deepen(&mut self, container: &Identity, depth: usize) {
        let around = Vec::from_iter(self.outwards(container).cloned());
        for (depth, outer) in (depth..).zip(around) {
            let known = self.depths.entry(outer).or_default();
            *known = depth.max(*known);
        }
    }

    /// A dated packing may close a loop, since the unpacking in between may be told later. The later
    /// packing then takes its container out of what that was in.
    fn admit(
        &mut self,
        container: &Epc,
        packing: &Packing,
        is_dated: bool,
    ) -> Result<(), NotPacked> {
        let (inner, members) = (&container.identity, &packing.members);
        // Found here, it is refused by itself, and before any other packing is written.
        if !postcard::to_stdvec(packing).is_ok_and(|bytes| bytes.len() <= MAX_PACKING_BYTES) {
            return Err(NotPacked::TooLarge);
        }
        let identities = || members.iter().map(|it| it.identity.clone());
        if packing.action == PackingAction::Remove {
            let held = self.contents.entry(inner.clone()).or_default();
            identities().for_each(|member| _ = held.remove(&member));
            members.iter().for_each(|member| drop(self.parents.remove(&member.identity)));
            return Ok(());
        }
        let around = Vec::from_iter(self.outwards(inner));
        let looping = members.iter().find(|member| around.contains(&&member.identity));
        let depths = members.iter().map(|it| 1 + self.depths.get(&it.identity).unwrap_or(&0));
        let depth = depths.max().filter(|_| looping.is_none()).unwrap_or(0);
        if let Some(member) = looping {
            let mut within = around.iter().take_while(|it| ***it != member.identity);
            let is_at_once =
                within.any(|it| self.parents.get(*it).is_some_and(|it| it.1 == packing.at));
            if !is_dated || is_at_once || members.iter().any(|it| it.identity == *inner) {
                return Err(looped(container, member));
            }
            self.parents.remove(inner);
        } else if around.len() - 1 + depth > MAX_NESTING {
            return Err(NotPacked::TooDeep);
        }
        let held = self.contents.entry(inner.clone()).or_default();
        let total = match packing.action {
            PackingAction::Add => held.len() + identities().filter(|it| !held.contains(it)).count(),
            _ => members.len(),
        };
        if total > MAX_CONTENTS {
            return Err(NotPacked::TooFull);
        }
        if packing.action == PackingAction::Replace {
            held.clear();
            self.parents.retain(|_, (parent, _)| parent != inner);
        }
        held.extend(identities());
        self.parents.extend(identities().map(|member| (member, (inner.clone(), packing.at))));
        self.deepen(inner, depth);
        Ok(())
    }
}

#[derive(Debug, thiserror::Error)]
enum NotPacked {
    #[error("{0} cannot hold itself: that would be a loop")]
    InItself(Epc),
    #[error("{container} is within {member}, so holding it would be a loop")]
    Loop { container: Epc, member: Epc },
    #[error("containers may be nested at most {MAX_NESTING} deep")]
    TooDeep,
    #[error("a container may directly hold at most {MAX_CONTENTS} things")]
    TooFull,
    #[error("its list of contents is larger than the limit of {MAX_PACKING_BYTES} bytes")]
    TooLarge,
}

fn looped(container: &Epc, member: &Epc) -> NotPacked {
    match container.identity == member.identity {
        true => NotPacked::InItself(container.clone()),
        false => NotPacked::Loop { container: container.clone(), member: member.clone() },
    }
}

impl Warehouse {
    /// `None` if nothing has ever been packed in it.
    pub async fn container(&self, identity: &Identity) -> Routed<Option<Container>> {
        let mut found = self.stock().item(identity).await;
        let Some(it) = found.value.take().filter(|(_, item)| item.is_container()) else {
            return found.map(|_| None);
        };
        let contents =
            found.absorb(self.stock().contents(std::slice::from_ref(&it), Contents::Aboard).await);
        found.map(|_| Some(Container { epc: it.0, item: it.1, contents }))
    }

    /// From `at` on, or from now, it holds just these.
    pub async fn fill(
        &self,
        container: &Epc,
        members: Vec<Epc>,
        at: Option<Timestamp>,
    ) -> WorkResult<()> {
        let plan = || async {
            if at.is_none() && self.holds_just(container, &members).await? {
                return Ok(Plan::default());
            }
            let (action, members) = (PackingAction::Replace, members.clone());
            let packing = Packing { at: at.unwrap_or_else(Timestamp::now), action, members };
            self.plan_packings(&[(container.clone(), packing)], at.is_some()).await
        };
        self.pack_or_refuse(plan).await
    }

    /// Takes some things out of it and puts others in, and leaves the rest as it is.
    pub async fn repack(&self, container: &Epc, add: &[Epc], remove: &[Epc]) -> WorkResult<()> {
        let plan = || async {
            let changes = [(PackingAction::Remove, remove), (PackingAction::Add, add)].into_iter();
            let packings =
                changes.filter(|(_, members)| !members.is_empty()).map(|(action, members)| {
                    (
                        container.clone(),
                        Packing { at: Timestamp::now(), action, members: members.into() },
                    )
                });
            let mut plan = self.plan_packings(&Vec::from_iter(packings), false).await?;
            plan.admitted.retain(|_| plan.refusals.is_empty());
            Ok(plan)
        };
        self.pack_or_refuse(plan).await
    }

    async fn pack_or_refuse<Planning: Future<Output = WorkResult<Plan>>>(
        &self,
        plan: impl Fn() -> Planning,
    ) -> WorkResult<()> {
        let refusal = self.pack_in_turn(plan).await?.pop();
        refusal.map_or(Ok(()), |(_, cause)| Err(WorkError::Conflict(cause)))
    }

    /// Packing again what has departed is news, even if it is still listed.
    async fn holds_just(&self, container: &Epc, members: &[Epc]) -> WorkResult<bool> {
        let it = whole(self.stock().item(&container.identity).await)?;
        let Some(it) = it.filter(|(_, item)| item.is_container()) else { return Ok(false) };
        let held = whole(self.stock().contents(&[it], Contents::All).await)?;
        let wanted = BTreeSet::from_iter(members.iter().map(|it| &it.identity));
        Ok(held.iter().all(|(_, item)| item.packed().is_some_and(|it| it.follows))
            && wanted == held.iter().map(|(epc, _)| &epc.identity).collect())
    }

    /// The packings are in the order of their times. It tells which were refused, by index, and why.
    pub(crate) async fn pack(&self, all: &[(Epc, Packing)]) -> WorkResult<Vec<(usize, String)>> {
        if all.is_empty() {
            return Ok(Vec::new());
        }
        self.pack_in_turn(|| self.plan_packings(all, true)).await
    }

    /// Nesting is spread over many homes, so a plan stands only if no other packing has begun since
    /// its turn. Otherwise it is made again, and nothing of it has been written.
    async fn pack_in_turn<Planning: Future<Output = WorkResult<Plan>>>(
        &self,
        plan: impl Fn() -> Planning,
    ) -> WorkResult<Vec<(usize, String)>> {
        let busy = |_| WriteError::Unavailable("earlier packings are still waiting".into());
        let _queue = timeout(MAX_QUEUE_WAIT, self.0.packing.lock()).await.map_err(busy)?;
        let stock = self.stock();
        for _ in 0..MAX_TURNS {
            let turn = stock.turn::<Pack>().await?;
            let Plan { admitted, refusals } = plan().await?;
            if admitted.is_empty()
                || stock.finish_in_turn(turn, Pack { packings: admitted }, stock).await?.is_some()
            {
                return Ok(refusals);
            }
        }
        Err(WriteError::Unavailable("other nodes keep packing first".into()).into())
    }

    async fn plan_packings(&self, all: &[(Epc, Packing)], is_dated: bool) -> WorkResult<Plan> {
        let containers = all.iter().map(|(container, _)| container.identity.clone());
        let members = all.iter().flat_map(|(_, it)| &it.members).map(|it| it.identity.clone());
        let (containers, members) = (containers.collect(), members.collect());
        let mut nesting = self.surroundings(containers).await?;
        for level in whole(self.stock().all_contents(members, Contents::Aboard).await)?.iter().rev()
        {
            for (epc, outer) in level.iter().filter_map(|(epc, it)| Some((epc, it.container()?))) {
                let depth = 1 + nesting.depths.get(&epc.identity).unwrap_or(&0);
                nesting.deepen(&outer.identity, depth);
            }
        }
        let growing = all.iter().filter(|(_, it)| it.action == PackingAction::Add);
        let growing = BTreeSet::from_iter(growing.map(|(container, _)| container.identity.clone()));
        let growing = whole(self.stock().look_up(growing).await)?;
        // An addition takes out what had departed with it.
        for (epc, item) in whole(self.stock().contents(&growing, Contents::Following).await)? {
            let Some(outer) = item.container() else { continue };
            nesting.contents.entry(outer.identity.clone()).or_default().insert(epc.identity);
        }
        let (mut admitted, mut refusals) = (Vec::new(), Vec::new());
        for (index, it @ (container, packing)) in all.iter().enumerate() {
            match nesting.admit(container, packing, is_dated) {
                Ok(()) => admitted.push(it.clone()),
                Err(cause) => refusals.push((index, cause.to_string())),
            }
        }
        Ok(Plan { admitted, refusals })
    }

    /// The containers that these are within.
    async fn surroundings(&self, mut level: BTreeSet<Identity>) -> WorkResult<Nesting> {
        let mut nesting = Nesting::default();
        while !level.is_empty() {
            for (epc, item) in whole(self.stock().look_up(std::mem::take(&mut level)).await)? {
                let Some(packed) = item.packed().filter(|it| !it.is_left_behind) else { continue };
                level.insert(packed.container.identity.clone());
                nesting
                    .parents
                    .insert(epc.identity, (packed.container.identity.clone(), packed.since));
            }
            level.retain(|outer| !nesting.parents.contains_key(outer));
        }
        Ok(nesting)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packing_that_no_entry_could_hold_is_refused() {
        let tag: Epc = "urn:epc:id:sgtin:0614141.000001.7".parse().unwrap();
        let pallet: Epc = "urn:epc:id:sscc:0614141.0000000001".parse().unwrap();
        let admit = |count| {
            let (action, members) = (PackingAction::Remove, vec![tag.clone(); count]);
            Nesting::default().admit(&pallet, &Packing { at: Timestamp(1), action, members }, true)
        };
        assert!(admit(MAX_CONTENTS).is_ok());
        assert!(matches!(admit(200_000), Err(NotPacked::TooLarge)));
    }
}
