//! Turns request bodies, files and readers' messages into reads, products, updates and the like.
//!
//! Every format becomes the same [`Record`]s, so one set of rules judges a row however it came.
//! A bad row is handed on with its number and its reason, and the rest are still read.

mod error;
mod events;
mod format;
mod items;
mod options;
mod products;
mod record;
mod senml;
mod sightings;
mod single;
mod trees;
mod value;
mod work;

use std::{
    io::{Read, Seek},
    ops::ControlFlow,
};

pub use error::IntakeError;
pub use events::{Events, read_events};
pub use format::Format;
pub use items::Items;
pub use options::{DateOrder, DecimalMark, Options};
pub use products::Products;
pub use record::{Context, Record};
pub use senml::{Pack, read_senml};
pub use sightings::{Departures, MAX_RSSI, MAX_TID_BYTES, MAX_USER_BYTES, Reads, TagRead};
pub use single::{read_details, read_product, read_site};
pub use tables::Charset;
use tables::Layout;
pub use trees::{
    Alteration, Occupancy, ReservationRequest, TreeUpdate, read_reservation, read_trigger,
};

pub use work::{
    Expected, StocktakeRequest, read_contents, read_movement, read_place, read_reorder_point,
    read_stocktake, read_token, read_webhook,
};

/// What a body is a list of.
pub trait Kind {
    type Row;
    /// The list's field in JSON, and its element in XML.
    const LIST: &'static str;
    const LAYOUT: Layout;

    fn row(record: &Record<'_>, context: &mut Context<'_>) -> Result<Self::Row, String>;
}

/// Hands each row to `sink` with its number, and returns what the sender should be warned of.
/// Without a `declared` format, or with one that the content belies, the content decides.
pub fn read<K: Kind>(
    input: impl Read + Seek,
    declared: Option<Format>,
    options: &Options,
    mut sink: impl FnMut(u64, Result<K::Row, String>) -> ControlFlow<()>,
) -> Result<Vec<String>, IntakeError> {
    let mut context = Context::new(options);
    let mut judge = |number, record: Result<Record<'_>, String>| {
        sink(number, record.and_then(|record| K::row(&record, &mut context)))
    };
    let shape = format::Shape { list: K::LIST, layout: &K::LAYOUT };
    let mut warnings = format::read_list(input, declared, options.encoding, shape, &mut judge)?;
    warnings.extend(context.warnings());
    Ok(warnings)
}
