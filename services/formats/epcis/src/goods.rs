//! What an event says of goods beside their serials: quantities, lots and expiries.

use chrono::NaiveDate;
use epc::{Gtin, Pattern, excerpt};
use serde_json::Value;
use values::{InvalidValue, checked_text};

use crate::Event;

/// UN/CEFACT's codes for each, piece and one.
const PIECES: [&str; 3] = ["EA", "H87", "C62"];
/// The CBV's names of master data, and then those of GS1's web vocabulary. The first found stands.
const LOTS: &[&str] = &["lotNumber", "hasBatchLotNumber"];
const EXPIRIES: &[&str] = &["itemExpirationDate", "expirationDate", "bestBeforeDate"];

/// One element of a list of quantities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Quantity {
    /// `None` for what is weighed, measured or packed.
    pub pieces: Option<(Gtin, u64)>,
    /// Whether it is an input of a transformation.
    pub is_consumed: bool,
    pub has_lot: bool,
}

impl Event {
    /// Their order is part of the ids under which they are booked.
    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let lists =
            ["quantityList", "childQuantityList", "inputQuantityList", "outputQuantityList"];
        lists.into_iter().flat_map(|list| {
            self.list(list).map(move |element| {
                let class = element["epcClass"].as_str().unwrap_or_default();
                Quantity {
                    // Only tagged things can travel in a container.
                    pieces: pieces(element, class).filter(|_| list != "childQuantityList"),
                    is_consumed: list == "inputQuantityList",
                    has_lot: class.contains(":lgtin:") || class.contains("/10/"),
                }
            })
        })
    }

    /// The lot in its `ilmd`, which tells of the things that it creates.
    pub fn lot(&self) -> Result<Option<String>, InvalidValue> {
        let text = |value: &Value| match value {
            Value::Number(number) => Ok(number.to_string()),
            Value::String(text) => checked_text(text).map_err(|it| format!("its lot {it}").into()),
            _ => Err("its lot is not text".into()),
        };
        self.master_data(LOTS).map(text).transpose()
    }

    /// The expiry in its `ilmd`. A time or a zone after the day is passed over.
    pub fn expires(&self) -> Result<Option<NaiveDate>, InvalidValue> {
        let day = |value: &Value| {
            let text = value.as_str().unwrap_or_default().trim();
            let day = text.get(..10).and_then(|it| NaiveDate::parse_from_str(it, "%Y-%m-%d").ok());
            day.ok_or_else(|| {
                format!("its expiry {} is not a date like 2027-03-01", excerpt(text)).into()
            })
        };
        self.master_data(EXPIRIES).map(day).transpose()
    }

    /// Senders choose their own prefixes, so only the end of a name is looked at.
    fn master_data(&self, names: &[&str]) -> Option<&Value> {
        let all = self.0.get("ilmd")?.as_object()?;
        let value = names.iter().find_map(|name| {
            let is_it = |field: &str| field.rsplit([':', '#', '/']).next() == Some(name);
            let mut given = all.iter().filter(|(_, value)| *value != "");
            given.find(|(field, _)| is_it(field)).map(|(_, value)| value)
        })?;
        // With attributes in XML, or with a type in JSON-LD, the text is one level down.
        Some(value.get("value").or(value.get("@value")).unwrap_or(value))
    }
}

fn pieces(element: &Value, class: &str) -> Option<(Gtin, u64)> {
    let count = element["quantity"].as_f64().filter(|it| *it >= 1.0 && it.fract() == 0.0)?;
    let is_counted = element["uom"].as_str().is_none_or(|unit| PIECES.contains(&unit));
    is_counted.then_some((product_of(class)?, count as u64))
}

/// From a pattern for all serials, a lot's class, or a Digital Link.
fn product_of(class: &str) -> Option<Gtin> {
    if let Some(lot) = class.strip_prefix("urn:epc:class:lgtin:") {
        let mut parts = lot.split('.');
        return product_of(&format!("urn:epc:idpat:sgtin:{}.{}.*", parts.next()?, parts.next()?));
    }
    match class.split_once("/01/") {
        Some((_, rest)) => rest.split(['/', '?']).next()?.parse().ok(),
        None => class.parse::<Pattern>().ok()?.gtin(),
    }
}
