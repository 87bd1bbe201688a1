//! Turns request bodies, files and readers' messages into reads, products, updates and the like.
//!
//! Every format becomes the same [`InputRecord`]s, so one set of rules judges a row however it came.
//! A bad row is handed on with its number and its reason, and the rest are still read.

mod context;
mod date_order;
mod error;
mod events;
mod format;
mod items;
mod kind;
mod list;
mod options;
mod products;
mod record;
mod repeats;
mod senml;
mod sightings;
mod single;
mod trees;
mod value;
mod work;

pub use context::Context;
pub use error::IntakeError;
pub use events::{Events, read_events};
pub use format::Format;
pub use items::Items;
pub use kind::Kind;
pub use list::read;
pub use options::{DateOrder, DecimalMark, Options};
pub use products::Products;
pub use record::InputRecord;
pub use senml::{Pack, read_senml};
pub use sightings::{Departures, MAX_RSSI, MAX_TID_BYTES, MAX_USER_BYTES, Reads, TagRead};
pub use single::{read_details, read_product, read_site};
pub use tables::{Charset, Mapping, Summary, is_workbook};
pub use trees::{read_reservation, read_trigger};
pub use value::scanned;
pub use work::{
    Expected, Labelled, StocktakeRequest, read_contents, read_movement, read_place,
    read_reorder_point, read_repacking, read_stocktake, read_token, read_webhook,
};
