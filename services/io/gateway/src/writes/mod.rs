//! What every write passes through between the guard and its handler, in this order: its
//! `Idempotency-Key`, its conditions, and its line in the audit log.

mod audit;
mod conditions;
mod layer;
mod passwords;
mod repeats;
mod wording;
mod write;

pub(crate) use self::{audit::Audit, layer::add_layer, repeats::RequestId};
