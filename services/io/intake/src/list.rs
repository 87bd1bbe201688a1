use std::{
    io::{Read, Seek},
    ops::ControlFlow,
};

use stock::InvalidValue;
use tables::{Summary, first_bytes};

use crate::{
    Context, Format, InputRecord, IntakeError, Kind, Options, Reads, date_order::OrderSeen, format,
};

/// Hands each row to `sink` with its number, and says how the body was read.
/// Without a `declared` format, or with one that the content belies, the content decides.
pub fn read<K: Kind>(
    mut input: impl Read + Seek,
    declared: Option<Format>,
    options: &Options,
    mut sink: impl FnMut(u64, Result<K::Row, InvalidValue>) -> ControlFlow<()>,
) -> Result<Summary, IntakeError> {
    let shape = format::Shape {
        list: K::LIST,
        layout: &K::LAYOUT,
        synonyms: K::SYNONYMS,
        mapping: &options.columns,
    };
    // Whether `02/03/2026` has its day first may show only further down. So at the first such date
    // the rest is only looked through, and then the body is read again for the rows from there on.
    let (mut order_seen, mut handed_on) = (OrderSeen::default(), 0_u64);
    loop {
        let (mut context, mut count) = (Context::new(options), 0);
        context.order_seen = order_seen;
        let mut judge = |number, record: Result<InputRecord<'_>, InvalidValue>| {
            if record.as_ref().is_ok_and(|record| K::is_filler(record, &mut context)) {
                return ControlFlow::Continue(());
            }
            let row = record.and_then(|record| K::row(&record, &mut context));
            if let Ok(row) = &row {
                K::remember(number, row, &mut context);
            }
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
            if count == 0 && !is_heartbeat::<K>(input, declared, options)? {
                summary.warnings.push("the file has no rows".into());
            }
            return Ok(summary);
        }
        order_seen = context.order_seen.surveyed();
        input.rewind()?;
    }
}

/// Whether a body with no rows is a reader's empty batch, which shows that the reader is alive.
fn is_heartbeat<K: Kind>(
    mut input: impl Read + Seek,
    declared: Option<Format>,
    options: &Options,
) -> Result<bool, IntakeError> {
    input.rewind()?;
    let is_batch = match Format::of_content(&first_bytes(&mut input)?, declared) {
        Format::Json | Format::Xml => true,
        // An empty batch of NDJSON is an empty file.
        Format::Ndjson => options.reader.is_some(),
        Format::Table => false,
    };
    Ok(is_batch && K::LIST == Reads::LIST)
}
