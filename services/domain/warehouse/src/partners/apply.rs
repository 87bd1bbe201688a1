//! Applies captured events to the stock.

use std::collections::HashMap;

use epcis::{Effect, Event};
use stock::{Label, Path, Timestamp};

use super::deeds::{Deeds, Places};
use crate::{Warehouse, WorkResult};

/// What is said of events that were kept, each with its event's number.
#[derive(Debug, Default)]
pub(super) struct Remarks {
    /// What they asked for and the stock refused. Sending them again tries again.
    pub failures: Vec<(usize, String)>,
    pub warnings: Vec<(usize, String)>,
}

impl Remarks {
    /// The failures, and then all of them, each in the order of the events.
    pub fn told(mut self) -> (Vec<String>, Vec<String>) {
        self.warnings.extend_from_slice(&self.failures);
        let [failures, all] = [self.failures, self.warnings].map(|mut list| {
            list.sort();
            list.into_iter().map(|(number, cause)| format!("event {number}: {cause}")).collect()
        });
        (failures, all)
    }
}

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
        let mut deeds = Deeds::default();
        for (number, _) in events.extract_if(.., |(_, event)| !has_usable_time(event)) {
            deeds.warn(number, "its time is in the future or before 1970, so it changes no stock");
        }
        events.sort_by_cached_key(|(_, event)| event.time());
        let placed = events.iter().map(|(_, event)| event);
        let placed =
            placed.filter(|it| !matches!(it.meaning().effect, Effect::Nothing | Effect::Ended));
        let own = self.places_for(placed.filter_map(|it| business_location(it)).collect()).await?;
        for (number, event) in events {
            deeds.add(number, event, &self.places_of(event, &own));
        }
        let labels = deeds.labels.clone();
        self.carry_out(deeds, remarks).await?;
        Ok(labels)
    }

    /// `own` has the places that have just been given to unmapped business locations.
    pub(super) fn places_of(&self, event: &Event, own: &HashMap<&str, Path>) -> Places {
        let business = business_location(event);
        Places {
            business: business.and_then(|uri| own.get(uri).cloned().or_else(|| self.place_of(uri))),
            read: event.text("readPoint").and_then(|uri| self.place_of(uri)),
        }
    }

    pub(super) async fn carry_out(&self, deeds: Deeds, remarks: &mut Remarks) -> WorkResult<()> {
        let Deeds { packings, sightings, labels, transfers, mut warnings, .. } = deeds;
        remarks.warnings.append(&mut warnings);
        let (numbers, packings): (Vec<usize>, Vec<_>) = packings.into_iter().unzip();
        let refusals = self.pack(&packings).await?.into_iter();
        remarks.failures.extend(refusals.map(|(index, cause)| (numbers[index], cause)));
        self.stock().label(&labels).await?;
        self.record_as(sightings).await?;
        for (number, name, transfer) in transfers {
            // We know little of what a partner has, so its books need not balance.
            let is_partners = transfer.from.as_ref().is_some_and(Path::is_partners);
            let list = if is_partners { &mut remarks.warnings } else { &mut remarks.failures };
            list.extend(self.book(&name, transfer).await?.err().map(|cause| (number, cause)));
        }
        Ok(())
    }
}

/// An association's parent may be a place too.
pub(super) fn business_location(event: &Event) -> Option<&str> {
    let is_place = |uri: &&str| {
        uri.parse::<epc::Epc>().is_ok_and(|it| it.identity.scheme() == epc::Scheme::Sgln)
    };
    let parent =
        event.text("parentID").filter(is_place).filter(|_| event.text("action") != Some("DELETE"));
    event.text("bizLocation").or(parent)
}
