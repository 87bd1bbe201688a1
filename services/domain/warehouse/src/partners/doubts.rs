//! Warns of events that may have done something other than their sender meant.

use std::collections::{BTreeMap, HashMap, HashSet};

use epc::{Identity, excerpt};
use epcis::{Effect, Event};
use stock::{Contents, Path};

use super::{
    deeds::epcs,
    places::{business_location, place_of_its_own},
    remarks::Remarks,
};
use crate::{Warehouse, WorkResult, error::whole};

/// Once for each business location that has only the place which it was given for want of a mapping.
pub(super) fn warn_of_unmapped(
    events: &[(usize, &Event)],
    places: &HashMap<&str, Path>,
    remarks: &mut Remarks,
) {
    let mut met = HashSet::new();
    for (number, event) in events {
        if event.meaning().effect != Effect::Shipped
            && let Some((uri, place)) =
                business_location(event).and_then(|it| places.get_key_value(it))
            && met.insert(place)
            && place_of_its_own(uri).as_ref() == Some(place)
        {
            let warning = format!(
                "{} is not mapped, so goods there are at {place} and not in your stock; if it is \
                 yours, map it with PUT /epcis/locations/{{uri}} and send the event again",
                excerpt(uri)
            );
            remarks.warnings.push((*number, warning));
        }
    }
}

impl Warehouse {
    /// What has departed in the containers that the events receive, and is not named by them. Each has
    /// the number of the first such event.
    pub(super) async fn departed_contents(
        &self,
        events: &[(usize, &Event)],
    ) -> WorkResult<HashMap<Identity, usize>> {
        let is_receipt =
            |it: &Event| matches!(it.meaning().effect, Effect::Accepted | Effect::Received);
        let (mut numbers, mut departed) = (HashMap::new(), HashMap::new());
        for (number, event) in events.iter().rev().filter(|(_, it)| is_receipt(it)) {
            numbers.extend(epcs(event.subjects()).map(|it| (it.identity, *number)));
        }
        if numbers.is_empty() {
            return Ok(departed);
        }
        let named = numbers.keys().cloned().collect();
        let levels = whole(self.stock().all_contents(named, Contents::All).await)?;
        for (epc, item) in levels.into_iter().flatten() {
            let Some(packed) = item.packed() else { continue };
            let Some(&number) = numbers.get(&packed.container.identity) else { continue };
            if numbers.insert(epc.identity.clone(), number).is_none() && !packed.follows {
                departed.insert(epc.identity, number);
            }
        }
        Ok(departed)
    }

    /// A pallet that is used again looks just like one that arrives with its load.
    pub(super) async fn warn_of_returned(
        &self,
        departed: HashMap<Identity, usize>,
        remarks: &mut Remarks,
    ) -> WorkResult<()> {
        if departed.is_empty() {
            return Ok(());
        }
        let mut counts = BTreeMap::<usize, usize>::new();
        for (epc, item) in
            whole(self.stock().look_up(Vec::from_iter(departed.keys().cloned())).await)?
        {
            let is_back = item.location.is_some_and(|it| !it.is_partners());
            if let Some(number) = departed.get(&epc.identity).filter(|_| is_back) {
                *counts.entry(*number).or_default() += 1;
            }
        }
        for (number, count) in counts {
            let warning = format!(
                "{count} things that had departed are in stock again only because their container \
                 was received; if it came without them, unpack it as of a time before this event"
            );
            remarks.warnings.push((number, warning));
        }
        Ok(())
    }
}
