//! What a webhook is told.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use stock::{Group, GroupBy, Path, Scope, Timestamp};
use uuid::Uuid;
use xmltree::{
    forest::TriggerSpec,
    sensing::is_sensor,
    xpath::{Answer, Fold, Hit, Query},
};

use crate::{SENSORS, Sensor, TreeResult, Trees, error::whole, query::attempt};

const MAX_SENSORS: usize = 100;
const MAX_PRODUCTS: usize = 1000;
/// For all places together.
const MAX_ITEMS: usize = 1000;

impl Trees {
    pub(super) async fn alert(
        &self,
        name: &str,
        spec: &TriggerSpec,
        is_raised: bool,
    ) -> TreeResult<String> {
        let now = Timestamp::now();
        let mut body = json!({
            "id": Uuid::new_v4(),
            "trigger": name,
            "state": if is_raised { "raised" } else { "cleared" },
            "at": now.to_string(),
            "tree": spec.tree,
            "condition": spec.condition,
        });
        if !is_raised {
            return Ok(body.to_string());
        }
        let hits =
            if spec.tree == SENSORS { attempt(|| self.culprits(spec)).await? } else { Vec::new() };
        let sensors = Vec::from_iter(hits.iter().map(|hit| Sensor::of(hit, now)));
        let places: BTreeSet<Path> = match &spec.location {
            Some(location) => location.parse().into_iter().collect(),
            None => sensors.iter().filter_map(|sensor| sensor.location.parse().ok()).collect(),
        };
        let mut stock = Vec::new();
        for place in &places {
            stock.push(self.stock_in(place, places.len()).await?);
        }
        let sensors =
            sensors.iter().zip(&hits).filter(|(_, hit)| hit.address.last().is_some_and(is_sensor));
        let shown = |(sensor, _): (&Sensor, _)| {
            let Sensor { location, name, unit, value, at, is_stale } = sensor;
            json!({"location": location, "name": name, "unit": unit, "value": value, "at": at, "stale": is_stale})
        };
        body["sensors"] = sensors.map(shown).collect();
        body["stock"] = stock.into();
        Ok(body.to_string())
    }

    /// The elements that the condition is about.
    async fn culprits(&self, spec: &TriggerSpec) -> TreeResult<Vec<Hit>> {
        let (query, source) = self
            .prepare(SENSORS, |scope| {
                Ok(Query::subject(&spec.condition, scope, Fold::List(MAX_SENSORS))?)
            })
            .await?;
        match whole(self.evaluate(&whole(source)?, &query).await?)? {
            (Answer::Nodes(harvest), _) => Ok(harvest.hits),
            (Answer::Scalar(_), _) => Ok(Vec::new()),
        }
    }

    async fn stock_in(&self, place: &Path, places: usize) -> TreeResult<Value> {
        let (stock, scope) =
            (self.stock(), Scope { locations: Some(vec![place.clone()]), ..Scope::default() });
        let counts = whole(stock.breakdown(&scope, GroupBy::Product).await)?;
        let page = whole(stock.items(&scope, None, MAX_ITEMS.div_ceil(places)).await)?;
        let product = |(group, count): (&Group, &u64)| {
            let Group::Product(gtin) = group else { return None };
            let name = stock.current_catalogue(|all| Some(all.product((*gtin)?)?.name.clone()));
            Some(json!({"product": gtin.map(|it| it.to_string()), "name": name, "count": count}))
        };
        let products =
            Vec::from_iter(counts.iter().filter_map(product).take(MAX_PRODUCTS.div_ceil(places)));
        Ok(json!({
            "location": place.as_str(),
            "count": counts.values().sum::<u64>(),
            "truncated": page.next.is_some() || products.len() < counts.len(),
            "products": products,
            "items": Vec::from_iter(page.items.iter().map(|(epc, _)| epc.to_string())),
        }))
    }
}
