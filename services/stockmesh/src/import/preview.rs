//! What `--dry-run` prints.

use std::io;

use serde_json::Value;

use crate::{client::text, output::say};

pub fn print(preview: &Value) -> io::Result<()> {
    let all = |name: &str| preview[name].as_array().into_iter().flatten();
    for column in all("columns") {
        let field = column["field"].as_str().unwrap_or("(not used)");
        say(format!("{:<30} {field}", text(&column["heading"])))?;
    }
    for row in all("rows") {
        let values = row["values"].as_object().into_iter().flatten();
        let values = Vec::from_iter(values.map(|(name, value)| format!("{name}={value}")));
        say(format!("row {}: {}", row["line"], values.join(" ")))?;
    }
    Ok(())
}
