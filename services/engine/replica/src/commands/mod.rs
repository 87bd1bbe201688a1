//! The commands that every domain has.

mod claim;
mod compare_and_set;

pub(crate) use self::{claim::Claim, compare_and_set::CompareAndSet};
use crate::{command::Commands, machine::Machine};

pub fn engine_commands<M: Machine>() -> Commands<M> {
    Commands::none().with::<Claim>().with::<CompareAndSet>()
}
