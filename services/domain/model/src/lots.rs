//! An item's lot and expiry follow from all that was said of them, in the order of time. The last
//! few statements are kept, so that one can be withdrawn and an earlier one stand again.

use crate::{Details, Effect, LotStatement, Patch, Timestamp};

const MAX_STATEMENTS: usize = 6;

impl LotStatement {
    /// Of two lots at one time, the one that sorts last stands.
    fn rank(&self) -> impl Ord {
        (self.at, self.lot == Patch::Keep, &self.lot, &self.expires)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        (&self.lot, &self.expires) == (&other.lot, &other.expires)
    }

    /// What the two come to. An expiry belongs to its lot, and ends with it.
    fn followed_by(self, next: Self) -> Self {
        let is_new_lot = matches!((&self.lot, &next.lot), (Patch::Set(Some(old)), Patch::Set(Some(new))) if old != new);
        let expires = match next.expires {
            Patch::Keep if !is_new_lot => self.expires,
            given => given,
        };
        let lot = if next.lot == Patch::Keep { self.lot } else { next.lot };
        Self { at: next.at, lot, expires }
    }
}

fn stated<T>(value: Option<T>, at: Option<Timestamp>) -> Patch<T> {
    if value.is_some() || at.is_some() { Patch::Set(value) } else { Patch::Keep }
}

impl Details {
    /// Its lot, and those that may stand again.
    pub fn lots(&self) -> impl Iterator<Item = &String> {
        let earlier = self.statements.iter().filter_map(|it| match &it.lot {
            Patch::Set(lot) => lot.as_ref(),
            Patch::Keep => None,
        });
        self.lot.iter().chain(earlier)
    }

    pub(crate) fn state(&mut self, new: LotStatement) -> Effect {
        self.restate(|all| {
            let index = all.partition_point(|it| it.rank() < new.rank());
            if all.get(index) != Some(&new) {
                all.insert(index, new);
            }
            if all.len() <= MAX_STATEMENTS {
                return;
            }
            let is_repeat =
                |it: &[LotStatement]| it[0].agrees_with(&it[1]) && it[1].agrees_with(&it[2]);
            if let Some(before) = all.windows(3).position(is_repeat) {
                all.remove(before + 1);
            } else {
                let oldest = all.remove(0);
                all[0] = oldest.followed_by(all[0].clone());
            }
        })
    }

    /// As if those statements had never been made.
    pub fn withdraw_statements(&mut self, is_wrong: impl Fn(&LotStatement) -> bool) {
        self.restate(|all| all.retain(|it| !is_wrong(it)));
    }

    fn restate(&mut self, change: impl FnOnce(&mut Vec<LotStatement>)) -> Effect {
        let mut all = std::mem::take(&mut self.statements);
        let old = (self.lot.take(), self.expires.take());
        let (lot, expires) = (stated(old.0.clone(), self.lot_at), stated(old.1, self.expires_at));
        if all.is_empty() && (lot != Patch::Keep || expires != Patch::Keep) {
            let at = self.lot_at.max(self.expires_at).unwrap_or(Timestamp::NEVER);
            all.push(LotStatement { at, lot, expires });
        }
        change(&mut all);
        self.lot_at = all.iter().rfind(|it| it.lot != Patch::Keep).map(|it| it.at);
        self.expires_at = all.iter().rfind(|it| it.expires != Patch::Keep).map(|it| it.at);
        if let Some(sum) = all.iter().cloned().reduce(LotStatement::followed_by) {
            (self.lot, self.expires) = (sum.lot.or_keep(None), sum.expires.or_keep(None));
        }
        if all.len() > 1 {
            self.statements = all;
        }
        if (&self.lot, self.expires) == (&old.0, old.1) { Effect::Touched } else { Effect::Changed }
    }
}
