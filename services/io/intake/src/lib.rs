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
use serde_json::Value as Json;
pub use sightings::{Departures, MAX_RSSI, MAX_TID_BYTES, MAX_USER_BYTES, Reads, TagRead};
pub use single::{read_details, read_product, read_site};
use stock::Patch;
use tables::Layout;
pub use tables::{Charset, Mapping, Summary, is_workbook};
pub use trees::{read_reservation, read_trigger};
pub use value::scanned;

pub use work::{
    Expected, Labelled, StocktakeRequest, read_contents, read_movement, read_place,
    read_reorder_point, read_stocktake, read_token, read_webhook,
};

/// What a body is a list of.
pub trait Kind {
    type Row;
    /// The list's field in JSON, and its element in XML.
    const LIST: &'static str;
    const LAYOUT: Layout;
    /// Other programs' names for the fields of JSON and XML, each with ours.
    const SYNONYMS: &'static [(&'static str, &'static str)] = &[];

    fn row(record: &Record<'_>, context: &mut Context<'_>) -> Result<Self::Row, String>;

    /// Whether a record only goes on with another, and so is neither a row nor a fault.
    fn is_filler(_: &Record<'_>, _: &mut Context<'_>) -> bool {
        false
    }

    /// A row as its route takes it, for `import` to send and a dry run to show. It is null for a
    /// list that has neither.
    fn to_json(_: &Self::Row) -> Json {
        Json::Null
    }
}

fn set_json<T>(row: &mut Json, name: &str, patch: &Patch<T>, to_json: impl Fn(&T) -> Json) {
    if let Patch::Set(value) = patch {
        row[name] = value.as_ref().map_or(Json::Null, to_json);
    }
}

/// Hands each row to `sink` with its number, and says how the body was read.
/// Without a `declared` format, or with one that the content belies, the content decides.
pub fn read<K: Kind>(
    mut input: impl Read + Seek,
    declared: Option<Format>,
    options: &Options,
    mut sink: impl FnMut(u64, Result<K::Row, String>) -> ControlFlow<()>,
) -> Result<Summary, IntakeError> {
    let shape = format::Shape {
        list: K::LIST,
        layout: &K::LAYOUT,
        synonyms: K::SYNONYMS,
        mapping: &options.columns,
    };
    // Whether `02/03/2026` has its day first may show only further down. So at the first such date
    // the rest is only looked through, and then the body is read again for the rows from there on.
    let (mut order_seen, mut handed_on) = (value::OrderSeen::default(), 0_u64);
    loop {
        let (mut context, mut count) = (Context::new(options), 0);
        context.order_seen = order_seen;
        let mut judge = |number, record: Result<Record<'_>, String>| {
            if record.as_ref().is_ok_and(|record| K::is_filler(record, &mut context)) {
                return ControlFlow::Continue(());
            }
            let row = record.and_then(|record| K::row(&record, &mut context));
            count += 1;
            if count <= handed_on || context.order_seen.needs_survey() {
                return ControlFlow::Continue(());
            }
            handed_on = count;
            sink(number, row)
        };
        let mut summary =
            format::read_list(&mut input, declared, options.encoding, shape, &mut judge)?;
        if !context.order_seen.needs_survey() {
            summary.warnings.extend(context.warnings());
            return Ok(summary);
        }
        order_seen = context.order_seen.surveyed();
        input.rewind()?;
    }
}
