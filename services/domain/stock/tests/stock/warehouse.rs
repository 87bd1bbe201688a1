//! A plain model of a warehouse. It is told everything once, in the order of time.

/// Things 0 to 2 are pallets, 3 is a case that counts as an item, and the rest are items.
pub const PALLETS: usize = 3;
pub const CONTAINERS: usize = 4;
pub const THINGS: usize = 10;
pub const MISSED: &str = "missing in a stocktake";

/// `None` is gone.
pub type Place = Option<&'static str>;

#[derive(Debug, Clone)]
pub enum Event {
    Read(usize, &'static str),
    Receive(usize, &'static str),
    Depart(usize, &'static str),
    Add(usize, Vec<usize>),
    Remove(usize, Vec<usize>),
    Replace(usize, Vec<usize>),
    /// A stocktake finds a thing somewhere within a place.
    Scan(usize, &'static str),
    /// That stocktake, which started at this turn, is committed.
    Commit(&'static str, usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stay {
    pub from: usize,
    pub last_seen: usize,
    pub place: Place,
    pub reason: Option<&'static str>,
}

#[derive(Debug, Default, Clone)]
pub struct Thing {
    pub history: Vec<Stay>,
    parent: Option<usize>,
    /// It is known to have left, and has not been packed since.
    has_left: bool,
    /// Its container has come back without it.
    stayed_away: bool,
    /// It has been out of our stock since something was last added to it.
    is_spent: bool,
}

#[derive(Debug, Default, Clone)]
pub struct Warehouse {
    pub things: [Thing; THINGS],
}

pub fn is_within(place: Place, top: &str) -> bool {
    place.is_some_and(|place| format!("{place}/").starts_with(&format!("{top}/")))
}

fn is_ours(place: Place) -> bool {
    place.is_some() && !is_within(place, "epcis")
}

impl Thing {
    pub fn place(&self) -> Place {
        self.history.last()?.place
    }

    pub fn container(&self) -> Option<usize> {
        self.parent.filter(|_| !self.stayed_away)
    }

    /// Where it was last seen, if ever. Being missed is no sighting.
    fn last_seen(&self) -> Option<Place> {
        self.history.iter().rfind(|it| it.reason != Some(MISSED)).map(|it| it.place)
    }

    fn unpack(&mut self) {
        (self.parent, self.stayed_away) = (None, false);
    }
}

impl Warehouse {
    pub fn apply(&mut self, turn: usize, event: &Event) {
        match *event {
            Event::Read(thing, place) => self.see_itself(thing, turn, Some(place), None, false),
            Event::Receive(thing, place) => self.see_itself(thing, turn, Some(place), None, true),
            Event::Depart(thing, why) => self.see_itself(thing, turn, None, Some(why), false),
            Event::Scan(thing, place) => {
                let parent = self.things[thing].parent.and_then(|it| self.things[it].last_seen());
                let shelves = [self.things[thing].place(), parent.flatten()];
                let shelf = shelves.into_iter().find(|it| is_within(*it, place));
                self.see_itself(thing, turn, shelf.unwrap_or(Some(place)), None, false);
            }
            Event::Commit(place, start) => {
                for thing in &mut self.things[PALLETS..] {
                    let last = thing.history.last();
                    if last.is_some_and(|it| is_within(it.place, place) && it.last_seen < start) {
                        let reason = Some(MISSED);
                        thing.history.push(Stay {
                            from: start,
                            last_seen: start,
                            place: None,
                            reason,
                        });
                    }
                }
            }
            Event::Add(container, ref members) => {
                if std::mem::take(&mut self.things[container].is_spent) {
                    self.unpack(container, |_, it| it.has_left);
                }
                self.pack(container, members);
            }
            Event::Remove(container, ref members) => {
                self.unpack(container, |thing, _| members.contains(&thing));
            }
            Event::Replace(container, ref members) => {
                self.unpack(container, |_, _| true);
                self.pack(container, members);
            }
        }
    }

    pub fn count(&self, top: &str, turn: usize) -> u64 {
        let then = |it: &Thing| it.history.iter().rfind(|stay| stay.from <= turn)?.place;
        self.things[PALLETS..].iter().filter(|it| is_within(then(it), top)).count() as u64
    }

    fn pack(&mut self, container: usize, members: &[usize]) {
        let mut around = std::iter::successors(Some(container), |it| self.things[*it].parent);
        if around.any(|it| members.contains(&it)) {
            self.things[container].unpack();
        }
        for thing in members {
            let thing = &mut self.things[*thing];
            (thing.parent, thing.has_left, thing.stayed_away) = (Some(container), false, false);
        }
    }

    fn unpack(&mut self, container: usize, is_meant: impl Fn(usize, &Thing) -> bool) {
        for (number, thing) in self.things.iter_mut().enumerate() {
            if thing.parent == Some(container) && is_meant(number, thing) {
                thing.unpack();
            }
        }
    }

    /// What turns up neither where it was, nor where its container is, has left that.
    fn see_itself(
        &mut self,
        thing: usize,
        turn: usize,
        place: Place,
        why: Option<&'static str>,
        is_received: bool,
    ) {
        let was_at = self.things[thing].place();
        let container_at = self.things[thing].parent.and_then(|it| self.things[it].last_seen());
        let is_known = was_at.is_some() || container_at.is_some();
        if is_known && (place != was_at || place.is_none()) && Some(place) != container_at {
            self.things[thing].unpack();
        }
        self.see(thing, Stay { from: turn, last_seen: turn, place, reason: why }, is_received);
    }

    fn see(&mut self, number: usize, stay: Stay, is_received: bool) {
        let (thing, place) = (&mut self.things[number], stay.place);
        let was_ours = thing.history.iter().any(|it| is_ours(it.place));
        if is_ours(place) {
            (thing.has_left, thing.stayed_away) = (false, false);
        } else {
            thing.has_left |= was_ours || place.is_none();
            thing.is_spent = true;
        }
        match thing.history.last_mut() {
            Some(last) if last.place == place && place.is_some() => last.last_seen = stay.from,
            _ => thing.history.push(stay),
        }
        for member in 0..THINGS {
            let it = &mut self.things[member];
            if it.parent != Some(number) {
                continue;
            }
            if it.stayed_away && !is_ours(place) {
                it.unpack();
            } else if it.has_left && is_ours(place) && !is_received {
                it.stayed_away = true;
            } else {
                self.see(member, stay, is_received);
            }
        }
    }
}
