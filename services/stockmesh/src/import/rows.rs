//! Rows as the bulk routes take them in JSON.

use intake::{Departures, Items, Kind, Products, Reads, TagRead};
use serde_json::{Map, Value, json};
use stock::{DetailsChange, Extra, Patch, ProductChange};

pub trait ToJson: Kind {
    fn to_json(row: Self::Row) -> Value;
}

fn set<T>(row: &mut Value, name: &str, patch: Patch<T>, to_json: impl Fn(T) -> Value) {
    if let Patch::Set(value) = patch {
        row[name] = value.map_or(Value::Null, to_json);
    }
}

impl ToJson for Items {
    fn to_json(DetailsChange { epc, product, lot, expires }: DetailsChange) -> Value {
        let mut row = json!({"epc": epc.full_spelling()});
        set(&mut row, "product", product, |gtin| gtin.to_string().into());
        set(&mut row, "lot", lot, Value::from);
        set(&mut row, "expires", expires, |date| date.to_string().into());
        row
    }
}

impl ToJson for Products {
    fn to_json(ProductChange { gtin, name, sku, family, price }: ProductChange) -> Value {
        let mut row = json!({"gtin": gtin.to_string(), "name": name});
        set(&mut row, "sku", sku, Value::from);
        set(&mut row, "family", family, |family| family.as_str().into());
        set(
            &mut row,
            "price",
            price,
            |it| json!({"amount": it.amount(), "currency": it.currency()}),
        );
        row
    }
}

impl ToJson for Reads {
    fn to_json(
        TagRead { epc, at, is_dated, location, reader, antenna, rssi, extra }: TagRead,
    ) -> Value {
        let Extra { tid, user, reason, .. } = extra.map(|extra| *extra).unwrap_or_default();
        let fields = [
            ("epc", Some(epc.full_spelling())),
            // An undated row gets the service's time, not this machine's.
            ("at", is_dated.then(|| at.to_string())),
            ("location", location.map(|path| path.to_string())),
            ("reader", reader.map(|name| name.to_string())),
            ("antenna", antenna.map(|number| number.to_string())),
            ("rssi", rssi.map(|dbm| dbm.to_string())),
            ("tid", tid),
            ("user", user),
            ("reason", reason),
        ];
        let given = fields.into_iter().filter_map(|(name, it)| Some((name.into(), it?.into())));
        Value::Object(given.collect::<Map<_, _>>())
    }
}

impl ToJson for Departures {
    fn to_json(row: TagRead) -> Value {
        Reads::to_json(row)
    }
}
