//! The connections that we open to readers, directly by LLRP or through an MQTT broker.

mod connection;
mod llrp;
mod mqtt;
mod set;

pub(crate) use self::set::by_source;
pub use self::{
    connection::{Link, Sink},
    set::Links,
};
