//! Changes an item by the quick rule where that will do, and else by way of a travel.

use crate::{
    Amendment, Basis, Effect, Item, Marks, PastSighting, Rules, Timestamp, Travel, history::fold,
    marks::stored, travel::Takeover,
};

/// An item's history, as one change sees it.
pub struct History<'a> {
    /// All of it, if the change [needs it](Item::needs_history).
    pub rows: &'a [PastSighting],
    pub amendments: &'a mut Vec<Amendment>,
}

impl History<'_> {
    fn remember(&mut self, sighting: PastSighting) {
        let basis = stored(sighting.basis);
        self.amendments.push(Amendment::Add(PastSighting { basis, ..sighting }));
    }
}

impl Item {
    /// Whether a change to its travel, from a time on, must look at its history.
    pub fn needs_history(&self, since: Timestamp, rules: Rules<'_>) -> bool {
        let takeover = self.travel.as_ref().map_or_else(|| self.first_takeover(), |it| it.takeover);
        let Takeover::Pending(latest) = takeover else { return false };
        !rules.is_released && (since <= latest || rules.may_have_counted(since))
    }

    pub fn needs_history_for(&self, new: &PastSighting, rules: Rules<'_>) -> bool {
        self.needs_history(earliest_change(new), rules) && self.simplify(new, rules).is_none()
    }

    fn first_takeover(&self) -> Takeover {
        self.seen_at().map_or(Takeover::Done(Timestamp::NEVER), Takeover::Pending)
    }

    pub fn observe(
        &mut self,
        new: PastSighting,
        rules: Rules<'_>,
        mut history: History<'_>,
    ) -> Effect {
        if let Some(new) = self.simplify(&new, rules) {
            return self.locate(new, |it| history.remember(it));
        }
        let (at, container) = (new.at, self.container().cloned());
        let is_repeat = self.travel.is_some()
            && new.location == self.location
            && at > self.last_at
            && new.basis.is_plain()
            && !rules.may_have_counted(at);
        let (mut old, History { rows, amendments }) = (None, history);
        let since = earliest_change(&new);
        self.revise(since, rules, History { rows, amendments }, |it| old = it.observe(new, rules));
        old.into_iter().for_each(|it| History { rows, amendments }.remember(it));
        let is_same = is_repeat && self.container() == container.as_ref() && self.first_at < at;
        if is_same { Effect::Touched } else { Effect::Changed }
    }

    /// Changes its travel from a time on, and works out its stay and what its contents must be told.
    pub fn revise(
        &mut self,
        since: Timestamp,
        rules: Rules<'_>,
        mut history: History<'_>,
        change: impl FnOnce(&mut Travel),
    ) {
        let takes_over = self.needs_history(since, rules);
        let mut travel = self.travel.take().unwrap_or_else(|| self.first_travel(rules).into());
        let mut taken = if takes_over { travel.take_over(history.rows, rules) } else { Vec::new() };
        let before = travel.itinerary();
        change(&mut travel);
        if rules.is_countable && rules.may_have_counted(since) {
            travel.review(rules);
        }
        let first_change = before.parts_from(&travel.itinerary(), rules.is_released);
        let mut old = Vec::new();
        match (&mut travel.load, first_change) {
            (Some(load), Some(time)) => load.change_from(time),
            (Some(load), None) if load.is_untold() => {}
            _ => travel.shorten(rules, |it| old.push(it)),
        }
        old.append(&mut self.follow(travel, rules));

        // A row that was taken, and goes straight back, is left as it is.
        old.retain(|row| taken.extract_if(.., |it| it == row).count() == 0);
        history.amendments.extend(taken.into_iter().map(Amendment::Erase));
        old.into_iter().for_each(|it| history.remember(it));
    }

    fn first_travel(&self, rules: Rules<'_>) -> Travel {
        if !rules.is_released {
            let stay = self.stay().map(PastSighting::into_scanned);
            return Travel::new(stay.collect(), self.first_takeover());
        }
        let stay = self.stay().map(|it| PastSighting { basis: Basis::Released, ..it });
        Travel::new(stay.collect(), Takeover::Pending(Timestamp::END))
    }

    /// Takes its stay from a travel. If the quick rule will do from now on, it drops the travel, and
    /// gives the sightings that belong to the history again.
    fn follow(&mut self, travel: Box<Travel>, rules: Rules<'_>) -> Vec<PastSighting> {
        let mut sightings = travel.course().sightings;
        let last = fold(sightings.iter()).pop();
        let never = Timestamp::NEVER;
        (self.first_at, self.last_at) =
            last.as_ref().map_or((never, never), |it| (it.at, it.last_seen_at));
        self.location = last.and_then(|it| it.to);
        let mut here = sightings.iter().rev().take_while(|it| it.location == self.location);
        let reason = here.find_map(|it| it.reason.clone());
        self.set_reason(reason.as_ref());

        let start = sightings.partition_point(|it| it.at < self.first_at);
        let is_simple = !rules.is_released
            && travel.rides.is_empty()
            && travel.load.is_none()
            && travel.misses.is_empty()
            && travel.horizon == never
            && travel.own.len() == sightings.len()
            && travel.own.iter().all(|it| !it.basis.is_correction())
            && sightings[start..].iter().all(|it| it.reason == reason);
        if !is_simple {
            (self.marks, self.travel) = (Marks::default(), Some(travel));
            return Vec::new();
        }
        self.marks = Marks::of_stay(&sightings[start..]);
        sightings.retain(|it| it.at != self.first_at && it.at != self.last_at);
        sightings
    }
}

/// The earliest time whose course a sighting may change.
fn earliest_change(new: &PastSighting) -> Timestamp {
    if new.basis == Basis::Voided { Timestamp::NEVER } else { new.at }
}
