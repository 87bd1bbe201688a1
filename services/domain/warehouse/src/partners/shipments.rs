//! What a delivery should hold, by the events that tell of it.

use std::collections::{BTreeMap, HashMap};

use epc::Epc;
use epcis::{Effect, Event, Repacking};
use stock::{Packing, PackingAction, Timestamp};

use super::{
    corrections::standing,
    deeds::{Deeds, epcs},
    query::MAX_LOOKED_AT,
    remarks::Remarks,
};
use crate::{Warehouse, WorkError, WorkResult};

impl Warehouse {
    /// What the captured events say will come that have a name as their id or business transaction.
    pub async fn shipment(&self, name: &str) -> WorkResult<Vec<Epc>> {
        self.stock().look_for_head().await;
        let all = Timestamp::NEVER..Timestamp::END;
        let ends = self.leads(&[name.into()], &all, None, false, MAX_LOOKED_AT).await?.0;
        let events = self.events_at(ends).await?;
        let has_shipping = events.iter().any(|(_, it)| is_shipping(it));
        let epcs = coming(standing(events).iter().map(|(_, it)| it), has_shipping);
        let none = || {
            WorkError::Invalid(format!(
                "shipment: no captured event that still stands has EPCs and the id or transaction {}",
                epc::excerpt(name)
            ))
        };
        Some(epcs).filter(|epcs| !epcs.is_empty()).ok_or_else(none)
    }

    /// What a document's events say will come, and what of them cannot be compared. Its packings and
    /// lots are taken over, so that a pallet's read counts its contents; but not in a dry run.
    pub async fn announced(
        &self,
        mut events: Vec<(usize, Event)>,
        is_dry_run: bool,
    ) -> WorkResult<(Vec<Epc>, Vec<String>)> {
        let now = Timestamp::now();
        let stored = self.recognise(&mut events, now).await?;
        let has_shipping = events.iter().any(|(_, it)| is_shipping(it));
        if !is_dry_run {
            let declarations = events.iter().map(|(_, it)| it).filter(|it| it.is_declaration());
            self.undo_listed(&Vec::from_iter(declarations)).await?;
        }
        events.extend(stored.into_iter().filter(Event::is_declaration).map(|it| (0, it)));
        let (mut events, mut deeds) = (standing(events), Deeds::default());
        events.sort_by_cached_key(|(_, it)| it.time());
        let mut parents = HashMap::new();
        for (number, event) in &events {
            deeds.add_labels(*number, event);
            if (!has_shipping || is_shipping(event)) && event.quantities().next().is_some() {
                deeds.warn(
                    *number,
                    "quantities have no tags to compare; receive them as untagged goods",
                );
            }
            if event.time().is_too_far_beyond(now) {
                if event.meaning().packing.is_some() {
                    deeds.warn(*number, "its time is in the future, so it packs nothing");
                }
                continue;
            }
            let (at, before) = (deeds.turn_of(event), deeds.packings.len());
            deeds.add_packing(*number, event, at);
            for (_, (container, packing)) in &deeds.packings[before..] {
                parents.extend(
                    packing.members.iter().map(|it| (it.identity.clone(), container.clone())),
                );
            }
            // No sighting is recorded, so what drops out of the shipment is taken off its pallet.
            let dropped = Vec::from_iter(dropped(event));
            for member in &dropped {
                let Some(container) = parents.remove(&member.identity) else { continue };
                let (action, members) = (PackingAction::Remove, vec![member.clone()]);
                if !dropped.contains(&container) {
                    let at = Timestamp(at.0 + 1);
                    deeds.packings.push((*number, (container, Packing { at, action, members })));
                }
            }
        }
        if is_dry_run {
            (deeds.packings, deeds.labels) = Default::default();
        }
        let mut remarks = Remarks::default();
        self.carry_out(deeds, &mut remarks).await?;
        Ok((coming(events.iter().map(|(_, it)| it), has_shipping), remarks.told().1))
    }
}

/// What was shipped or, if no event says so, all that they name; but not what has dropped out since.
/// They are in the order of their times.
fn coming<'a>(events: impl Iterator<Item = &'a Event>, has_shipping: bool) -> Vec<Epc> {
    let mut coming = BTreeMap::new();
    for event in events {
        let (meaning, named) = (event.meaning(), epcs(event.leavers()));
        let is_unpacking = meaning.packing.is_some_and(|it| it != Repacking::Add);
        match meaning.effect {
            Effect::Nothing | Effect::Ended | Effect::Voided => {}
            _ if has_shipping && !is_shipping(event) => {}
            _ if is_unpacking && !has_shipping => {
                named.for_each(|it| _ = coming.remove(&it.identity))
            }
            _ => coming.extend(named.map(|it| (it.identity.clone(), it))),
        }
        dropped(event).for_each(|it| _ = coming.remove(&it.identity));
    }
    coming.into_values().collect()
}

/// What an event says will not come.
fn dropped(event: &Event) -> impl Iterator<Item = Epc> {
    let ends = matches!(event.meaning().effect, Effect::Ended | Effect::Voided);
    epcs(event.leavers().filter(move |_| ends).chain(event.consumed()))
}

fn is_shipping(event: &Event) -> bool {
    matches!(event.meaning().effect, Effect::Shipped | Effect::InTransit)
}
