use std::{
    io::{Read, Seek},
    ops::ControlFlow,
};

use stock::InvalidValue;
use tables::Summary;

use crate::{
    Context, Format, InputRecord, IntakeError, Kind, Options, date_order::OrderSeen, format,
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
