//! Bulk writes: good rows are kept beside bad ones.

use std::{io::Cursor, ops::ControlFlow, sync::Mutex};

use axum::http::StatusCode;
use intake::{Charset, Kind, Mapping, Options};
use serde::Serialize;
use stock::InvalidValue;
use utoipa::{IntoParams, ToSchema};

use super::preview::Preview;
use crate::http::{Accept, Params, Problem, Remark, Reply, Upload};

/// More than 64 MiB of the shortest good rows.
const MAX_ROWS: u64 = 3_000_000;
const MAX_LISTED_REJECTIONS: usize = 10_000;

/// Workbooks are read one at a time. The budget of bodies counts their size, which says little of
/// the memory that they take.
static WORKBOOK_TURN: Mutex<()> = Mutex::new(());

#[derive(Debug, Default, Serialize, ToSchema)]
pub(crate) struct BulkResult {
    accepted: u64,
    /// The first 10,000 bad rows.
    rejected: Vec<Rejection>,
    /// How many more bad rows there were.
    #[serde(skip_serializing_if = "Option::is_none")]
    more_rejected: Option<u64>,
    /// What was guessed or passed over, such as an encoding or a column.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub warnings: Vec<String>,
    /// In an edge's 202, how many edges have the reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub copies: Option<usize>,
    /// Only in a dry run, which stores nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    preview: Option<Preview>,
    /// From a stocktake, for up to 100 reads: what each good row was found to be.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub scans: Vec<CountedScan>,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct CountedScan {
    pub epc: String,
    /// That of its product.
    pub name: Option<String>,
    /// Whether the stocktake expects it.
    pub expected: bool,
    /// Whether it had been read before.
    pub repeated: bool,
    /// For a container, how many items it stands for.
    pub contents: Option<u64>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Rejection {
    /// From 1. In a file, the line that an editor shows.
    row: u64,
    reason: String,
}

#[derive(Debug, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct EncodingParam {
    /// The code page of a file that is not Unicode, such as `windows-1252`. Guessed if not given.
    #[param(value_type = Option<String>)]
    encoding: Option<Charset>,
    /// Which heading holds a field, as in `name=Item Name,price=Retail`. `sku=` leaves one unread.
    #[param(value_type = Option<String>)]
    columns: Option<Mapping>,
}

#[derive(Debug, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct DryRunParam {
    /// Stores nothing, and adds to the answer how the file would be read.
    dry_run: Option<bool>,
}

/// The good rows of a body, and the answer to give once they are stored. A dry run has no rows.
pub(crate) fn read<K: Kind>(
    upload: &Upload,
    params: &Params,
    mut check: impl FnMut(&K::Row) -> Result<(), InvalidValue>,
) -> Result<(Vec<K::Row>, BulkResult), Problem> {
    read_with::<K, _>(upload, params, |_, row| check(&row).map(|()| row))
}

/// The same, with what `keep` makes of each row and its number.
pub(crate) fn read_with<K: Kind, T>(
    upload: &Upload,
    params: &Params,
    keep: impl FnMut(u64, K::Row) -> Result<T, InvalidValue>,
) -> Result<(Vec<T>, BulkResult), Problem> {
    read_by::<K, T>(upload, &options(upload, params)?, keep)
}

pub(crate) fn options(upload: &Upload, params: &Params) -> Result<Options, Problem> {
    let EncodingParam { encoding, columns } =
        EncodingParam { encoding: params.get("encoding")?, columns: params.get("columns")? };
    let DryRunParam { dry_run } = DryRunParam { dry_run: params.get("dry_run")? };
    // Clients put `charset=utf-8` on whatever they send, so only another one tells anything.
    let declared = upload.charset.as_deref().filter(|label| !label.starts_with("utf"));
    Ok(Options {
        location: params.get("location")?,
        reader: params.get::<String>("reader")?.map(|name| name.trim().into()),
        at: params.get("at")?,
        currency: params.get("currency")?,
        encoding: encoding.or_else(|| declared?.parse().ok()),
        timezone: params.get("timezone")?,
        dates: params.get("dates")?,
        decimal: params.get("decimal")?,
        columns: columns.unwrap_or_default(),
        is_dry_run: dry_run.unwrap_or(false),
    })
}

