//! What a heading may have in brackets without changing what its column means.

use chrono_tz::Tz;
use tables::{Column, Qualifier};

use crate::value::{currencies_of, words};

#[rustfmt::skip]
const OF_ANY: &[&str] = &["required", "mandatory", "optional", "text", "code", "id", "name", "number"];
#[rustfmt::skip]
const OF_TIMES: &[&str] = &[
    "s", "sec", "secs", "seconds", "ms", "millis", "milliseconds", "us", "µs", "μs", "microseconds",
    "ns", "nanoseconds", "unix", "epoch", "local", "time", "z", "bst", "cest", "eest", "west", "edt",
    "cst", "cdt", "mdt", "pst", "pdt", "ist", "jst", "kst", "sgt", "hkt", "aest", "aedt", "nzst",
    "nzdt", "utc", "gmt", "cet", "eet", "wet", "est", "mst", "iso", "rfc",
];
#[rustfmt::skip]
const OF_PRICES: &[&str] = &[
    "in", "en", "per", "pro", "par", "je", "each", "ea", "unit", "item", "piece", "pc", "stück",
    "stk", "unité", "retail", "selling", "sales", "regular", "list", "standard", "default", "base",
    "current", "vk", "decimal", "currency", "euro", "euros", "dollar", "dollars", "pounds", "yen",
    "us", "us$", "a$", "au$", "c$", "ca$", "nz$", "hk$", "s$", "r$", "kr", "fr", "zł", "kč", "ft",
    "rs", "rmb", "lei", "₹", "₩", "₺", "₽", "₪", "฿", "₱", "₫", "₴", "元", "円", "￥",
];
const TAXES: &[&str] = &["vat", "tax", "taxes", "gst", "mwst", "ust", "tva", "iva", "btw"];
/// Each is what one item sells for, but a shop may have several such prices.
#[rustfmt::skip]
const KINDS_OF_PRICE: &[&str] = &[
    "net", "gross", "netto", "brutto", "ht", "ttc", "inc", "incl", "inkl", "including", "included",
    "ex", "exc", "excl", "exkl", "zzgl", "excluding", "excluded", "with", "without", "before",
    "after", "plus", "rrp", "msrp", "uvp", "pvp", "new", "sale", "shop", "store", "online", "web",
];

/// Any unknown word raises a doubt. A price is then not read, as it may be a hundredfold wrong.
pub(super) fn judge(column: &Column, qualifier: &str) -> Qualifier {
    let of_word = |word: &str| {
        let lower = word.to_lowercase();
        let is_own_name = lower == column.name || column.aliases.contains(&&*lower);
        match column.name {
            _ if is_own_name || OF_ANY.contains(&&*lower) => Qualifier::Harmless,
            "price" => of_price(word, qualifier),
            name if is_harmless(name, &lower) => Qualifier::Harmless,
            _ => Qualifier::Doubtful,
        }
    };
    if matches!(column.name, "at" | "date") && bare(qualifier).parse::<Tz>().is_ok() {
        return Qualifier::Harmless;
    }
    words(qualifier).map(of_word).max().unwrap_or(Qualifier::Harmless)
}

fn bare(qualifier: &str) -> &str {
    qualifier.trim_matches(|c: char| !c.is_alphanumeric())
}

fn is_harmless(column: &str, word: &str) -> bool {
    let is_number = word.bytes().all(|byte| byte.is_ascii_digit());
    // As in `YYYY-MM-DD hh:mm`.
    let is_pattern = word.len() > 1 && word.chars().all(|c| "ymdhs".contains(c));
    match column {
        "at" | "date" => is_number || is_pattern || OF_TIMES.contains(&word),
        "expires" => is_pattern || matches!(word, "date" | "iso" | "utc"),
        "epc" | "tid" | "user" => matches!(word, "hex" | "uri" | "urn" | "96" | "bit" | "bits"),
        "gtin" => matches!(word, "8" | "12" | "13" | "14" | "digits" | "barcodes"),
        "rssi" => word == "dbm",
        "currency" => matches!(word, "iso" | "4217"),
        // PrestaShop heads a list `Categories (x,y,z...)`.
        "family" => matches!(word, "x" | "y" | "z"),
        _ => false,
    }
}

fn of_price(word: &str, qualifier: &str) -> Qualifier {
    let lower = word.to_lowercase();
    let is_tax = |word: &str| TAXES.iter().any(|tax| tax.eq_ignore_ascii_case(word));
    let is_alone = word == bare(qualifier);
    // `GBp` is pence, and the `cup` of `per cup` is no peso.
    let is_cased_as_code = word == word.to_uppercase() || is_alone && word == lower;
    let is_year = is_alone && matches!(word.parse(), Ok(2001..2100));
    let is_rate = word.ends_with('%') && words(qualifier).any(is_tax);
    if OF_PRICES.contains(&&*lower) || is_cased_as_code && !currencies_of(word).is_empty() {
        Qualifier::Harmless
    } else if is_tax(word) || is_rate || is_year || KINDS_OF_PRICE.contains(&&*lower) {
        Qualifier::Doubtful
    } else {
        Qualifier::Misleading
    }
}
