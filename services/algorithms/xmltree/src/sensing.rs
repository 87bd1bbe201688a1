//! Sensors in a tree: `<place id>` elements, in which each `<sensor>` has its latest reading as
//! attributes, and a history that XPath does not see.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use chrono::{DateTime, SecondsFormat};
use serde::{Deserialize, Serialize};

pub use crate::history::{History, Period, Resolution};
use crate::{
    Micros, Sum, Text,
    history::SECOND,
    tree::{Attribute, Element, Key},
    xpath::{number_of, text_of},
};

/// No element of a loaded document has so many siblings.
const SENSOR_SERIAL: u32 = u32::MAX;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub name: Text,
    pub unit: Text,
    pub value: Measured,
    pub at: Micros,
    /// When the sensor is stale, unless it has reported again.
    pub stale_at: Micros,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Measured {
    Number(f64),
    Text(Text),
    Truth(bool),
}

/// The latest numbers of the sensors that have one unit.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    pub sensors: u64,
    pub stale: u64,
    /// The time and value of the latest reading of any, even if that is stale.
    pub latest: Option<(Micros, f64)>,
    /// The least and the greatest, and the sum, of those that are not stale.
    pub range: Option<(f64, f64)>,
    pub sum: Sum,
}

impl Summary {
    pub(crate) fn of(sensor: &Element, now: Micros) -> Option<Self> {
        let value = sensor.attribute("value").filter(|_| is_numeric(&sensor.attributes))?;
        let (number, is_stale) = (number_of(&value.value), is_stale(&sensor.attributes, now));
        let mut summary = Self {
            sensors: 1,
            stale: is_stale.into(),
            latest: Some((value.at, number)),
            range: (!is_stale).then_some((number, number)),
            sum: Sum::default(),
        };
        summary.sum.add(if is_stale { 0.0 } else { number });
        number.is_finite().then_some(summary)
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        (self.sensors, self.stale) = (self.sensors + other.sensors, self.stale + other.stale);
        self.latest = if other.latest > self.latest { other.latest } else { self.latest };
        let ranges = self.range.into_iter().chain(other.range);
        self.range = ranges.reduce(|(a, b), (c, d)| (a.min(c), b.max(d)));
        self.sum.absorb(&other.sum);
    }

    pub fn mean(&self) -> Option<f64> {
        self.range.map(|_| self.sum.value() / (self.sensors - self.stale) as f64)
    }
}

/// By unit, and then by the start of the period.
pub type Periods = BTreeMap<(Text, Micros), Period>;

pub fn is_stale(attributes: &[Attribute], now: Micros) -> bool {
    let stale_at = attributes.iter().find(|attribute| attribute.name == "stale-at");
    stale_at.is_some_and(|it| number_of(&it.value) * SECOND as f64 <= now as f64)
}

pub fn is_numeric(attributes: &[Attribute]) -> bool {
    attributes.iter().all(|it| it.name != "type" || it.value == "number")
}

/// Lets readings go on in the sensors of a tree that was saved as XML.
pub fn adopt_sensors(element: &mut Arc<Element>) {
    let mut names = BTreeSet::new();
    element.unshare().change_elements(|child| {
        let name =
            child.value_of("name").filter(|_| child.name == "sensor" && child.id().is_none());
        let Some(label) = name.map(Text::from).filter(|name| names.insert(name.clone())) else {
            return adopt_sensors(child);
        };
        let at = child.value_of("at").and_then(|at| DateTime::parse_from_rfc3339(at).ok());
        let sensor = child.unshare();
        sensor.key = Key { label, serial: SENSOR_SERIAL };
        sensor
            .attributes
            .iter_mut()
            .for_each(|it| it.at = at.map_or(it.at, |at| at.timestamp_micros()));
    });
}

/// Makes the place and the sensors that are lacking, if the document holds where they go.
pub(crate) fn record(document: &mut Arc<Element>, place: &[Text], readings: &[Reading]) {
    let Some(root) = document.elements().next().map(|root| root.key.clone()) else { return };
    let mut element = document.unshare().child_mut(&root);
    for id in place {
        let new = || Element::new("place", vec![Attribute::new("id", id.clone())], Vec::new());
        element = element.and_then(|parent| child_or(parent, &Key::object(id), new));
    }
    let Some(place) = element else { return };
    for reading in readings {
        let key = Key { label: reading.name.clone(), serial: SENSOR_SERIAL };
        let new = || {
            let mut sensor = Element::new("sensor", Vec::new(), Vec::new());
            sensor.key = key.clone();
            sensor
        };
        if let Some(sensor) = child_or(place, &key, new) {
            reading.apply_to(sensor.unshare());
        }
    }
}

fn child_or<'a>(
    parent: &'a mut Arc<Element>,
    key: &Key,
    new: impl FnOnce() -> Element,
) -> Option<&'a mut Arc<Element>> {
    let parent = parent.unshare();
    if parent.is_held && parent.child(key).is_none() {
        parent.add(&new().into());
    }
    parent.child_mut(key)
}

impl Reading {
    fn apply_to(&self, sensor: &mut Element) {
        let (kind, value): (_, Text) = match &self.value {
            Measured::Number(number) => ("number", text_of(*number).into()),
            Measured::Text(text) => ("string", text.clone()),
            Measured::Truth(truth) => ("boolean", truth.to_string().into()),
        };
        let has_other_unit = sensor.value_of("unit").unwrap_or_default() != self.unit;
        let is_latest = sensor.attribute("value").is_none_or(|old| old.at < self.at);
        if is_latest {
            let time = DateTime::from_timestamp_micros(self.at).unwrap_or_default();
            let attributes = [
                ("name", self.name.clone()),
                ("unit", self.unit.clone()),
                ("type", kind.into()),
                ("value", value),
                ("at", time.to_rfc3339_opts(SecondsFormat::AutoSi, true).into()),
                ("stale-at", text_of(self.stale_at as f64 / SECOND as f64).into()),
            ];
            let attribute =
                |(name, value): (&str, Text)| Attribute { name: name.into(), value, at: self.at };
            sensor.attributes = attributes.map(attribute).into();
            // Numbers in two units cannot be averaged.
            sensor.history.take_if(|_| has_other_unit);
        }
        if let Measured::Number(number) = self.value
            && (is_latest || !has_other_unit)
        {
            Arc::make_mut(sensor.history.get_or_insert_default()).note(self.at, number);
        }
    }
}

/// The key of a sensor can be told from that of any other element.
pub fn is_sensor(key: &Key) -> bool {
    key.serial == SENSOR_SERIAL
}
