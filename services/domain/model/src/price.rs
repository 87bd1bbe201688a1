use std::collections::BTreeMap;

use iso_currency::Currency;
use search::Amount;
use serde::{Deserialize, Serialize};

use crate::InvalidValue;

/// Keeps the minor units of any currency within 63 bits.
const MAX_WHOLE_DIGITS: usize = 14;

/// An exact amount of one currency.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub minor_units: u64,
    /// Kept with the amount, so that a change to ISO 4217 cannot change what was stored.
    pub decimals: u8,
    pub currency: String,
}

impl Price {
    /// Reads an amount such as `19.9` in an ISO 4217 currency. Nothing is ever rounded.
    pub fn new(amount: &str, currency: &str) -> Result<Self, InvalidValue> {
        let decimals = Self::decimals_of(currency)?;
        let currency = currency.trim().to_ascii_uppercase();
        let (whole, fraction) = amount.split_once('.').unwrap_or((amount, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        if digits().next().is_none() || !digits().all(|b| b.is_ascii_digit()) {
            return Err(InvalidValue::new(amount, "is not an amount of zero or more, like 19.90"));
        }
        let (fraction, width) = (fraction.trim_end_matches('0'), usize::from(decimals));
        if fraction.len() > width {
            let cause = format!("has more decimals than the {decimals} of {currency}");
            return Err(InvalidValue::new(amount, cause));
        }
        let minor_units = (format!("0{whole}{fraction:0<width$}").parse().ok())
            .filter(|_| whole.len() <= MAX_WHOLE_DIGITS)
            .ok_or_else(|| {
                InvalidValue::new(amount, format!("has over {MAX_WHOLE_DIGITS} digits"))
            })?;
        Ok(Self { minor_units, decimals, currency })
    }

    /// How many decimals ISO 4217 gives a currency.
    pub fn decimals_of(currency: &str) -> Result<u8, InvalidValue> {
        Currency::from_code(&currency.trim().to_ascii_uppercase())
            .and_then(|known| u8::try_from(known.exponent()?).ok())
            .ok_or_else(|| InvalidValue::new(currency, "is not an ISO 4217 currency, like EUR"))
    }

    /// The amount with its currency's decimals.
    pub fn amount(&self) -> String {
        decimal(self.minor_units.into(), self.decimals)
    }

    /// What so many cost, as near as a float can say.
    pub fn times(&self, count: u64) -> f64 {
        self.minor_units as f64 * count as f64 / 10_f64.powi(self.decimals.into())
    }

    pub fn for_search(&self) -> (Amount, &str) {
        (Amount::new(self.minor_units, self.decimals), &self.currency)
    }

    pub fn currency(&self) -> &str {
        &self.currency
    }
}

/// An exact sum of prices, in each of their currencies.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Worth(BTreeMap<String, (u128, u8)>);

impl Worth {
    pub fn add(&mut self, price: &Price, count: u64) {
        let (sum, decimals) = self.0.entry(price.currency.clone()).or_default();
        let most = price.decimals.max(*decimals);
        let scaled = |units: u128, own: u8| units.saturating_mul(10_u128.pow((most - own).into()));
        let more = scaled(u128::from(price.minor_units) * u128::from(count), price.decimals);
        (*sum, *decimals) = (scaled(*sum, *decimals).saturating_add(more), most);
    }

    /// Each currency with its amount.
    pub fn amounts(&self) -> impl Iterator<Item = (&str, String)> {
        self.0.iter().map(|(currency, (sum, decimals))| (&**currency, decimal(*sum, *decimals)))
    }
}

fn decimal(minor_units: u128, decimals: u8) -> String {
    let width = usize::from(decimals);
    let mut digits = format!("{minor_units:00$}", width + 1);
    if width > 0 {
        digits.insert(digits.len() - width, '.');
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_has_its_currencys_decimals() {
        for (amount, currency, shown) in [
            ("19.9", "eur", "19.90"),
            (".05", "USD", "0.05"),
            ("1200.00", "JPY", "1200"),
            ("1.5", "KWD", "1.500"),
        ] {
            assert_eq!(Price::new(amount, currency).unwrap().amount(), shown);
        }
        for (amount, currency) in [("19.999", "EUR"), ("-1", "EUR"), ("", "EUR"), ("1", "EURO")] {
            assert!(Price::new(amount, currency).is_err(), "{amount} {currency}");
        }
    }
}
