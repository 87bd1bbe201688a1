//! Files of every kind, and the rows that they give.
#![cfg(test)]

mod dates;
mod headings;
mod labels;
mod products;
mod reads;

use std::{io::Cursor, ops::ControlFlow};

use serde_json::Value;
use stockmesh_intake::{Kind, Options};

const EAN: &str = "0614141123452";
const GTIN: &str = "00614141123452";
const TAG: &str = "3034257BF40C0E4000000007";

struct Outcome {
    /// A bad row is its line and its reason, as text.
    rows: Vec<Value>,
    warnings: String,
}

impl Outcome {
    /// One field of each row, or why the row was refused.
    fn field(&self, pointer: &str) -> Vec<&str> {
        let fields = self.rows.iter().map(|row| row.pointer(pointer).unwrap_or(row));
        fields.map(|field| field.as_str().unwrap_or("-")).collect()
    }
}

fn options() -> Options {
    Options { location: "paris".parse().ok(), currency: Some("USD".into()), ..Options::default() }
}

fn read<K: Kind>(file: &str) -> Outcome {
    read_by::<K>(file, &options())
}

fn read_by<K: Kind>(file: &str, options: &Options) -> Outcome {
    let mut rows = Vec::new();
    let summary = stockmesh_intake::read::<K>(Cursor::new(file), None, options, |line, row| {
        rows.push(row.map_or_else(|cause| format!("{line}: {cause}").into(), |it| K::to_json(&it)));
        ControlFlow::Continue(())
    });
    Outcome { rows, warnings: summary.unwrap().warnings.join("\n") }
}
