//! The Low Level Reader Protocol (LLRP) 1.0.1, as far as an inventory needs it.
//!
//! [`Session`] is the client's end of a connection, and [`Device`] a simulated reader's. Both are
//! fed bytes and give bytes: this crate does no I/O.

mod device;
mod frame;
mod parameter;
mod report;
mod request;
mod session;

pub use device::Device;
pub use frame::Malformed;
pub use report::TagReport;
pub use request::Settings;
pub use session::{Event, Failure, Session};