pub(crate) fn read_by<K: Kind, T>(
    upload: &Upload,
    options: &Options,
    mut keep: impl FnMut(u64, K::Row) -> Result<T, InvalidValue>,
) -> Result<(Vec<T>, BulkResult), Problem> {
    let (mut rows, mut result, mut count) = (Vec::new(), BulkResult::default(), 0);
    result.preview = options.is_dry_run.then(Preview::default);
    let take = |row, outcome: Result<K::Row, InvalidValue>| {
        let has_room = result.preview.as_ref().is_some_and(|preview| !preview.is_full());
        let shown = outcome.as_ref().ok().filter(|_| has_room).map(K::to_json);
        match outcome.and_then(|good| keep(row, good)) {
            Ok(good) => {
                result.accepted += 1;
                match &mut result.preview {
                    Some(preview) => preview.add(row, shown.unwrap_or_default()),
                    None => rows.push(good),
                }
            }
            Err(reason) => result.reject(row, reason.0),
        }
        count += 1;
        if count > MAX_ROWS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let read = |body: &[u8]| intake::read::<K>(Cursor::new(body), upload.format, options, take);
    let summary = match intake::is_workbook(&upload.bytes) {
        true => blocking::block_in_place(|| {
            let _turn = WORKBOOK_TURN.lock();
            read(&upload.bytes)
        }),
        false => upload.work(read),
    }?;
    if count > MAX_ROWS {
        let detail = format!("the body has more than the limit of {MAX_ROWS} rows");
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    result.warnings = summary.warnings;
    match &mut result.preview {
        Some(preview) => preview.set_columns(summary.columns),
        None => {
            metrics::counter!("stockmesh_rejected_rows_total").increment(count - result.accepted)
        }
    }
    Ok((rows, result))
}

impl BulkResult {
    pub fn new(accepted: usize, rejected: Vec<(u64, String)>) -> Self {
        let mut result = Self { accepted: accepted as u64, ..Self::default() };
        rejected.into_iter().for_each(|(row, reason)| result.reject(row, reason));
        result
    }

    pub fn accepted(&self) -> u64 {
        self.accepted
    }

    pub fn is_dry_run(&self) -> bool {
        self.preview.is_some()
    }

    /// Some of the rows that were read have turned out to be bad.
    pub fn revise(&mut self, accepted: usize, mut rejected: Vec<(u64, String)>) {
        metrics::counter!("stockmesh_rejected_rows_total").increment(rejected.len() as u64);
        rejected.extend(self.rejected.drain(..).map(|it| (it.row, it.reason)));
        rejected.sort_by_key(|(row, _)| *row);
        rejected.into_iter().for_each(|(row, reason)| self.reject(row, reason));
        self.accepted = accepted as u64;
    }

    fn reject(&mut self, row: u64, reason: String) {
        if self.rejected.len() < MAX_LISTED_REJECTIONS {
            self.rejected.push(Rejection { row, reason });
        } else {
            *self.more_rejected.get_or_insert(0) += 1;
        }
    }

    pub fn reply(&self, accept: Accept) -> Reply {
        match self.rejected.first() {
            Some(Rejection { row, reason }) if self.accepted == 0 => {
                let detail = format!("no row was good; row {row}: {reason}");
                Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail).with(self))
            }
            _ => accept.acknowledge("result", self).map(|mut response| {
                let stored = if self.is_dry_run() { 0 } else { self.accepted };
                response.extensions_mut().insert(Remark::Rows(stored));
                response
            }),
        }
    }
}
