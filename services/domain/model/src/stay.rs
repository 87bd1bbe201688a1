//! The quick rule, for an item whose place is simply that of its latest sighting.
//!
//! The item holds the ends of its current stay, and its other sightings are rows of its history.
//! What cannot be decided from the ends alone is left to a [`Travel`](super::Travel).

use crate::{
    Basis, Effect, Item, PastSighting, Rules, Timestamp,
    marks::{KEPT_REPEATS, Marks, basis_of},
    sighting::precedence,
};

impl Item {
    /// The first and last sighting of the current stay.
    pub fn stay(&self) -> impl Iterator<Item = PastSighting> + use<> {
        let first = self.seen_at().map(|_| self.end(self.first_at, self.marks.first));
        let last = (self.last_at > self.first_at).then(|| self.end(self.last_at, self.marks.last));
        first.into_iter().chain(last)
    }

    fn end(&self, at: Timestamp, basis: u8) -> PastSighting {
        let (location, reason) = (self.location.clone(), self.reason().cloned());
        PastSighting { at, location, reason, basis: basis_of(basis) }
    }

    /// The sighting as [`Self::locate`] needs it, unless this rule would not do for it.
    pub(crate) fn simplify(&self, new: &PastSighting, rules: Rules<'_>) -> Option<PastSighting> {
        let (mut new, is_next) = (new.clone(), new.at > self.last_at);
        let is_on_its_shelf = new.put_on(self.location.as_ref());
        let is_here = self.seen_at().is_some() && new.location == self.location;
        let is_simple = match new.basis {
            _ if self.travel.is_some() => false,
            Basis::Released => true,
            Basis::Spared(_) if !is_on_its_shelf => false,
            Basis::Spared(_) | Basis::Found(_) if !is_next => false,
            basis if basis.is_correction() => false,
            _ if !is_next && self.may_merge_with_report(&new) => false,
            // The ends of a stay have one reason between them.
            _ if is_here && new.location.is_none() => {
                let is_repeat = self.is_repeated_by(&new);
                let agrees = new.reason.as_ref() == self.reason()
                    || is_repeat && new.basis == Basis::Folded && new.reason.is_none();
                agrees && new.at >= self.last_at || is_next && !is_repeat && new.reason.is_some()
            }
            // A late departure may outweigh an event of its time, or add a reason to another.
            _ if new.location.is_none() && new.at < self.last_at => false,
            Basis::Reported if self.stay().any(|it| it.departs_as_of(new.at)) => false,
            _ if is_next => rules.first_miss(new.location.as_ref(), new.at).is_none(),
            _ => is_here && new.at >= self.first_at || !rules.may_have_counted(new.at),
        };
        is_simple.then_some(new)
    }

    /// Whether an event and another source may tell of one time and place, so that both must be kept.
    fn may_merge_with_report(&self, new: &PastSighting) -> bool {
        let mut ends =
            [(self.first_at, self.marks.first), (self.last_at, self.marks.last)].into_iter();
        match ends.find(|(at, _)| *at == new.at && self.location == new.location) {
            Some((_, code)) if basis_of(code) == new.basis => false,
            Some((_, code)) => basis_of(code).is_reported() || new.basis.is_reported(),
            None => new.basis.is_reported(),
        }
    }

    fn is_repeated_by(&self, new: &PastSighting) -> bool {
        let is_repeat = match new.basis {
            Basis::Released => new.location == self.location,
            _ => new.repeats(self.last_at, &self.location, self.reason()),
        };
        is_repeat && self.seen_at().is_some() && new.at >= self.first_at
    }

    /// Hands to `remember` the sightings that now belong to the history.
    pub(crate) fn locate(
        &mut self,
        mut new: PastSighting,
        mut remember: impl FnMut(PastSighting),
    ) -> Effect {
        if self.is_repeated_by(&new) {
            return self.repeat(new, remember);
        }
        if matches!(new.basis, Basis::Folded | Basis::Released) {
            new.basis = Basis::Read;
        }
        let is_after =
            |at| precedence(new.at, new.location.as_ref()) > precedence(at, self.location.as_ref());
        if is_after(self.last_at) {
            self.stay().for_each(remember);
            (self.location, self.first_at, self.last_at) = (new.location, new.at, new.at);
            self.marks = Marks::of(new.basis);
            self.set_reason(new.reason.as_ref());
            return Effect::Changed;
        }
        if is_after(self.first_at) {
            // It was elsewhere in the middle of this stay, which is therefore two.
            remember(self.end(self.first_at, self.marks.first));
            (self.first_at, self.marks) = (self.last_at, Marks::of(basis_of(self.marks.last)));
        }
        remember(new);
        Effect::Changed
    }

    fn repeat(&mut self, mut new: PastSighting, mut remember: impl FnMut(PastSighting)) -> Effect {
        let last = basis_of(self.marks.last);
        if new.basis == Basis::Released {
            self.last_at = self.last_at.max(new.at);
            if new.reason.is_some() && new.at == self.last_at {
                self.set_reason(new.reason.as_ref());
            }
            return if new.at == self.last_at { Effect::Touched } else { Effect::None };
        }
        if new.at > self.last_at {
            if new.basis == Basis::Read && self.marks.repeats >= KEPT_REPEATS {
                new.basis = Basis::Folded;
            }
            if self.last_at > self.first_at && (last, new.basis) != (Basis::Folded, Basis::Folded) {
                remember(self.end(self.last_at, self.marks.last));
                self.marks.repeats = self.marks.repeats.saturating_add(1);
            }
            (self.last_at, self.marks.last) = (new.at, new.basis.into());
            return Effect::Touched;
        }
        let is_plain = new.basis.is_plain();
        if new.at != self.first_at && new.at != self.last_at {
            if is_plain && last == Basis::Folded {
                return Effect::None;
            }
            remember(PastSighting { basis: if is_plain { Basis::Read } else { new.basis }, ..new });
            return Effect::Touched;
        }
        if is_plain {
            return Effect::None;
        }
        for (at, code) in
            [(self.first_at, &mut self.marks.first), (self.last_at, &mut self.marks.last)]
        {
            if at == new.at {
                *code = new.basis.max(basis_of(*code)).into();
            }
        }
        Effect::Touched
    }
}
