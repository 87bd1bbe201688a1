//! Donor replication (Gonizzi, Ferrari, Gay and Leguay, 2013, section 3): which neighbour gets the
//! next copy of something that must wait.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Serialize};

/// The size of the memory table. In a denser neighbourhood only the best are remembered.
const MAX_NEIGHBOURS: usize = 64;
/// Keeps an advert that came this very instant from dividing by zero.
const MIN_AGE: Duration = Duration::from_millis(1);

/// A node for as long as it runs. It starts its adverts' numbers anew under another id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DonorId(pub u32);

/// What a node tells its neighbours now and then.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Advert {
    pub from: DonorId,
    pub sequence: u64,
    pub free: u64,
    /// The room that spare copies take, which may be had for a first copy.
    pub spare: u64,
}

/// The paper's memory table: each neighbour's latest advert, and when it came.
#[derive(Debug, Clone, Default)]
pub struct Donors(BTreeMap<DonorId, (Advert, Duration)>);

/// The copies of one unit, which is handed from donor to donor with it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chain {
    /// R.
    pub wanted: u8,
    /// Those that have a copy, in order.
    pub holders: Vec<DonorId>,
    /// Those that were asked, and have none.
    pub passed: Vec<DonorId>,
}

impl Donors {
    /// An advert that is repeated or out of date is discarded.
    pub fn hear(&mut self, advert: Advert, now: Duration) {
        if self.0.get(&advert.from).is_some_and(|(known, _)| known.sequence >= advert.sequence) {
            return;
        }
        self.0.insert(advert.from, (advert, now));
        if self.0.len() > MAX_NEIGHBOURS {
            let scores = self.0.values().map(|(it, at)| (score(it.free, *at, now), it.from));
            let worst = scores.min_by(|a, b| a.0.total_cmp(&b.0));
            worst.map(|(_, id)| self.0.remove(&id));
        }
    }

    /// A neighbour that is silent is not chosen again before its next advert.
    pub fn forget(&mut self, id: DonorId) {
        self.0.remove(&id);
    }

    /// One that had no room for `size` has less than it advertised.
    pub fn note_refusal(&mut self, id: DonorId, size: u64, was_first_copy: bool) {
        if let Some((advert, _)) = self.0.get_mut(&id) {
            advert.free = advert.free.min(size.saturating_sub(1));
            advert.spare = if was_first_copy { 0 } else { advert.spare };
        }
    }

    /// Who is to get the chain's next copy, if it needs one: by equation 2, the neighbour with the
    /// most room for the age of its advert, among those that the chain has not been to.
    pub fn next(&self, chain: &Chain, size: u64, now: Duration) -> Option<DonorId> {
        let best = |room: fn(&Advert) -> u64| {
            let fit = self.0.values().filter(|(it, _)| room(it) >= size && !chain.knows(it.from));
            let scores = fit.map(|(it, at)| (score(room(it), *at, now), it.from));
            scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id)
        };
        match chain.holders.len() {
            made if made >= chain.wanted.into() => None,
            0 => best(|it| it.free).or_else(|| best(|it| it.free.saturating_add(it.spare))),
            _ => best(|it| it.free),
        }
    }
}

impl Chain {
    pub fn new(wanted: u8) -> Self {
        Self { wanted, holders: Vec::new(), passed: Vec::new() }
    }

    /// Notes whether a node has stored a copy.
    pub fn add(&mut self, node: DonorId, has_copy: bool) {
        if !self.knows(node) {
            (if has_copy { &mut self.holders } else { &mut self.passed }).push(node);
        }
    }

    pub fn knows(&self, node: DonorId) -> bool {
        self.holders.contains(&node) || self.passed.contains(&node)
    }
}

fn score(room: u64, heard: Duration, now: Duration) -> f64 {
    room as f64 / now.saturating_sub(heard).max(MIN_AGE).as_secs_f64()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(adverts: &[(u32, u64, u64, u64)]) -> Donors {
        let mut donors = Donors::default();
        for &(from, sequence, free, second) in adverts {
            let advert = Advert { from: DonorId(from), sequence, free, spare: 0 };
            donors.hear(advert, Duration::from_secs(second));
        }
        donors
    }

    fn order(donors: &Donors, wanted: u8) -> Vec<u32> {
        let mut chain = Chain::new(wanted);
        while let Some(donor) = donors.next(&chain, 10, Duration::from_secs(20)) {
            chain.add(donor, true);
        }
        chain.holders.iter().map(|id| id.0).collect()
    }

    #[test]
    fn donors_come_by_room_over_age_once_each() {
        // At 20 s they score 100/20, 60/5, 40/4 and 9/1, and the last has too little room.
        let donors = table(&[(1, 1, 100, 0), (2, 1, 60, 15), (3, 1, 40, 16), (4, 1, 9, 19)]);
        assert_eq!(order(&donors, 2), [2, 3]);
        assert_eq!(order(&donors, 9), [2, 3, 1]);
    }

    #[test]
    fn a_late_or_repeated_advert_is_discarded() {
        let donors = table(&[(1, 5, 20, 10), (1, 4, 900, 19), (1, 5, 20, 19), (2, 1, 30, 10)]);
        assert_eq!(order(&donors, 1), [2]);
    }

    #[test]
    fn only_a_first_copy_may_take_the_room_of_spare_ones() {
        let mut donors = Donors::default();
        donors.hear(Advert { from: DonorId(1), sequence: 1, free: 0, spare: 50 }, Duration::ZERO);
        donors.hear(Advert { from: DonorId(2), sequence: 1, free: 0, spare: 40 }, Duration::ZERO);
        assert_eq!(order(&donors, 2), [1]);
    }

    #[test]
    fn a_full_table_keeps_the_best() {
        let adverts = Vec::from_iter((0..100).map(|id| (id, 1, 200 - u64::from(id), 0)));
        assert_eq!(order(&table(&adverts), 200), Vec::from_iter(0..64));
    }
}
