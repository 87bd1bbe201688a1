//! Recognises an event that has been sent before, however it is spelt this time.

use std::collections::{BTreeSet, HashMap, HashSet};

use epcis::{Event, declared_wrong};
use stock::{Key, RecordQuery, Timestamp};

use super::{NAME_HASH_BYTES, NAMES, name_key};
use crate::{Warehouse, WorkResult};

pub(super) const RETIMED: &str = "an event with this id and these quantities has another time, and they would \
    be booked twice; give this a new id, or declare the other an error";

fn has_quantities(event: &Event) -> bool {
    event.quantities().any(|it| it.pieces.is_some())
}

impl Warehouse {
    /// Records the events, and replaces each by its first spelling, under which its quantities are
    /// booked. It gives the stored events that share an id with them, and either a time or quantities.
    pub(super) async fn recognise(
        &self,
        events: &mut [(usize, Event)],
        now: Timestamp,
    ) -> WorkResult<Vec<Event>> {
        let (mut keys, mut released_ids) = (BTreeSet::new(), Vec::new());
        for (_, event) in events.iter_mut() {
            let released = event.released_id();
            event.record(now);
            if released.is_none() && has_quantities(event) {
                keys.insert(name_key(event.id()));
            } else {
                let ids = released.as_deref().into_iter().chain([event.id()]);
                keys.extend(ids.map(|id| name_key(id).and_time(event.time())));
            }
            released_ids.push(released);
            tokio::task::coop::consume_budget().await;
        }
        let mut ranges = Vec::from_iter(keys.iter().map(Key::range));
        ranges.dedup_by(|later, kept| later.start < kept.end);
        self.stock().look_for_head().await;
        let query = RecordQuery { ranges, is_backwards: false, limit: 2 * events.len() };
        let leads = self.all_records(query).await?.into_iter();
        let ends = BTreeSet::from_iter(
            leads.map(|(mut key, _)| key.0.split_off(NAMES.len() + NAME_HASH_BYTES)),
        );
        let stored = self.events_at(Vec::from_iter(ends)).await?;
        let stored = Vec::from_iter(stored.into_iter().map(|(_, event)| event));

        let ids: HashSet<_> = stored.iter().map(Event::id).collect();
        let originals = stored.iter().filter(|it| !it.is_declaration());
        let mut firsts: HashMap<_, _> =
            originals.map(|it| (it.digest_of_claims(), it.clone())).collect();
        let spellings: HashSet<_> = stored.iter().map(|it| it.clone().record(now)).collect();
        for ((_, event), released) in events.iter_mut().zip(released_ids) {
            if let Some(id) = released.filter(|id| ids.contains(&**id)) {
                event.set_id(id);
            }
            // Version 0.1.0 may have stored several spellings, and booked each by itself.
            if !event.is_declaration() && !spellings.contains(&event.record(now)) {
                let first = firsts.entry(event.digest_of_claims()).or_insert_with(|| event.clone());
                event.clone_from(first);
            }
            tokio::task::coop::consume_budget().await;
        }
        Ok(stored)
    }
}

/// The numbers of the events that repeat the id and quantities of one that stands, at another time.
pub(super) fn retimed(events: &[(usize, Event)], stored: &[Event]) -> HashSet<usize> {
    let numbered = stored.iter().map(|it| (None, it));
    let numbered =
        Vec::from_iter(numbered.chain(events.iter().map(|(number, it)| (Some(*number), it))));
    let are_wrong = declared_wrong(&Vec::from_iter(numbered.iter().map(|it| it.1)));
    let (mut times, mut retimed) = (HashMap::<_, BTreeSet<_>>::new(), HashSet::new());
    for ((number, event), is_wrong) in numbered.into_iter().zip(are_wrong) {
        if is_wrong || event.is_declaration() || !has_quantities(event) {
            continue;
        }
        let times = times.entry(event.digest_of_timeless_claims()).or_default();
        match number {
            Some(number) if !times.is_empty() && !times.contains(&event.time()) => {
                retimed.insert(number)
            }
            _ => times.insert(event.time()),
        };
    }
    retimed
}

/// The ids and times that a declaration shares with an event which it does not repeat. Quantities are
/// booked by id and time, so those of a correction cannot be told from the wrong ones.
pub(super) fn reused_ids<'a>(all: &[&'a Event]) -> HashSet<(&'a str, Timestamp)> {
    let declarations = all.iter().filter(|it| it.is_declaration());
    let declared: HashMap<_, _> =
        declarations.map(|it| ((it.id(), it.time()), it.digest_of_claims())).collect();
    let is_other = |it: &Event| {
        declared.get(&(it.id(), it.time())).is_some_and(|wrong| *wrong != it.digest_of_claims())
    };
    let others = all.iter().filter(|it| !it.is_declaration() && is_other(it));
    others.map(|it| (it.id(), it.time())).collect()
}
