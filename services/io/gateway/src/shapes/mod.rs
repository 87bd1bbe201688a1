//! The parameters and answers that the routes of several subjects share.

pub(crate) mod bulk;
pub(crate) mod edge;
pub(crate) mod item;
mod preview;
pub(crate) mod product;
pub(crate) mod reads;
pub(crate) mod scope;
