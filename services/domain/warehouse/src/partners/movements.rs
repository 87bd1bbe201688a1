//! Our own arrivals, moves and departures, told as EPCIS events.

use epc::Epc;
use epcis::{Event, Observation, Observed, Order, Query};
use stock::{Direction, Movement, MovementKind, MovementQuery, Path};

pub(super) fn event_of(epc: &Epc, movement: &Movement, uri_of: impl Fn(&Path) -> String) -> Event {
    let (from, to) = (movement.from.as_ref(), movement.to.as_ref());
    Event::from(Observation {
        epc,
        at: movement.at,
        step: step_of(movement.kind()),
        read_point: to.or(from).map(&uri_of),
        business_location: to.map(&uri_of),
    })
}

/// Asks for at least the movements whose events match, or is `None` if none can.
pub(super) fn movements_for(query: &Query<Path>) -> Option<MovementQuery> {
    let Observed { items, filter, during, business_locations } = query.observed()?;
    let mut kinds = vec![MovementKind::Arrived, MovementKind::Moved, MovementKind::Departed];
    kinds.retain(|kind| query.allows("bizStep", step_of(*kind)));
    let by_time = query.by_time.map(|order| match order {
        Order::OldestFirst => Direction::OldestFirst,
        Order::NewestFirst => Direction::NewestFirst,
    });
    (!kinds.is_empty()).then(|| MovementQuery {
        items: items.map(FromIterator::from_iter),
        filter,
        during,
        kinds,
        to: business_locations,
        by_time,
        after: None,
        limit: 0,
    })
}

fn step_of(kind: MovementKind) -> &'static str {
    match kind {
        MovementKind::Arrived => "arriving",
        MovementKind::Moved => "storing",
        MovementKind::Departed => "departing",
    }
}
