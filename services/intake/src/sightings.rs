use std::sync::Arc;

use epc::Epc;
use stock::{Extra, Path, Sighting, Timestamp};
use tables::{Column, Layout};

use crate::{Context, Kind, Record, value};

pub const MAX_TID_BYTES: usize = 64;
pub const MAX_RSSI: f64 = 255.0;
pub const MAX_USER_BYTES: usize = 1024;
/// Shorter hex is as likely to be a date or a count in a title row.
const UNMISTAKABLE_EPC_CHARS: usize = 16;

pub(crate) const EPC: Column =
    Column { name: "epc", aliases: &["epchex", "epcid", "tagid", "tag", "rfid"] };
const AT: Column = Column {
    name: "at",
    aliases: &["timestamp", "datetime", "readtime", "scantime", "time", "seenat", "lastseen"],
};
/// The day, where a table has it apart from the time.
const DATE: Column = Column { name: "date", aliases: &["readdate", "scandate"] };

/// A read or a departure, as its sender gave it. A read has a location, a reader or both.
#[derive(Debug, Clone, PartialEq)]
pub struct TagRead {
    pub epc: Epc,
    pub at: Timestamp,
    /// Whether the time is the sender's, and not that of arrival.
    pub is_dated: bool,
    pub location: Option<Path>,
    pub reader: Option<Arc<str>>,
    pub antenna: Option<u16>,
    /// In dBm.
    pub rssi: Option<f32>,
    pub extra: Option<Box<Extra>>,
}

impl TagRead {
    /// What a read tells the stock: nothing, if it names no location.
    pub fn into_sighting(self) -> Option<Sighting> {
        let Self { epc, at, location, extra, .. } = self;
        location.is_some().then_some(Sighting { epc, at, location, extra })
    }

    pub fn departure(&self) -> Sighting {
        Sighting { epc: self.epc.clone(), at: self.at, location: None, extra: self.extra.clone() }
    }

    /// Each undated read gets a later time, so that of two places the later row's wins.
    pub fn of(epc: Epc, at: Option<Timestamp>) -> Self {
        let (at, is_dated) = (at.unwrap_or_else(Timestamp::now), at.is_some());
        Self {
            epc,
            at,
            is_dated,
            location: None,
            reader: None,
            antenna: None,
            rssi: None,
            extra: None,
        }
    }

    pub fn with(self, extra: Extra) -> Self {
        Self { extra: (extra != Extra::default()).then(|| Box::new(extra)), ..self }
    }
}

pub struct Reads;

impl Kind for Reads {
    type Row = TagRead;
    const LIST: &'static str = "reads";
    const LAYOUT: Layout = Layout {
        columns: &[
            EPC,
            Column { name: "location", aliases: &["place"] },
            AT,
            Column { name: "reader", aliases: &["readername"] },
            Column { name: "antenna", aliases: &["antennaport"] },
            Column { name: "rssi", aliases: &["peakrssi"] },
            Column { name: "tid", aliases: &[] },
            Column { name: "user", aliases: &["usermemory"] },
            DATE,
            // The reader as its own software names it, which the request may know better.
            Column { name: "hostname", aliases: &["host"] },
        ],
        required: 1,
        is_key: is_epc,
    };

    fn row(record: &Record<'_>, context: &mut Context<'_>) -> Result<TagRead, String> {
        let epc = record.required("epc", |field| value::epc(field, context))?;
        let location = record.optional("location", |field| context.path(field))?;
        let location = location.or_else(|| context.options.location.clone());
        let name = |column| record.optional(column, |field| value::text(field).map(Arc::from));
        let reader =
            name("reader")?.or_else(|| context.options.reader.clone()).or(name("hostname")?);
        if location.is_none() && reader.is_none() {
            return Err(
                "location is missing; give it, or a reader, in the row or for all rows".into()
            );
        }
        let extra = Extra {
            tid: record.optional("tid", |field| value::memory(field, MAX_TID_BYTES))?,
            user: record.optional("user", |field| value::memory(field, MAX_USER_BYTES))?,
            ..Extra::default()
        };
        let read = TagRead::of(epc, value::sighting_time(record, context)?);
        // A live reader's clock is corrected later, and only its antenna and signal are used.
        if location.is_some() {
            value::check_time(read.at, context)?;
            return Ok(TagRead { location, reader, ..read }.with(extra));
        }
        let antenna = record.optional("antenna", |field| value::whole_number(field))?;
        let rssi =
            record.optional("rssi", |field| value::number(field, MAX_RSSI))?.map(|dbm| dbm as f32);
        Ok(TagRead { reader, antenna, rssi, ..read }.with(extra))
    }
}

pub struct Departures;

impl Kind for Departures {
    type Row = TagRead;
    const LIST: &'static str = "departures";
    const LAYOUT: Layout = Layout {
        columns: &[EPC, AT, Column { name: "reason", aliases: &[] }, DATE],
        required: 1,
        is_key: is_epc,
    };

    fn row(record: &Record<'_>, context: &mut Context<'_>) -> Result<TagRead, String> {
        let epc = record.required("epc", |field| value::epc(field, context))?;
        let read = TagRead::of(epc, value::sighting_time(record, context)?);
        value::check_time(read.at, context)?;
        Ok(read.with(Extra { reason: record.optional("reason", value::text)?, ..Extra::default() }))
    }
}

pub(crate) fn is_epc(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_alphanumeric).count();
    digits >= UNMISTAKABLE_EPC_CHARS && text.parse::<Epc>().is_ok()
}
