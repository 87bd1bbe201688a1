use std::{collections::BTreeMap, ops::Bound};

use serde::{Deserialize, Serialize};

use crate::{
    Micros,
    tree::{Address, Key},
};

/// Those that have expired are swept out once in this time.
const SWEEP_INTERVAL: Micros = 60_000_000;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Reservations {
    by_space: BTreeMap<Address, Reservation>,
    spaces: BTreeMap<u128, Address>,
    swept_at: Micros,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reservation {
    pub id: u128,
    pub until: Micros,
}

impl Reservations {
    pub fn get(&self, id: u128, now: Micros) -> Option<(&Address, Reservation)> {
        let space = self.spaces.get(&id)?;
        Some((space, *self.by_space.get(space).filter(|it| it.until > now)?))
    }

    /// The one that was made under the same key as an id. An id's upper half stands for its key.
    pub fn with_key_of(&self, id: u128, now: Micros) -> Option<(&Address, Reservation)> {
        let lower = u128::from(u64::MAX);
        self.spaces.range(id & !lower..=id | lower).find_map(|(id, _)| self.get(*id, now))
    }

    /// Those at or beneath an address, in the order of their spaces.
    pub fn beneath<'a>(
        &'a self,
        address: &'a [Key],
        now: Micros,
    ) -> impl Iterator<Item = (&'a Address, &'a Reservation)> {
        let from = self.by_space.range::<[Key], _>((Bound::Included(address), Bound::Unbounded));
        from.take_while(|(space, _)| space.starts_with(address))
            .filter(move |(_, it)| it.until > now)
    }

    pub(super) fn reserve(&mut self, id: u128, spaces: &[Address], now: Micros, until: Micros) {
        if now.abs_diff(self.swept_at) > SWEEP_INTERVAL as u64 {
            self.by_space.retain(|_, reservation| reservation.until > now);
            self.spaces.retain(|_, space| self.by_space.contains_key(space));
            self.swept_at = now;
        }
        if self.with_key_of(id, now).is_some() {
            return;
        }
        // It may have expired, and not been swept out yet.
        self.cancel(id);
        let is_free = |space: &&Address| self.by_space.get(*space).is_none_or(|it| it.until <= now);
        if let Some(space) = spaces.iter().find(is_free) {
            let expired = self.by_space.insert(space.clone(), Reservation { id, until });
            expired.map(|expired| self.spaces.remove(&expired.id));
            self.spaces.insert(id, space.clone());
        }
    }

    pub(super) fn cancel(&mut self, id: u128) {
        self.spaces.remove(&id).map(|space| self.by_space.remove(&space));
    }
}
