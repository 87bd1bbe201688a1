//! Cases and pallets.

use std::collections::BTreeSet;

use epc::{Epc, Identity};
use model::{Item, Load, Packed, Packing, Sighting};
use query::Routed;
use replica::WriteError;

use super::stock::{MAX_NESTING, Stock};
use crate::{
    facts::Facts,
    tasks::{Reach, carry_round},
};

/// Which of the things that are packed in a container are meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    /// Those that a receiving of the container would bring.
    All,
    /// All but those that it has come back without.
    Aboard,
    /// Those that any read of it would move.
    Following,
}

impl Contents {
    fn takes(self, packed: Packed<'_>) -> bool {
        match self {
            Self::All => true,
            Self::Aboard => !packed.is_left_behind,
            Self::Following => packed.follows,
        }
    }
}

impl Stock {
    /// It does not look for loops. Returns once the contents know where their containers are.
    pub async fn pack(&self, packings: &[(Epc, Packing)]) -> Result<(), WriteError> {
        self.append_facts(packings, |rows| Facts::Packings(rows.into())).await?;
        self.carry().await
    }

    /// Undoes packings as if they had never been made.
    pub async fn retract_packings(&self, packings: &[(Epc, Packing)]) -> Result<(), WriteError> {
        if packings.is_empty() {
            return Ok(());
        }
        self.append_facts(packings, |rows| Facts::RetractedPackings(rows.into())).await?;
        self.carry().await
    }

    /// What is in each of the containers, in order. They have been looked up just now.
    pub async fn contents(
        &self,
        containers: &[(Epc, Item)],
        which: Contents,
    ) -> Routed<Vec<(Epc, Item)>> {
        let loads = containers.iter().filter_map(|(_, item)| item.load());
        let packed =
            BTreeSet::from_iter(loads.flat_map(Load::members).map(|it| it.identity.clone()));
        let outer = BTreeSet::from_iter(containers.iter().map(|(epc, _)| &epc.identity));
        let is_in = |item: &Item| {
            item.packed()
                .is_some_and(|it| which.takes(it) && outer.contains(&it.container.identity))
        };
        let mut found = self.look_up(packed).await;
        found.value.retain(|(_, item)| is_in(item));
        found.value.sort_by(|(a, _), (b, _)| a.cmp(b));
        found
    }

    /// All that is within any of these, level by level. What is no container has nothing in it.
    pub async fn all_contents(
        &self,
        mut containers: Vec<Identity>,
        which: Contents,
    ) -> Routed<Vec<Vec<(Epc, Item)>>> {
        let mut all = self.catalogue(|_| Vec::<Vec<_>>::new()).await;
        self.current_catalogue(|it| containers.retain(|one| it.may_be_container(one)));
        let outermost = all.absorb(self.look_up(containers).await);
        while all.value.len() <= MAX_NESTING {
            let level = self.contents(all.value.last().unwrap_or(&outermost), which).await;
            let level = all.absorb(level);
            if level.is_empty() {
                break;
            }
            all.value.push(level);
        }
        all
    }

    /// Returns once the contents of any containers among these have followed them.
    pub async fn carry_along(
        &self,
        sightings: impl IntoIterator<Item = &Sighting>,
    ) -> Result<(), WriteError> {
        let has_container = self.current_catalogue(|all| {
            all.has_containers()
                && sightings.into_iter().any(|it| all.may_be_container(&it.epc.identity))
        });
        if has_container { self.carry().await } else { Ok(()) }
    }

    async fn carry(&self) -> Result<(), WriteError> {
        let mut position = self.latest();
        for _ in 0..=MAX_NESTING {
            match carry_round(self.state(), Reach::Everywhere, position).await? {
                Some(later) => position = later,
                None => break,
            }
        }
        Ok(())
    }
}
