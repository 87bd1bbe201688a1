//! The sensing service, on the tree `sensors`, whose places are the stock's locations.

use std::collections::BTreeMap;

use serde_json::Value;
use stock::{Path, Routed, Timestamp};
use xmltree::{
    Text,
    forest::Edit,
    sensing::{Periods, Reading, Resolution, Summary, is_numeric, is_stale},
    tree::{Element, Key},
    xpath::{Fold, Harvest, Hit, Plan},
};

use crate::{TreeError, TreeResult, Trees};

pub const SENSORS: &str = "sensors";
const READINGS_PER_ENTRY: usize = 4096;

#[derive(Debug, Clone, Default)]
pub struct SensorFilter {
    pub location: Option<Path>,
    /// Whether the places beneath the location are left out.
    pub is_exact: bool,
    pub name: Option<String>,
    pub unit: Option<String>,
}

/// A sensor's latest reading.
#[derive(Debug, Clone)]
pub struct Sensor {
    pub location: String,
    pub name: String,
    pub unit: String,
    pub value: Value,
    pub at: String,
    pub is_stale: bool,
}

impl Sensor {
    pub(crate) fn of(hit: &Hit, now: Timestamp) -> Self {
        let field = |name| {
            hit.attributes.iter().find(|it| it.name == name).map_or("", |it| &it.value).to_owned()
        };
        let value = field("value");
        let typed = match field("type").as_str() {
            "boolean" => Some(Value::Bool(value == "true")),
            _ => value.parse().ok().filter(|_| is_numeric(&hit.attributes)).map(Value::Number),
        };
        Self {
            location: location_of(&hit.address),
            name: field("name"),
            unit: field("unit"),
            value: typed.unwrap_or(value.into()),
            at: field("at"),
            is_stale: is_stale(&hit.attributes, now.0),
        }
    }
}

fn location_of(address: &[Key]) -> String {
    let places = address.iter().skip(1).filter(|key| key.is_object());
    Vec::from_iter(places.map(|key| key.label.as_str())).join("/")
}

impl Trees {
    /// With a `generation`, it does nothing to a tree that has another.
    pub async fn record(
        &self,
        location: &Path,
        generation: Option<u64>,
        readings: &[Reading],
    ) -> TreeResult<()> {
        if generation.is_none() && !readings.is_empty() {
            self.make_sensor_tree().await?;
        }
        let place = Vec::from_iter(location.as_str().split('/').map(Text::from));
        for readings in readings.chunks(READINGS_PER_ENTRY) {
            self.node
                .edit(SENSORS, generation, Edit::Readings(place.clone(), readings.into()))
                .await?;
        }
        metrics::counter!("stockmesh_sensor_readings_total").increment(readings.len() as u64);
        Ok(())
    }

    /// Unless there is one.
    pub(crate) async fn make_sensor_tree(&self) -> TreeResult<()> {
        if !self.open(SENSORS).await.is_ok_and(|opened| opened.complete) {
            self.plant(
                SENSORS,
                Element::document(Element::new(SENSORS, Vec::new(), Vec::new())),
                false,
            )
            .await?;
        }
        Ok(())
    }

    /// So many of the first, and how many there are.
    pub async fn sensors(
        &self,
        filter: &SensorFilter,
        limit: usize,
    ) -> TreeResult<Routed<(Vec<Sensor>, u64)>> {
        let (found, now) = (self.sense(filter, Fold::List(limit)).await?, Timestamp::now());
        Ok(found.map(|found| {
            (found.hits.iter().map(|hit| Sensor::of(hit, now)).collect(), found.count)
        }))
    }

    /// By unit.
    pub async fn summaries(
        &self,
        filter: &SensorFilter,
    ) -> TreeResult<Routed<BTreeMap<Text, Summary>>> {
        Ok(self.sense(filter, Fold::Summaries(Timestamp::now().0)).await?.map(|it| it.summaries))
    }

    pub async fn history(
        &self,
        filter: &SensorFilter,
        resolution: Resolution,
    ) -> TreeResult<Routed<Periods>> {
        Ok(self.sense(filter, Fold::History(resolution)).await?.map(|it| it.periods))
    }

    async fn sense(
        &self,
        SensorFilter { location, is_exact, name, unit }: &SensorFilter,
        fold: Fold,
    ) -> TreeResult<Routed<Harvest>> {
        let given = [("name", name), ("unit", unit)]
            .into_iter()
            .filter_map(|(field, it)| Some((field, it.as_deref()?)));
        let variables = Vec::from_iter(given);
        let sensors = if *is_exact { "child::sensor" } else { "descendant::sensor" };
        let path = variables
            .iter()
            .fold(sensors.to_owned(), |path, (field, _)| format!("{path}[@{field} = ${field}]"));
        let area = Vec::from_iter(location.iter().flat_map(|it| it.as_str().split('/')));
        match self.harvest_in(SENSORS, Plan::within(&area, &path, &variables, fold)?).await {
            Err(TreeError::NotFound(_)) => Ok(Routed::local(Harvest::default(), true)),
            found => Ok(found?.map(|(harvest, _)| harvest)),
        }
    }
}
