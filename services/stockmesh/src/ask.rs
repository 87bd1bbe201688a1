//! The queries: `count`, `price` and `where`.

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::{
    client::{Connection, path_segment, text},
    output::say,
};

#[derive(clap::Args)]
pub struct Count {
    /// The same as --product
    gtin: Option<String>,
    /// Only this product
    #[arg(long, value_name = "GTIN")]
    product: Option<String>,
    /// Only this family of products, such as sport/bikes
    #[arg(long, value_name = "PATH")]
    family: Option<String>,
    /// Only this place, such as paris/hall-2
    #[arg(long, value_name = "PATH")]
    location: Option<String>,
    /// Only the sites of this region, such as europe/france
    #[arg(long, value_name = "PATH")]
    region: Option<String>,
    /// Print `yes` or `no`, for whether there are at least this many
    #[arg(long, value_name = "K")]
    at_least: Option<u64>,
    #[command(flatten)]
    connection: Connection,
}

impl Count {
    pub async fn run(self) -> Result<()> {
        let filters = [
            ("product", self.gtin.or(self.product)),
            ("family", self.family),
            ("location", self.location),
            ("region", self.region),
            ("k", self.at_least.map(|k| k.to_string())),
        ];
        let query: Vec<_> =
            filters.into_iter().filter_map(|(name, it)| Some((name, it?))).collect();
        if self.at_least.is_none() {
            return ask(&self.connection, "/v1/stock/count", &query, |it| text(&it["count"])).await;
        }
        let yes_or_no = |it: &Value| if it["satisfied"] == true { "yes" } else { "no" }.into();
        ask(&self.connection, "/v1/stock/at-least", &query, yes_or_no).await
    }
}

#[derive(clap::Args)]
pub struct Price {
    /// The product, with 8, 12, 13 or 14 digits
    gtin: String,
    #[command(flatten)]
    connection: Connection,
}

impl Price {
    pub async fn run(self) -> Result<()> {
        let path = format!("/v1/products/{}/price", path_segment(&self.gtin));
        let line = |it: &Value| format!("{} {}", text(&it["amount"]), text(&it["currency"]));
        ask(&self.connection, &path, &[], line).await
    }
}

#[derive(clap::Args)]
pub struct Where {
    /// The item, in any spelling
    epc: String,
    #[command(flatten)]
    connection: Connection,
}

impl Where {
    pub async fn run(self) -> Result<()> {
        let line = |item: &Value| match item["location"].as_str() {
            Some(location) => format!("{location} (seen at {})", text(&item["seen_at"])),
            None => format!("departed (at {})", text(&item["seen_at"])),
        };
        ask(&self.connection, &format!("/v1/items/{}", path_segment(&self.epc)), &[], line).await
    }
}

/// Prints the answer, and fails if it is not exact, so that no script takes it for whole.
async fn ask(
    connection: &Connection,
    path: &str,
    query: &[(&str, String)],
    line: impl Fn(&Value) -> String,
) -> Result<()> {
    let answer = connection.client()?.get(path, query).await?;
    say(if connection.json { answer.to_string() } else { line(&answer) })?;
    ensure!(answer["complete"] == true, "the answer is incomplete: some nodes are down or behind");
    Ok(())
}
