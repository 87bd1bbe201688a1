//! What is sent about stocktakes, containers, untagged goods and alerts.

mod lists;

use std::{collections::HashSet, io::Cursor};

use epc::Epc;
use stock::{InvalidValue, Label, MAX_BALANCE, Patch, Path, Timestamp, Transfer};
use tables::{Column, Layout, Text};
use uuid::Uuid;

use self::lists::ListField;
use crate::{
    Context, Format, InputRecord, IntakeError, Kind, Options, Reads, TagRead,
    format::read_one,
    record::Field,
    scanned,
    sightings::{EPC, EXPIRES, LOT, is_epc, labelled},
    single::{column, layout},
    value,
};

const CONTENTS: ListField =
    ListField { name: "contents", max_length: 10_000, advice: "pack them in cases" };
const ADDED: ListField = ListField { name: "add", ..CONTENTS };
const REMOVED: ListField = ListField { name: "remove", advice: "name fewer", ..CONTENTS };
const EXPECTED: ListField =
    ListField { name: "expected", max_length: 1_000_000, advice: "receive them in parts" };
const READERS: ListField = ListField { name: "readers", max_length: 100, advice: "name fewer" };

/// A list of what a delivery should hold.
pub struct Expected;

impl Kind for Expected {
    type Row = TagRead;
    const LIST: &'static str = "expected";
    const LAYOUT: Layout = Layout { columns: &[EPC, LOT, EXPIRES], required: 1, is_key: is_epc };

