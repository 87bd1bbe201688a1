use std::ops::RangeInclusive;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::{Amount, Query, Term};

/// With more than this, the stems are shortened.
const MAX_STEMS: usize = 100_000;
const STEM_BYTES: usize = 8;

/// What some shards could match. It may say yes wrongly, but never no.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    names: Stems,
    lots: Stems,
    prices: Option<RangeInclusive<Amount>>,
    expiries: Option<RangeInclusive<NaiveDate>>,
}

/// The first bytes of some words, in order.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Stems {
    bytes: usize,
    all: Vec<u64>,
}

impl Summary {
    /// The words are those of products and attachments, and those of lots.
    pub fn new(
        names: impl IntoIterator<Item = String>,
        lots: impl IntoIterator<Item = String>,
        prices: Option<RangeInclusive<Amount>>,
        expiries: Option<RangeInclusive<NaiveDate>>,
    ) -> Self {
        Self { names: Stems::of(names), lots: Stems::of(lots), prices, expiries }
    }

    pub fn may_match(&self, query: &Query) -> bool {
        let has_lot = || query.lot_terms().is_none_or(|terms| self.lots.may_have(&terms));
        if query.is_for_items() {
            return has_lot() && may_meet(&query.expiry, &self.expiries);
        }
        let has_name = self.names.may_have(&query.terms);
        if query.has_price() {
            has_name && may_meet(&query.price, &self.prices)
        } else {
            has_name || has_lot()
        }
    }
}

impl Stems {
    fn of(words: impl IntoIterator<Item = String>) -> Self {
        let all = words.into_iter().map(|word| stem(&word, STEM_BYTES, 0)).collect();
        let mut stems = Self { bytes: STEM_BYTES, all };
        stems.all.sort_unstable();
        stems.all.dedup();
        while stems.all.len() > MAX_STEMS {
            stems.bytes -= 1;
            let kept = u64::MAX << (8 * (STEM_BYTES - stems.bytes));
            stems.all.iter_mut().for_each(|stem| *stem &= kept);
            stems.all.dedup();
        }
        stems
    }

    fn may_have(&self, terms: &[Term]) -> bool {
        let begins_one = |prefix: &String| {
            let first = self.all.partition_point(|it| *it < stem(prefix, self.bytes, 0));
            self.all.get(first).is_some_and(|it| *it <= stem(prefix, self.bytes, u8::MAX))
        };
        terms.iter().all(|term| begins_one(&term.prefix) || term.corrections.iter().any(begins_one))
    }
}

fn stem(word: &str, bytes: usize, padding: u8) -> u64 {
    let mut stem = [padding; STEM_BYTES];
    stem.iter_mut().zip(word.bytes().take(bytes)).for_each(|(place, byte)| *place = byte);
    u64::from_be_bytes(stem)
}

fn may_meet<T: Ord>(wanted: &Option<RangeInclusive<T>>, held: &Option<RangeInclusive<T>>) -> bool {
    wanted.as_ref().is_none_or(|wanted| {
        held.as_ref()
            .is_some_and(|held| held.start() <= wanted.end() && wanted.start() <= held.end())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn asking(word: &str) -> Query {
        Query { terms: vec![Term { prefix: word.into(), corrections: vec![] }], ..Query::default() }
    }

    #[test]
    fn it_knows_every_prefix_of_its_words_however_many_they_are() {
        for count in [10, 150_000] {
            let word = |number: u32| format!("é{:06}x", number * 3);
            let summary = Summary::new((0..count).map(word), [], None, None);
            for word in (0..count).step_by(7).map(word) {
                assert!((2..=word.len()).all(|length| summary.may_match(&asking(&word[..length]))));
            }
            assert!(!summary.may_match(&asking("é9")) && !summary.may_match(&asking("e")));
        }
    }
}
