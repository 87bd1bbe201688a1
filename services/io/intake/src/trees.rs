//! What is sent to the trees, and to the services on them.

use std::time::Duration;

use stock::{InvalidValue, Path, Timestamp};
use tables::{Column, Layout};
use trees::{Alteration, Occupancy, ReservationRequest, TreeUpdate};
use xmltree::forest::TriggerSpec;

use crate::{
    Context, Format, InputRecord, IntakeError, Kind,
    format::read_one,
    single::{column, layout},
    value,
};

const MAX_VALUE_BYTES: usize = 64 << 10;
const MAX_RESERVED_MINUTES: f64 = 30.0 * 24.0 * 60.0;

/// Each undated row gets a later time, so that the last of several wins.
fn time(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<Timestamp, InvalidValue> {
    let at = value::sighting_time(record, context)?;
    at.map(|at| value::check_time(at, context)).transpose()?;
    Ok(at.unwrap_or_else(Timestamp::now))
}

fn given(record: &InputRecord<'_>, name: &str) -> Result<String, InvalidValue> {
    record
        .text(name)?
        .filter(|text| !text.is_empty())
        .ok_or_else(|| format!("{name} is missing").into())
}

impl Kind for TreeUpdate {
    type Row = Self;
    const LIST: &'static str = "updates";
    const LAYOUT: Layout = Layout {
        required: 2,
        ..layout(&[column("path"), column("value"), column("at"), column("add"), column("remove")])
    };

    fn row(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<Self, InvalidValue> {
        let (path, add) =
            (given(record, "path")?, record.text("add")?.filter(|xml| !xml.is_empty()));
        let (value, removes) = (record.text("value")?, record.truth("remove")? == Some(true));
        let is_blank = value.as_ref().is_none_or(String::is_empty);
        let alteration = match (value, add, removes) {
            (Some(value), None, false) if value.len() > MAX_VALUE_BYTES => {
                return Err(
                    format!("value is longer than the limit of {MAX_VALUE_BYTES} bytes").into()
                );
            }
            (Some(value), None, false) => Alteration::Value(value, time(record, context)?),
            (_, Some(xml), false) if is_blank => Alteration::Add(xml),
            (_, None, true) if is_blank => Alteration::Remove,
            _ => return Err("it needs one of value, add and remove".into()),
        };
        Ok(Self { path, alteration })
    }
}

impl Kind for Occupancy {
    type Row = Self;
    const LIST: &'static str = "updates";
    const LAYOUT: Layout =
        Layout { required: 2, ..layout(&[column("space"), column("available"), column("at")]) };

    fn row(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<Self, InvalidValue> {
        let (space, is_available) = (given(record, "space")?, record.truth("available")?);
        Ok(Self {
            space,
            is_available: is_available.ok_or("available is missing")?,
            at: time(record, context)?,
        })
    }
}

pub fn read_reservation(
    body: &[u8],
    format: Option<Format>,
) -> Result<ReservationRequest, IntakeError> {
    const COLUMNS: &[Column] =
        &[column("area"), column("minutes"), column("kind"), column("lat"), column("lon")];
    read_one(body, format, &layout(COLUMNS), |record| {
        let minutes = record.required("minutes", |field| {
            let minutes = value::number(field, MAX_RESERVED_MINUTES).ok().filter(|it| *it > 0.0);
            minutes.ok_or(format!("it must be above 0, and at most {MAX_RESERVED_MINUTES}"))
        })?;
        let lat = record.optional("lat", |field| value::number(field, 90.0))?;
        let lon = record.optional("lon", |field| value::number(field, 180.0))?;
        if lat.is_some() != lon.is_some() {
            return Err("lat and lon must be given together".into());
        }
        let (area, kind) = (given(record, "area")?, record.optional("kind", value::text)?);
        Ok(ReservationRequest {
            area,
            time: Duration::from_secs_f64(60.0 * minutes),
            kind,
            near: lat.zip(lon),
        })
    })
}

pub fn read_trigger(body: &[u8], format: Option<Format>) -> Result<TriggerSpec, IntakeError> {
    const COLUMNS: &[Column] =
        &[column("tree"), column("condition"), column("webhook"), column("location")];
    read_one(body, format, &layout(COLUMNS), |record| {
        let location = record.optional("location", |field| field.text.parse::<Path>())?;
        Ok(TriggerSpec {
            tree: given(record, "tree")?.into(),
            condition: given(record, "condition")?,
            webhook: given(record, "webhook")?,
            location: location.map(|path| path.to_string()),
        })
    })
}
