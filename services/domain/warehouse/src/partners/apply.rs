//! Applies captured events to the stock.

use std::collections::{HashMap, HashSet};

use epcis::{Effect, Event};
use stock::{Label, Path, Timestamp, Transfer};

use super::{
    deeds::{Deeds, Places, epcs},
    doubts::warn_of_unmapped,
    places::business_location,
    remarks::Remarks,
};
use crate::{Warehouse, WorkResult, error::whole};

const HELD_BACK: &str =
    "an input was refused, so none of its outputs, EPCs and further inputs is applied";

pub(super) fn has_usable_time(event: &Event) -> bool {
    event.time().0 >= 0 && !event.time().is_too_far_beyond(Timestamp::now())
}

impl Warehouse {
    /// It gives back their labels, which an undoing may have cleared again.
    pub(super) async fn apply(
        &self,
        mut events: Vec<(usize, &Event)>,
        remarks: &mut Remarks,
    ) -> WorkResult<Vec<Label>> {
        for (number, _) in events.extract_if(.., |(_, event)| !has_usable_time(event)) {
            let warning = "its time is in the future or before 1970, so it changes no stock";
            remarks.warnings.push((number, warning.into()));
        }
        events.sort_by_cached_key(|(_, event)| event.time());
        let placed = events.iter().map(|(_, event)| event);
        let placed =
            placed.filter(|it| !matches!(it.meaning().effect, Effect::Nothing | Effect::Ended));
        let own = self.places_for(placed.filter_map(|it| business_location(it)).collect()).await?;
        warn_of_unmapped(&events, &own, remarks);
        let deeds_without = |held_back: &HashSet<usize>| {
            let mut deeds = Deeds::default();
            for (number, event) in events.iter().filter(|it| !held_back.contains(&it.0)) {
                deeds.add(*number, event, &self.places_of(event, &own));
            }
            deeds
        };
        // Quantities come first, as a transformation has no effect without its inputs.
        let mut deeds = deeds_without(&HashSet::new());
        let held_back =
            self.book_all(&events, std::mem::take(&mut deeds.transfers), remarks).await?;
        if !held_back.is_empty() {
            deeds = deeds_without(&held_back);
        }
        let labels = deeds.labels.clone();
        let departed = self.departed_contents(&events).await?;
        self.carry_out(deeds, remarks).await?;
        self.warn_of_returned(departed, remarks).await?;
        self.warn_of_vain_voids(&events, remarks).await?;
        Ok(labels)
    }

    /// It tells the numbers of the transformations that had an input refused.
    async fn book_all(
        &self,
        events: &[(usize, &Event)],
        transfers: Vec<(usize, usize, Transfer)>,
        remarks: &mut Remarks,
    ) -> WorkResult<HashSet<usize>> {
        let events: HashMap<usize, &Event> = events.iter().copied().collect();
        let mut held_back = HashSet::new();
        for (number, index, transfer) in transfers {
            let Some(event) = events.get(&number).filter(|_| !held_back.contains(&number)) else {
                continue;
            };
            // We know little of what a partner has, so its books need not balance.
            let is_partners = transfer.from.as_ref().is_some_and(Path::is_partners);
            let is_input =
                transfer.from.is_some() && event.text("type") == Some("TransformationEvent");
            match self.book(event, index, transfer).await? {
                Ok(doubt) => remarks.doubt(number, index, doubt),
                Err(cause) if is_partners => remarks.warnings.push((number, cause.to_string())),
                Err(cause) if is_input => {
                    remarks.failures.push((number, format!("{cause}; {HELD_BACK}")));
                    held_back.insert(number);
                }
                Err(cause) => remarks.failures.push((number, cause.to_string())),
            }
        }
        Ok(held_back)
    }

    /// Their senders expect the items back, and one that was sold or destroyed does not come.
    async fn warn_of_vain_voids(
        &self,
        events: &[(usize, &Event)],
        remarks: &mut Remarks,
    ) -> WorkResult<()> {
        let voids = events.iter().filter(|(_, it)| it.meaning().effect == Effect::Voided);
        let voided: HashMap<_, _> = voids
            .flat_map(|(number, it)| {
                epcs(it.subjects()).map(|epc| (epc.identity, (*number, it.time())))
            })
            .collect();
        if voided.is_empty() {
            return Ok(());
        }
        self.stock().look_for_head().await;
        let identities = Vec::from_iter(voided.keys().cloned());
        for (epc, item) in whole(self.stock().look_up(identities).await)? {
            if let Some((number, at)) = voided.get(&epc.identity)
                && item.location.is_none()
                && item.seen_at().is_some_and(|left| left <= *at)
            {
                let reason = item.reason().map(|it| format!(" ({it})")).unwrap_or_default();
                let cause = format!("it has a departure{reason} that is not the voided shipment");
                remarks.warnings.push((*number, format!("{epc} stays out of stock: {cause}")));
            }
        }
        Ok(())
    }

    /// `own` has the places that have just been given to unmapped business locations.
    pub(super) fn places_of(&self, event: &Event, own: &HashMap<&str, Path>) -> Places {
        let business = business_location(event);
        Places {
            business: business.and_then(|uri| own.get(uri).cloned().or_else(|| self.place_of(uri))),
            read: event.text("readPoint").and_then(|uri| self.place_of(uri)),
        }
    }

    /// All but their transfers.
    pub(super) async fn carry_out(&self, deeds: Deeds, remarks: &mut Remarks) -> WorkResult<()> {
        let Deeds { packings, sightings, labels, mut warnings, .. } = deeds;
        remarks.warnings.append(&mut warnings);
        let (numbers, packings): (Vec<usize>, Vec<_>) = packings.into_iter().unzip();
        let refusals = self.pack(&packings).await?.into_iter();
        remarks.failures.extend(refusals.map(|(index, cause)| (numbers[index], cause)));
        self.stock().label(&labels).await?;
        self.record_as(sightings).await
    }
}
