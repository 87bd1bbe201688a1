//! What a dry run shows of a file.

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

const MAX_SHOWN_ROWS: usize = 20;

#[derive(Debug, Default, Serialize, ToSchema)]
pub(crate) struct Preview {
    /// The headings of a table, in its order.
    columns: Vec<ReadColumn>,
    /// The first 20 good rows, as they would be stored.
    rows: Vec<ReadRow>,
}

#[derive(Debug, Serialize, ToSchema)]
struct ReadColumn {
    heading: String,
    /// What it is read as, or null if it is not used.
    field: Option<&'static str>,
}

#[derive(Debug, Serialize, ToSchema)]
struct ReadRow {
    /// From 1. In a file, the line that an editor shows.
    line: u64,
    /// By field. Null clears a value.
    #[schema(value_type = std::collections::HashMap<String, Option<String>>)]
    values: Map<String, Value>,
}

impl Preview {
    pub fn is_full(&self) -> bool {
        self.rows.len() >= MAX_SHOWN_ROWS
    }

    /// `row` is as its route takes it.
    pub fn add(&mut self, line: u64, row: Value) {
        let Value::Object(mut values) = row else { return };
        if let Some(epc) = values.get("epc").and_then(|it| it.as_str()?.parse::<epc::Epc>().ok()) {
            values.insert("epc".into(), epc.to_string().into());
        }
        if let Some(price) = values.get("price").filter(|it| it.is_object()).cloned() {
            values.insert("price".into(), price["amount"].clone());
            values.insert("currency".into(), price["currency"].clone());
        }
        self.rows.push(ReadRow { line, values });
    }

    pub fn set_columns(&mut self, columns: Vec<(String, Option<&'static str>)>) {
        let column = |(heading, field)| ReadColumn { heading, field };
        self.columns = columns.into_iter().map(column).collect();
    }
}
