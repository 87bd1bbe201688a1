use std::{ops::RangeInclusive, str::FromStr};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::{fold, words};

/// No currency has more.
const DECIMALS: usize = 4;

/// One word of a search.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Term {
    /// Any word that starts with it matches.
    pub prefix: String,
    /// So do these, whole.
    pub corrections: Vec<String>,
}

/// An amount of any currency, in ten-thousandths.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Amount(u128);

/// All of it must hold. With a lot or an expiry it finds only items, and else with a price only
/// products.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Query {
    pub terms: Vec<Term>,
    pub lot: Option<String>,
    pub expiry: Option<RangeInclusive<NaiveDate>>,
    pub price: Option<RangeInclusive<Amount>>,
    pub currency: Option<String>,
}

impl Term {
    pub fn is_in(&self, words: &[String]) -> bool {
        words.iter().any(|word| word.starts_with(&self.prefix) || self.corrections.contains(word))
    }
}

impl Amount {
    pub const ZERO: Self = Self(0);
    pub const MAX: Self = Self(u128::MAX);

    pub fn new(minor_units: u64, decimals: u8) -> Self {
        Self(u128::from(minor_units) * 10_u128.pow(DECIMALS.saturating_sub(decimals.into()) as u32))
    }
}

impl FromStr for Amount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (whole, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
        let digits = format!("{whole}{:0<DECIMALS$}", fraction.trim_end_matches('0'));
        let is_plain = digits.len() == whole.len() + DECIMALS
            && digits.bytes().all(|it| it.is_ascii_digit())
            && text.trim() != ".";
        let amount = digits.parse().ok().filter(|_| is_plain).map(Self);
        amount.ok_or("it must be an amount of zero or more, like 19.90")
    }
}

impl Query {
    pub fn is_for_items(&self) -> bool {
        self.lot.is_some() || self.expiry.is_some()
    }

    pub fn has_price(&self) -> bool {
        self.price.is_some() || self.currency.is_some()
    }

    pub fn takes_price(&self, price: Option<(Amount, &str)>) -> bool {
        let takes = |(amount, currency): (Amount, &str)| {
            self.price.as_ref().is_none_or(|range| range.contains(&amount))
                && self.currency.as_deref().is_none_or(|wanted| wanted == currency)
        };
        !self.has_price() || price.is_some_and(takes)
    }

    /// The terms that an item must have. People put the word "lot" before a lot, which is not in it.
    pub fn item_terms(&self) -> Vec<Term> {
        let is_label = |term: &Term| term.prefix == "lot" && self.terms.len() > 1;
        let mut terms = self.terms.clone();
        terms.first().is_some_and(is_label).then(|| terms.remove(0));
        terms
    }

    /// What an index of lots is to be asked, unless items are to be found by their expiry.
    pub fn lot_terms(&self) -> Option<Vec<Term>> {
        let term = |prefix| Term { prefix, corrections: Vec::new() };
        match &self.lot {
            Some(lot) => Some(words(lot).into_iter().map(term).collect()),
            None if self.expiry.is_some() => None,
            // Beside a code, the other words may be those of the product.
            None => {
                let is_code = |term: &Term| term.prefix.contains(char::is_numeric);
                let (codes, plain): (Vec<_>, _) = self.item_terms().into_iter().partition(is_code);
                Some(if codes.is_empty() { plain } else { codes })
            }
        }
    }

    pub fn takes_lot(&self, lot: &str) -> bool {
        self.lot.as_deref().is_none_or(|wanted| fold(wanted) == fold(lot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_compare_across_decimals() {
        assert_eq!("19.90000".parse(), Ok(Amount::new(19_900, 3)));
        assert_eq!(" 20 ".parse(), Ok(Amount::new(20, 0)));
        assert_eq!(".5".parse(), Ok(Amount::new(50, 2)));
        for bad in ["-1", "+1", "1e3", "1,5", ".", "0.00001", "é.é", &"9".repeat(50)] {
            assert!(bad.parse::<Amount>().is_err(), "{bad}");
        }
    }
}
