//! What a node's text index has: products, attachments' names and lots, each under a number that is
//! the same on every node. Hits come in the order of those numbers.

use std::{collections::BTreeMap, ops::Range};

use epc::Gtin;
use sha2::{Digest, Sha256};

use crate::{Key, Product, database::RowChange};

pub(crate) const ATTACHMENT_KEYS: &str = "attachment/1/";
/// A product's number is its GTIN without the check digit.
pub(crate) const PRODUCTS: Range<i64> = 0..1 << 61;
pub(crate) const ATTACHMENTS: Range<i64> = 1 << 61..2 << 61;
pub(crate) const LOTS: Range<i64> = 2 << 61..3 << 61;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Text {
    pub words: Vec<String>,
    /// The attachment's name or the lot.
    pub name: String,
}

/// The key of an attachment's shared record.
pub fn attachment_key(name: &str) -> Key {
    Key::of(ATTACHMENT_KEYS).and(name)
}

pub(crate) fn attachment_name(key: &Key) -> Option<&str> {
    str::from_utf8(key.0.strip_prefix(ATTACHMENT_KEYS.as_bytes())?).ok()
}

/// What a product is known by, apart from its GTIN.
pub(crate) fn names_of(product: &Product) -> impl Iterator<Item = &str> {
    [Some(&*product.name), product.sku.as_deref(), product.family.as_ref().map(|it| it.as_str())]
        .into_iter()
        .flatten()
}

/// The GTIN is there in each of its lengths.
pub fn words_of(gtin: Gtin, product: &Product) -> Vec<String> {
    let digits = gtin.to_string();
    let zeros = digits.bytes().take_while(|digit| *digit == b'0').count();
    let spellings =
        [0, 1, 2, 6].into_iter().filter(|cut| *cut <= zeros).map(|cut| digits[cut..].to_owned());
    names_of(product).flat_map(search::words).chain(spellings).collect()
}

/// The rows that some changes and lots make. `None` deletes. A lot's row is never deleted, as one
/// that no item has any more only finds nothing.
pub(crate) fn texts<'a>(
    changes: &[RowChange],
    lots: impl IntoIterator<Item = &'a String>,
) -> BTreeMap<i64, Option<Text>> {
    let named = |numbers: Range<i64>, name: &str, exists: bool| {
        let hash = Sha256::digest(name).first_chunk().map_or(0, |it| u64::from_be_bytes(*it));
        let text = exists.then(|| Text { words: search::words(name), name: name.into() });
        (numbers.start + (hash >> 3).cast_signed(), text)
    };
    let changed = changes.iter().filter_map(|change| match change {
        RowChange::Product(gtin, product) => {
            let text =
                product.as_ref().map(|it| Text { words: words_of(*gtin, it), name: String::new() });
            Some((gtin.body().cast_signed(), text))
        }
        RowChange::Shared(key, record) => {
            Some(named(ATTACHMENTS, attachment_name(key)?, record.is_some()))
        }
        _ => None,
    });
    let mut all = BTreeMap::new();
    all.extend(changed.chain(lots.into_iter().map(|lot| named(LOTS, lot, true))));
    all
}
