//! What a write is about to change, with the values that it replaces. Where a node is down, the old
//! values are left out.

use std::collections::{BTreeSet, HashMap};

use epc::{Epc, Identity};
use epcis::Event;
use stock::{Contents, Details, DetailsChange, Extra, Item, Price, ProductChange, Sighting};

use super::{
    entry::{Deed, Thing},
    records::MAX_THINGS,
};
use crate::Warehouse;

fn item(epc: &Epc) -> Thing {
    Thing::new(Thing::ITEM, epc)
}

fn money(price: Option<&Price>) -> Option<String> {
    price.map(|it| format!("{} {}", it.amount(), it.currency()))
}

/// `things` are those of the first rows that change anything. Later rows are all counted.
fn deed(action: &str, subject: Option<Thing>, things: Vec<Thing>, rows: usize) -> Deed {
    let thing_count = (things.len() + rows.saturating_sub(MAX_THINGS)) as u64;
    Deed { thing_count, ..Deed::new(action, subject, things) }
}

fn first<T>(rows: &[T]) -> &[T] {
    &rows[..rows.len().min(MAX_THINGS)]
}

/// What a sighting of it, or of its container, does to an item.
fn sighted(epc: &Epc, old: Option<&Item>, sighting: &Sighting) -> Thing {
    let Sighting { at, location, extra, .. } = sighting;
    let thing = Thing { at: Some(*at), ..item(epc) };
    if old.is_some_and(|it| it.seen_at() > Some(*at)) {
        // It changes the item's history, and not where it is.
        return thing.given("earlier location", location.as_ref());
    }
    let Extra { reason, lot, expires, .. } = extra.as_deref().cloned().unwrap_or_default();
    let place = old.and_then(|it| it.location.as_ref());
    let thing = thing.with("location", place, location.as_ref()).given("reason", reason);
    if epc.identity != sighting.epc.identity {
        return thing;
    }
    let known = *old.and_then(|it| it.details.clone()).unwrap_or_default();
    let thing = thing.with("lot", known.lot.clone(), lot.or(known.lot));
    thing.with("expires", known.expires, expires.or(known.expires))
}

fn has_moved(thing: &Thing) -> bool {
    thing.changes.iter().any(|it| it.field.ends_with("location"))
}

impl Deed {
    pub fn of_events<'a>(events: impl Iterator<Item = &'a Event>) -> Self {
        let named = |event: &'a Event| {
            let epcs = event.objects().filter_map(|uri| uri.parse().ok());
            epcs.map(|epc| {
                Thing { at: Some(event.time()), ..item(&epc) }.given("step", event.text("bizStep"))
            })
        };
        Self::new("captured EPCIS events about {things}", None, events.flat_map(named).collect())
    }
}

impl Warehouse {
    /// Reads or departures. What is packed in a container is listed with it.
    pub async fn deed_of_sightings(&self, sightings: &[Sighting]) -> Deed {
        let listed = first(sightings);
        let identities = Vec::from_iter(listed.iter().map(|it| it.epc.identity.clone()));
        let mut known = self.items_by_identity(identities.clone()).await;
        let mut moving = Vec::from_iter(listed.iter().map(|it| (it.epc.clone(), it)));
        let mut sighting_of = HashMap::<_, _>::from_iter(identities.iter().cloned().zip(listed));
        let levels = self.stock().all_contents(identities, Contents::Following).await.value;
        for (epc, packed) in levels.into_iter().flatten() {
            let outer = packed.container().and_then(|it| sighting_of.get(&it.identity)).copied();
            if let Some(outer) = outer.filter(|_| !sighting_of.contains_key(&epc.identity)) {
                sighting_of.insert(epc.identity.clone(), outer);
                known.insert(epc.identity.clone(), packed);
                moving.push((epc, outer));
            }
        }
        let thing = |(epc, sighting): (Epc, &Sighting)| {
            let old = known.get(&epc.identity);
            Some(sighted(&epc, old, sighting))
                .filter(|it| !it.changes.is_empty() || sighting.location.is_none())
        };
        let things = Vec::from_iter(moving.into_iter().filter_map(thing));
        let places = Vec::from_iter(BTreeSet::from_iter(listed.iter().map(|it| &it.location)));
        let (action, place) = match places[..] {
            [None] => ("sent away {things}", None),
            [Some(place)] if things.is_empty() => {
                ("read items that were in {subject} already", Some(place))
            }
            [Some(place)] if !things.iter().any(has_moved) => {
                ("changed {things} by a read in {subject}", Some(place))
            }
            [Some(place)] => ("moved {things} to {subject}", Some(place)),
            _ => ("moved {things}", None),
        };
        deed(action, place.map(|it| Thing::new(Thing::LOCATION, it)), things, sightings.len())
    }