    fn row(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<TagRead, InvalidValue> {
        let (epc, label) = labelled(record, context)?;
        Ok(TagRead::of(epc, None).with(label))
    }

    fn to_json(row: &TagRead) -> serde_json::Value {
        Reads::to_json(row)
    }
}

/// Some things, and what their codes say of their lots and expiries.
#[derive(Debug, Clone, Default)]
pub struct Labelled {
    pub epcs: Vec<Epc>,
    pub labels: Vec<Label>,
}

#[derive(Debug, Clone)]
pub struct StocktakeRequest {
    pub location: Path,
    pub name: Option<String>,
    pub is_receiving: bool,
    pub shipment: Option<String>,
    pub expected: Labelled,
    pub readers: Option<Vec<String>>,
}

pub fn read_stocktake(body: &[u8]) -> Result<StocktakeRequest, IntakeError> {
    const COLUMNS: &[Column] = &[
        column("location"),
        column("name"),
        column("kind"),
        column("shipment"),
        column("expected"),
        column("readers"),
    ];
    with_lists(body, COLUMNS, [EXPECTED, READERS], |record, [expected, readers]| {
        let shipment = record.optional("shipment", value::text)?;
        let has_delivery = shipment.is_some() || expected.is_some();
        let is_receiving = match record.optional("kind", value::text)?.as_deref() {
            Some("stocktake") if has_delivery => {
                return Err("only a receiving has a shipment or an expected list".into());
            }
            None | Some("stocktake") => has_delivery,
            Some("receiving") => true,
            Some(_) => return Err("kind must be stocktake or receiving".into()),
        };
        Ok(StocktakeRequest {
            location: record.required("location", |field| field.text.parse())?,
            name: record.optional("name", value::text)?,
            expected: labelled_list("expected", expected.unwrap_or_default(), None)?,
            readers: readers
                .map(|all| {
                    all.iter().map(|name| stock::checked_text(name)).collect::<Result<_, _>>()
                })
                .transpose()
                .map_err(|error| format!("readers: {error}"))?,
            is_receiving,
            shipment,
        })
    })
}

/// A container's contents, and since when it has them.
pub fn read_contents(body: &[u8]) -> Result<(Labelled, Option<Timestamp>), IntakeError> {
    const COLUMNS: &[Column] = &[column("contents"), column("at")];
    with_lists(body, COLUMNS, [CONTENTS], |record, [contents]| {
        let options = Options::default();
        let context = &mut Context::new(&options);
        let at = value::sighting_time(record, context)?;
        at.map(|at| value::check_time(at, context)).transpose()?;
        Ok((labelled_list("contents", contents.ok_or("contents is missing")?, at)?, at))
    })
}

/// What is put in a container, and what is taken out.
pub fn read_repacking(body: &[u8]) -> Result<(Labelled, Vec<Epc>), IntakeError> {
    const COLUMNS: &[Column] = &[column("add"), column("remove")];
    with_lists(body, COLUMNS, [ADDED, REMOVED], |_, [add, remove]| {
        let added = labelled_list("add", add.unwrap_or_default(), None)?;
        let removed = labelled_list("remove", remove.unwrap_or_default(), None)?.epcs;
        let coming = HashSet::<_>::from_iter(added.epcs.iter().map(|it| &it.identity));
        match removed.iter().find(|it| coming.contains(&it.identity)) {
            Some(both) => Err(format!("{both} is in both add and remove").into()),
            None if coming.is_empty() && removed.is_empty() => {
                Err("add and remove are both missing or empty".into())
            }
            None => Ok((added, removed)),
        }
    })
}

pub fn read_movement(
    id: Uuid,
    body: &[u8],
    format: Option<Format>,
) -> Result<Transfer, IntakeError> {
    const COLUMNS: &[Column] =
        &[column("product"), column("quantity"), column("from"), column("to"), column("reason")];
    read_one(body, format, &layout(COLUMNS), |record| {
        let place = |name| record.optional(name, |field| field.text.parse::<Path>());
        let transfer = Transfer {
            id,
            product: record.required("product", value::gtin)?,
            quantity: record.required("quantity", |field| quantity(field, 1))?,
            from: place("from")?,
            to: place("to")?,
            at: Timestamp::now(),
            reason: record.optional("reason", value::text)?,
        };
        match (&transfer.from, &transfer.to) {
            (None, None) => Err("from and to are both missing".into()),
            (from, to) if from == to => Err("from and to are the same place".into()),
            _ => Ok(transfer),
        }
    })
}

/// Its quantity, and its webhook.
pub fn read_reorder_point(
    body: &[u8],
    format: Option<Format>,
) -> Result<(u64, Patch<String>), IntakeError> {
    const COLUMNS: &[Column] = &[column("quantity"), column("webhook")];
    read_one(body, format, &layout(COLUMNS), |record| {
        Ok((
            record.required("quantity", |field| quantity(field, 0))?,
            record.patch("webhook", value::text)?,
        ))
    })
}

pub fn read_place(body: &[u8], format: Option<Format>) -> Result<Path, IntakeError> {
    const COLUMNS: &[Column] = &[column("location")];
    read_one(body, format, &layout(COLUMNS), |record| {
        record.required("location", |it| it.text.parse())
    })
}

pub fn read_webhook(body: &[u8], format: Option<Format>) -> Result<String, IntakeError> {
    const COLUMNS: &[Column] = &[column("webhook")];
    read_one(body, format, &layout(COLUMNS), |record| record.required("webhook", value::text))
}

pub fn read_token(body: &[u8], format: Option<Format>) -> Result<String, IntakeError> {
    const COLUMNS: &[Column] = &[column("token")];
    read_one(body, format, &layout(COLUMNS), |record| record.required("token", value::text))
}

fn quantity(field: &Field<'_>, least: u64) -> Result<u64, InvalidValue> {
    let text = field.text.trim();
    let number = text.strip_suffix(".0").unwrap_or(text).parse().ok();
    number.filter(|it| (least..=MAX_BALANCE).contains(it)).ok_or_else(|| {
        InvalidValue::new(text, format!("is not a whole number from {least} to {MAX_BALANCE}"))
    })
}

fn labelled_list(
    name: &str,
    codes: Vec<String>,
    at: Option<Timestamp>,
) -> Result<Labelled, InvalidValue> {
    let (mut all, at) = (Labelled::default(), at.unwrap_or_else(Timestamp::now));
    for (row, code) in (1..).zip(codes) {
        let (epc, extra) = scanned(&code).map_err(|error| format!("{name}, row {row}: {error}"))?;
        all.labels.extend(Label::of(&epc, at, Some(&extra)));
        all.epcs.push(epc);
    }
    Ok(all)
}

/// Reads a JSON object, of whose fields those that are `named` are lists of text.
fn with_lists<T, const COUNT: usize>(
    body: &[u8],
    columns: &'static [Column],
    named: [ListField; COUNT],
    convert: impl FnOnce(&InputRecord<'_>, [Option<Vec<String>>; COUNT]) -> Result<T, InvalidValue>,
) -> Result<T, IntakeError> {
    let lists =
        lists::read(&std::io::read_to_string(Text::open(Cursor::new(body), None)?)?, named)?;
    read_one(body, Some(Format::Json), &layout(columns), |record| convert(record, lists))
}
