//! The products and the sites.

pub(super) mod products;
pub(super) mod sites;
