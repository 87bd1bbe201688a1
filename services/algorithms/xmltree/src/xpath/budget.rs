use std::cell::Cell;

use serde::{Deserialize, Serialize};

/// A step is a look at one node, or at 16 bytes of text.
const MAX_STEPS: u64 = 200_000_000;
const STEPS_BETWEEN_LOOKS_AT_THE_CLOCK: u64 = 1 << 14;
pub(super) const MAX_NODES: usize = 3_000_000;
pub(super) const MAX_RESULT_NODES: usize = 250_000;
/// It must fit in a message on the bus.
pub const MAX_RESULT_BYTES: usize = 32 << 20;

/// Why a query was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Limit {
    #[error("the query did not finish within the limit of 8 s")]
    Time,
    #[error("the query needs more than the limit of {MAX_STEPS} steps")]
    Work,
    #[error("the query needs more than the limit of {MAX_NODES} nodes at once")]
    Nodes,
    #[error("the result is larger than the limit of {MAX_RESULT_NODES} nodes or 32 MiB")]
    Result,
    #[error("the query makes a string longer than the limit of 32 MiB")]
    Text,
    #[error(
        "assets would have more than the limit of {0} products in places; start with a site's id"
    )]
    Assets(usize),
}

pub struct Budget<'a> {
    spent: Cell<u64>,
    next_look: Cell<u64>,
    is_late: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    pub fn new(is_late: &'a dyn Fn() -> bool) -> Self {
        Self {
            spent: Cell::new(0),
            next_look: Cell::new(STEPS_BETWEEN_LOOKS_AT_THE_CLOCK),
            is_late,
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    #[inline]
    pub(super) fn spend(&self, steps: usize) -> Result<(), Limit> {
        let spent = self.spent.get() + steps as u64;
        self.spent.set(spent);
        if spent < self.next_look.get() {
            return Ok(());
        }
        self.next_look.set(spent + STEPS_BETWEEN_LOOKS_AT_THE_CLOCK);
        match spent {
            MAX_STEPS.. => Err(Limit::Work),
            _ if (self.is_late)() => Err(Limit::Time),
            _ => Ok(()),
        }
    }

    pub(super) fn spend_on(&self, text: &str) -> Result<(), Limit> {
        if text.len() > MAX_RESULT_BYTES { Err(Limit::Text) } else { self.spend(text.len() / 16) }
    }
}
