use std::collections::BTreeSet;

use model::Path;
use query::Routed;

use super::stock::Stock;
use crate::{
    queries::{FindPlaces, WasStocked},
    selection::Scope,
};

impl Stock {
    /// The first places with stock whose last segment starts as this one does.
    pub async fn places_named(&self, name: &Path, limit: usize) -> Routed<BTreeSet<Path>> {
        let query = FindPlaces { start: name.to_string(), limit };
        self.ask(query, self.state().placement.0.all_shards()).await
    }

    /// Whether it is a site that has been described, or has ever had stock.
    pub async fn knows_place(&self, place: &Path) -> Routed<bool> {
        let scope = Scope { locations: Some(vec![place.clone()]), ..Scope::default() };
        let is_stocked = self.at_least(&scope, 1).await.value > 0;
        if is_stocked || self.current_catalogue(|all| all.sites().contains_key(place)) {
            return Routed::local(true, true);
        }
        let query = WasStocked { place: place.clone() };
        let mut found = self.ask(query, self.state().placement.0.all_shards()).await;
        found.complete |= found.value;
        found
    }
}
