//! A sensor's past readings, kept for longer the coarser they are.

use serde::{Deserialize, Serialize};

use crate::Micros;

pub(crate) const SECOND: Micros = 1_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Resolution {
    Raw,
    Minute,
    Hour,
    Day,
}

/// Each resolution with the length of its periods, and how many of them are kept.
const KEPT: [(Micros, usize); 4] =
    [(1, 120), (60 * SECOND, 180), (3600 * SECOND, 14 * 24), (86_400 * SECOND, 400)];

/// A sensor's numbers at each resolution, by the start of their period.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct History([Vec<(Micros, Period)>; 4]);

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Period {
    pub count: u64,
    pub sum: f64,
    pub min: f64,
    pub max: f64,
}

impl Period {
    pub(crate) fn absorb(&mut self, other: Self) {
        (self.count, self.sum) = (self.count + other.count, self.sum + other.sum);
        (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
    }
}

impl History {
    pub(crate) fn note(&mut self, at: Micros, value: f64) {
        // A message that is sent again must not count twice.
        if self.0[0].binary_search_by_key(&at, |(start, _)| *start).is_ok() {
            return;
        }
        let one = Period { count: 1, sum: value, min: value, max: value };
        for (periods, (length, kept)) in self.0.iter_mut().zip(KEPT) {
            let start = at - at.rem_euclid(length);
            match periods.binary_search_by_key(&start, |(start, _)| *start) {
                Ok(index) => periods[index].1.absorb(one),
                Err(index) => periods.insert(index, (start, one)),
            }
            periods.drain(..periods.len().saturating_sub(kept));
        }
    }

    pub(crate) fn periods(&self, resolution: Resolution) -> &[(Micros, Period)] {
        &self.0[resolution as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_stays_bounded_and_ignores_a_repeat() {
        let (mut history, step) = (History::default(), 20 * 60 * SECOND);
        for number in 0..40_000 {
            history.note(number * step, number as f64);
            history.note(number * step, number as f64);
        }
        assert_eq!(history.0.each_ref().map(Vec::len), [120, 180, 336, 400]);
        let first_hour = Period { count: 3, sum: 3.0 * 38_995.0, min: 38_994.0, max: 38_996.0 };
        assert_eq!(history.periods(Resolution::Hour)[0], (38_994 * step, first_hour));
    }
}
