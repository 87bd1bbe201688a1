//! Untagged goods. A product's balances live in one shard, whose replicas decide each transfer in
//! the journal's order, so no two can take the same goods.

use epc::Gtin;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{Path, Timestamp};

/// Keeps the sum of all balances far from overflow.
pub const MAX_BALANCE: u64 = 1_000_000_000_000;

/// Without `from` a receipt, and without `to` an issue.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transfer {
    /// Only the first of a product's transfers with one id counts.
    pub id: Uuid,
    pub product: Gtin,
    pub quantity: u64,
    pub from: Option<Path>,
    pub to: Option<Path>,
    pub at: Timestamp,
    pub reason: Option<String>,
}

/// What became of a transfer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decided {
    pub transfer: Transfer,
    pub refusal: Option<Refusal>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refusal {
    /// With how many there were.
    TooLittle(u64),
    TooMuch,
}

impl Transfer {
    /// What becomes of it, given the balance of each place.
    pub fn against(self, balance: impl Fn(&Path) -> u64) -> Decided {
        let too_little = self.from.as_ref().map(&balance).filter(|there| *there < self.quantity);
        let too_much = self.to.as_ref().map(&balance).map(|it| it.saturating_add(self.quantity));
        let too_much = too_much.filter(|sum| *sum > MAX_BALANCE).map(|_| Refusal::TooMuch);
        Decided { refusal: too_little.map(Refusal::TooLittle).or(too_much), transfer: self }
    }
}

impl Decided {
    /// How it changed the balance of each place.
    pub fn changes(&self) -> impl Iterator<Item = (&Path, i64)> {
        let Transfer { from, to, quantity, .. } = &self.transfer;
        let both = [(from, -(*quantity as i64)), (to, *quantity as i64)].into_iter();
        let done = both.filter(|_| self.refusal.is_none());
        done.filter_map(|(place, change)| Some((place.as_ref()?, change)))
    }
}
