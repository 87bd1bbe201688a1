//! Reorder points with their counts. The work follows the points that are asked for.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use epc::Gtin;
use stock::{Group, GroupBy, Key, Path, Routed, Scope};

use super::{Level, POINTS, ReorderPoint, key};
use crate::{Warehouse, WorkError, WorkResult, error::whole, json::decode};

/// How many points are counted by one query.
const POINTS_AT_ONCE: usize = 1000;

impl Warehouse {
    pub async fn level(&self, product: Gtin, location: Option<&Path>) -> WorkResult<Routed<Level>> {
        let key = key(product, location);
        let mut found = self.stock().catalogue(|all| all.shared(&key).cloned()).await;
        let Some(stored) = found.value.take() else {
            let place = location.map_or("overall".into(), |place| format!("in {place}"));
            whole(found)?;
            return Err(WorkError::NotFound(format!(
                "product {product} has no reorder point {place}"
            )));
        };
        let (products, locations) = (Some([product].into()), location.map(|it| vec![it.clone()]));
        let scope = Scope { products, locations, ..Scope::default() };
        let (point, count) = (decode(&stored)?, found.absorb(self.stock().count(&scope).await));
        Ok(found.map(|_| Level { point, count, stored }))
    }

    /// The first that come after a key, by product and place.
    pub async fn levels(
        &self,
        product: Option<Gtin>,
        only_low: bool,
        mut after: Option<Key>,
        limit: usize,
    ) -> Routed<Vec<Level>> {
        let prefix = product.map_or(Key::of(POINTS), |gtin| key(gtin, None));
        let at_once = if only_low { POINTS_AT_ONCE } else { limit.min(POINTS_AT_ONCE) };
        let mut found = Routed::local(Vec::new(), true);
        while found.value.len() < limit {
            let next = self.stock().catalogue(|all| {
                let later = all.shared_after(&prefix, after.as_ref()).take(at_once);
                Vec::from_iter(later.map(|(key, stored)| (key.clone(), stored.clone())))
            });
            let (mut keys, stored): (Vec<Key>, Vec<Bytes>) =
                found.absorb(next.await).into_iter().unzip();
            after = keys.pop();
            if after.is_none() {
                break;
            }
            let levels = found.absorb(self.levels_of(stored).await);
            found.value.extend(levels.into_iter().filter(|it| it.is_low() || !only_low));
        }
        found.value.truncate(limit);
        found
    }

    async fn levels_of(&self, stored: Vec<Bytes>) -> Routed<Vec<Level>> {
        let level = |stored: Bytes| Some(Level { point: decode(&stored).ok()?, count: 0, stored });
        let mut levels = Routed::local(Vec::from_iter(stored.into_iter().filter_map(level)), true);
        let (placed, overall): (Vec<&ReorderPoint>, _) =
            levels.value.iter().map(|it| &it.point).partition(|it| it.location.is_some());
        let scope = |points: &[&ReorderPoint]| Scope {
            products: Some(BTreeSet::from_iter(points.iter().map(|it| it.product))),
            locations: points.iter().map(|it| it.location.clone()).collect(),
            ..Scope::default()
        };
        let (placed, overall) = (scope(&placed), scope(&overall));
        let totals = levels.absorb(self.stock().breakdown(&overall, GroupBy::Product).await);
        let groups =
            levels.absorb(self.stock().breakdown(&placed, GroupBy::LocationAndProduct).await);
        let by_place = BTreeMap::from_iter(groups.into_iter().filter_map(|it| match it {
            (Group::LocationAndProduct(place, Some(product)), count) => {
                Some(((product, place), count))
            }
            _ => None,
        }));
        for Level { point: ReorderPoint { product, location, .. }, count, .. } in &mut levels.value
        {
            *count = match location {
                None => totals.get(&Group::Product(Some(*product))).copied().unwrap_or(0),
                Some(top) => (by_place.range((*product, top.clone())..))
                    .take_while(|((of, place), _)| {
                        of == product && place.as_str().starts_with(top.as_str())
                    })
                    .filter(|((_, place), _)| place.is_within(top))
                    .map(|(_, count)| count)
                    .sum(),
            };
        }
        levels
    }
}
