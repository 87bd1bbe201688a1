//! Who may do what, and the guard that holds every request to it.

mod guard;
mod policy;
mod rate;
mod secrets;
pub(crate) mod sessions;
mod tokens;

pub(crate) use self::{
    guard::{Guard, Keeper, Needed},
    policy::is_from_script,
    tokens::{Caller, check_set_up},
};
pub use self::{policy::Access, rate::ClientAddress, secrets::new_token};
