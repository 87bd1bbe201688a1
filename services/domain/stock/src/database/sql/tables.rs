//! The tables that a checkpoint writes.

use store::Table;

pub(super) const ITEMS: Table = Table {
    name: "items",
    kinds: "bitiiiitbi",
    key: &["key"],
    rest: &[
        "slice", "location", "first_at", "last_at", "form", "form_at", "details", "travel", "marks",
    ],
};
pub(super) const HISTORY: Table = Table {
    name: "history",
    kinds: "bitti",
    key: &["key", "at", "location"],
    rest: &["reason", "basis"],
};
pub(super) const TALLIES: Table = Table {
    name: "tallies",
    kinds: "iitiii",
    key: &["slice", "product", "location", "scheme", "form"],
    rest: &["count"],
};
pub(super) const PRODUCTS: Table =
    Table { name: "products", kinds: "ittt", key: &["gtin"], rest: &["name", "sku", "family"] };
pub(super) const PRICES: Table = Table {
    name: "prices",
    kinds: "iiit",
    key: &["gtin"],
    rest: &["minor_units", "decimals", "currency"],
};
pub(super) const SIGHTED: Table =
    Table { name: "sighted_products", kinds: "i", key: &["gtin"], rest: &[] };
pub(super) const BOUND: Table =
    Table { name: "bound_products", kinds: "i", key: &["gtin"], rest: &[] };
pub(super) const SITES: Table =
    Table { name: "sites", kinds: "ttrr", key: &["name"], rest: &["region", "lat", "lon"] };
pub(super) const TOKENS: Table = Table {
    name: "tokens",
    kinds: "ttbi",
    key: &["name"],
    rest: &["role", "sha256", "created_at"],
};
pub(super) const DOCUMENTS: Table =
    Table { name: "documents", kinds: "ttt", key: &["kind", "name"], rest: &["text"] };
pub(super) const FOREST: Table =
    Table { name: "forest", kinds: "ib", key: &["sequence"], rest: &["record"] };
pub(super) const SHARED: Table =
    Table { name: "shared_records", kinds: "bb", key: &["key"], rest: &["value"] };
pub(super) const UNTOLD: Table = Table { name: "untold", kinds: "b", key: &["key"], rest: &[] };

pub(super) const ALL: [Table; 13] = [
    ITEMS, HISTORY, TALLIES, PRODUCTS, PRICES, SIGHTED, BOUND, SITES, TOKENS, DOCUMENTS, FOREST,
    SHARED, UNTOLD,
];
