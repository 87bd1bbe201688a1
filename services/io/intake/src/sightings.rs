use std::{fmt::Display, sync::Arc};

use epc::Epc;
use serde_json::Value as Json;
use stock::{Extra, InvalidValue, Path, Sighting, Timestamp};
use tables::{Column, Layout};

use crate::{Context, InputRecord, Kind, record::Field, value};

pub const MAX_TID_BYTES: usize = 64;
pub const MAX_RSSI: f64 = 255.0;
pub const MAX_USER_BYTES: usize = 1024;
/// Shorter hex is as likely to be a date or a count in a title row.
const UNMISTAKABLE_EPC_CHARS: usize = 16;

#[rustfmt::skip]
pub(crate) const EPC: Column = Column { name: "epc", aliases: &[
    "epchex", "epcid", "tagid", "tag", "rfid", "idhex", "epc96", "epcdata", "epccode", "tagepc",
    "rfidtag", "sgtin", "sscc?", "barcode?",
] };
#[rustfmt::skip]
const AT: Column = Column { name: "at", aliases: &[
    "timestamp", "datetime", "readtime", "scantime", "time", "seenat", "lastseen", "lastseentime",
    "lastseentimestamp", "lastseentimestamputc", "lastread", "eventtime", "firstseen",
    "firstseentime", "firstseentimestamp", "firstseentimestamputc",
] };
#[rustfmt::skip]
pub(crate) const LOT: Column = Column { name: "lot", aliases: &[
    "batch", "lotnumber", "batchnumber", "lotno", "batchno", "lotcode", "batchlot", "lotbatch",
    "charge?",
] };
#[rustfmt::skip]
pub(crate) const EXPIRES: Column = Column { name: "expires", aliases: &[
    "expiry", "expirydate", "expirationdate", "expiration", "expdate", "exp", "useby",
    "bestbefore", "bestbeforedate", "sledbbd", "bbd", "mhd",
] };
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

/// The heading of an Impinj reader's signal, which is in hundredths of a dBm.
const CENTI_DBM: &str = "peakrssicdbm";

const AT_PARTNERS: &str = "is in the site that is kept for partners' places, so what was read \
                           there does not count as your stock";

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
            Column { name: "antenna", aliases: &["antennaport", "antennaid", "ant"] },
            Column { name: "rssi", aliases: &["peakrssi", CENTI_DBM] },
            Column { name: "tid", aliases: &["tidhex"] },
            Column { name: "user", aliases: &["usermemory", "userdata"] },
            LOT,
            EXPIRES,
            DATE,
            // The reader as its own software names it, which the request may know better.
            Column { name: "hostname", aliases: &["host"] },
        ],
        required: 1,
        is_key: is_epc,
    };

    const SYNONYMS: &'static [(&'static str, &'static str)] = &[
        ("epcHex", "epc"),
        ("idHex", "epc"),
        ("EPCid", "epc"),
        ("lastSeenTime", "at"),
        ("firstSeenTimestamp", "at"),
        ("first_seen_timestamp", "at"),
        ("antennaPort", "antenna"),
        ("antenna_port", "antenna"),
        ("peakRssi", "rssi"),
        ("peak_rssi", "rssi"),
        ("tidHex", "tid"),
        ("TID", "tid"),
        ("USER", "user"),
        ("user_memory", "user"),
    ];

    fn row(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<TagRead, InvalidValue> {
        let (epc, label) = labelled(record, context)?;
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
            ..label
        };
        let read = TagRead::of(epc, value::sighting_time(record, context)?);
        // A live reader's clock is corrected later, and only its antenna and signal are used.
        if let Some(place) = &location {
            value::check_time(read.at, context)?;
            if place.is_partners() {
                context.warn_of(place.as_str(), AT_PARTNERS);
            }
            return Ok(TagRead { location, reader, ..read }.with(extra));
        }
        let antenna = record.optional("antenna", |field| value::whole_number(field))?;
        Ok(TagRead { reader, antenna, rssi: record.optional("rssi", dbm)?, ..read }.with(extra))
    }

    fn to_json(read: &TagRead) -> Json {
        let Extra { tid, user, reason, lot, expires } =
            read.extra.as_deref().cloned().unwrap_or_default();
        let fields = [
            ("epc", Some(read.epc.full_spelling())),
            // An undated row gets the service's time, not its sender's.
            ("at", read.is_dated.then(|| read.at.to_string())),
            ("location", read.location.as_ref().map(Path::to_string)),
            ("reader", read.reader.as_deref().map(Into::into)),
            ("antenna", read.antenna.map(|number| number.to_string())),
            ("rssi", read.rssi.map(|dbm| dbm.to_string())),
            ("lot", lot),
            ("expires", expires.map(|date| date.to_string())),
            ("tid", tid),
            ("user", user),
            ("reason", reason),
        ];
        Json::from_iter(fields.into_iter().filter_map(|(name, value)| Some((name, value?))))
    }
}

fn dbm(field: &Field<'_>) -> Result<f32, InvalidValue> {
    let is_in_hundredths = field.heading.as_ref().is_some_and(|it| it.stem == CENTI_DBM);
    let scale = if is_in_hundredths { 100.0 } else { 1.0 };
    Ok((value::number(field, MAX_RSSI * scale)? / scale) as f32)
}

pub struct Departures;

impl Kind for Departures {
    type Row = TagRead;
    const LIST: &'static str = "departures";
    const LAYOUT: Layout = Layout {
        columns: &[EPC, AT, Column { name: "reason", aliases: &[] }, LOT, EXPIRES, DATE],
        required: 1,
        is_key: is_epc,
    };

    fn row(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<TagRead, InvalidValue> {
        let (epc, label) = labelled(record, context)?;
        context.days_mean_their_end = true;
        let read = TagRead::of(epc, value::sighting_time(record, context)?);
        value::check_time(read.at, context)?;
        Ok(read.with(Extra { reason: record.optional("reason", value::text)?, ..label }))
    }

    fn to_json(departure: &TagRead) -> Json {
        Reads::to_json(departure)
    }
}

/// A row's item, with the lot and expiry that its barcode or its other fields give.
pub(crate) fn labelled(
    record: &InputRecord<'_>,
    context: &mut Context<'_>,
) -> Result<(Epc, Extra), InvalidValue> {
    let (epc, label) = record.required("epc", |field| value::scan(field, context))?;
    let lot = agreed("lot", record.optional("lot", value::lot)?, label.lot)?;
    let expires = record.optional("expires", |field| value::day(field, context))?;
    Ok((
        epc,
        Extra { lot, expires: agreed("expires", expires, label.expires)?, ..Extra::default() },
    ))
}

fn agreed<T: PartialEq + Display>(
    name: &str,
    given: Option<T>,
    scanned: Option<T>,
) -> Result<Option<T>, InvalidValue> {
    match (given, scanned) {
        (Some(given), Some(scanned)) if given != scanned => {
            Err(format!("{name}: it is {given}, but the barcode has {scanned}").into())
        }
        (given, scanned) => Ok(given.or(scanned)),
    }
}

pub(crate) fn is_epc(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_alphanumeric).count();
    digits >= UNMISTAKABLE_EPC_CHARS && text.parse::<Epc>().is_ok()
}
