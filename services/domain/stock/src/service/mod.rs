//! What the rest of the process can ask of the stock, and tell it.

mod containers;
mod counts;
mod definitions;
mod forest;
mod goods;
mod lookups;
mod past;
mod places;
mod search;
mod sightings;
mod spiral;
mod stock;

pub use self::{
    containers::Contents,
    forest::CopyError,
    lookups::Page,
    past::Applied,
    search::Search,
    stock::{MAX_NESTING, Stock},
};
