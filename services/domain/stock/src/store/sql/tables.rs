//! The tables that a checkpoint writes, and the statements that do so.

use super::session::{Statement, Value};

pub(super) struct Table {
    pub name: &'static str,
    /// A letter for each column: integer, real, text or bytes.
    pub kinds: &'static str,
    key: &'static [&'static str],
    /// The other columns, in order.
    rest: &'static [&'static str],
}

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
pub(super) const VERDICTS: Table =
    Table { name: "verdicts", kinds: "bt", key: &["command"], rest: &["refusal"] };
pub(super) const FOREST: Table =
    Table { name: "forest", kinds: "ib", key: &["sequence"], rest: &["record"] };
pub(super) const RECORDS: Table =
    Table { name: "records", kinds: "bib", key: &["key"], rest: &["slice", "value"] };
pub(super) const SHARED: Table =
    Table { name: "shared_records", kinds: "bb", key: &["key"], rest: &["value"] };
pub(super) const UNTOLD: Table = Table { name: "untold", kinds: "b", key: &["key"], rest: &[] };

pub(super) const ALL: [Table; 15] = [
    ITEMS, HISTORY, TALLIES, PRODUCTS, PRICES, SIGHTED, BOUND, SITES, TOKENS, DOCUMENTS, VERDICTS,
    FOREST, RECORDS, SHARED, UNTOLD,
];

impl Table {
    /// Inserts or replaces whole rows, no two of which may have the same key.
    pub fn upsert(&self, values: Vec<Value>) -> Statement {
        let width = self.key.len() + self.rest.len();
        let row = format!("({})", vec!["?"; width].join(","));
        let rows = vec![&*row; values.len() / width].join(",");
        let changes = Vec::from_iter(self.rest.iter().map(|it| format!("{it} = excluded.{it}")));
        let action = match changes.join(", ") {
            changes if changes.is_empty() => "NOTHING".into(),
            changes => format!("UPDATE SET {changes}"),
        };
        let (name, key) = (self.name, self.key.join(", "));
        Statement::new(
            format!("INSERT INTO {name} VALUES {rows} ON CONFLICT ({key}) DO {action}"),
            values,
        )
    }

    /// Gives a key the rest of its row, or with `None` deletes it.
    pub fn set(&self, mut key: Vec<Value>, rest: Option<Vec<Value>>) -> Statement {
        let Some(mut rest) = rest else {
            let condition = self.key.join(" = ? AND ");
            return Statement::new(format!("DELETE FROM {} WHERE {condition} = ?", self.name), key);
        };
        key.append(&mut rest);
        self.upsert(key)
    }
}