    pub async fn deed_of_details(&self, changes: &[DetailsChange]) -> Deed {
        let listed = first(changes);
        let identities = listed.iter().map(|it| it.epc.identity.clone()).collect();
        let known = self.items_by_identity(identities).await;
        let thing = |change: &DetailsChange| {
            let old = known.get(&change.epc.identity).and_then(|it| it.details.clone());
            let Details { product, lot, expires, .. } = *old.unwrap_or_default();
            item(&change.epc)
                .with("product", product, change.binding().or_keep(product))
                .with("lot", lot.clone(), change.lot.clone().or_keep(lot))
                .with("expires", expires, change.expires.clone().or_keep(expires))
        };
        let things = listed.iter().map(thing).filter(|it| !it.changes.is_empty()).collect();
        deed("changed {things}", None, things, changes.len())
    }

    pub async fn deed_of_products(&self, changes: &[ProductChange]) -> Deed {
        let listed = first(changes);
        let gtins = Vec::from_iter(listed.iter().map(|it| it.gtin));
        let prices = self.stock().prices(&gtins).await.value;
        let thing = |ProductChange { gtin, name, sku, family, price }: ProductChange| {
            let old = self.stock().current_catalogue(|all| all.product(gtin).cloned());
            let (old_name, old_sku, old_family) =
                old.map(|it| (Some(it.name), it.sku, it.family)).unwrap_or_default();
            let old_price = prices.get(&gtin);
            Thing::new(Thing::PRODUCT, gtin)
                .with("name", old_name.clone(), name.or(old_name))
                .with("sku", old_sku.clone(), sku.or_keep(old_sku))
                .with("family", old_family.clone(), family.or_keep(old_family))
                .with("price", money(old_price), money(price.or_keep(old_price.cloned()).as_ref()))
        };
        let things = listed.iter().cloned().map(thing).filter(|it| !it.changes.is_empty());
        deed("imported changes to {things}", None, things.collect(), changes.len())
    }

    /// With no list of what is `removed`, that is all else that the container holds.
    pub async fn deed_of_packing(
        &self,
        container: &Epc,
        added: &[Epc],
        removed: Option<&[Epc]>,
    ) -> Deed {
        let held = self.container(&container.identity).await.value.map(|it| it.contents);
        let staying = BTreeSet::from_iter(added.iter().map(|it| &it.identity));
        let named = removed.map(|all| BTreeSet::from_iter(all.iter().map(|it| &it.identity)));
        let leaving = held.into_iter().flatten().filter(|(epc, _)| {
            named.as_ref().map_or(!staying.contains(&epc.identity), |it| it.contains(&epc.identity))
        });
        let out =
            leaving.map(|(epc, _)| item(&epc).with("container", Some(container), None::<&Epc>));
        let known = self.items_by_identity(staying.iter().copied().cloned().collect()).await;
        let put_in = |epc: &Epc| {
            let old = known.get(&epc.identity).and_then(Item::container);
            let is_new = old.is_none_or(|old| old.identity != container.identity);
            is_new.then(|| item(epc).with("container", old, Some(container)))
        };
        let (put, out) = (Vec::from_iter(added.iter().filter_map(put_in)), Vec::from_iter(out));
        let action = match (put.is_empty(), out.is_empty()) {
            (_, true) => "packed {things} in {subject}",
            (true, false) => "took {things} out of {subject}",
            (false, false) => "put {things} in or out of {subject}",
        };
        Deed::new(action, Some(Thing::new("container", container)), [put, out].concat())
    }

    async fn items_by_identity(&self, identities: Vec<Identity>) -> HashMap<Identity, Item> {
        let found = self.stock().look_up(identities).await.value.into_iter();
        found.map(|(epc, item)| (epc.identity, item)).collect()
    }
}
