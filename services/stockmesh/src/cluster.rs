use std::time::Duration;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::{
    client::{Client, Connection, path_segment, text},
    output::say,
};

const COLUMNS: [&str; 8] =
    ["name", "site", "state", "standing", "slices", "applied", "capacity", "load"];
const POLL_INTERVAL: Duration = Duration::from_millis(200);

#[derive(clap::Subcommand)]
pub enum Cluster {
    /// Show the nodes, and whether every shard has its copies
    Status(Connection),
    /// Move a node's shards and singleton tasks to the others, and wait until it has left
    Leave {
        name: String,
        #[command(flatten)]
        connection: Connection,
    },
}

impl Cluster {
    pub async fn run(self) -> Result<()> {
        match self {
            Self::Status(connection) => {
                let cluster = connection.client()?.get("/v1/cluster", &[]).await?;
                Ok(say(if connection.json { cluster.to_string() } else { table(&cluster) })?)
            }
            Self::Leave { name, connection } => {
                leave(&connection.client()?, &name).await?;
                let json = serde_json::json!({"left": name}).to_string();
                Ok(say(if connection.json {
                    json
                } else {
                    format!("{name} has left the cluster")
                })?)
            }
        }
    }
}

fn nodes(cluster: &Value) -> impl Iterator<Item = &Value> {
    cluster["nodes"].as_array().into_iter().flatten()
}

async fn leave(client: &Client, name: &str) -> Result<()> {
    client.delete(&format!("/v1/cluster/nodes/{}", path_segment(name))).await?;
    eprintln!("{name} is leaving. It serves until the others have its slices…");
    let mut has_begun = false;
    loop {
        let cluster = client.get("/v1/cluster", &[]).await?;
        let Some(node) = nodes(&cluster).find(|node| node["name"] == name) else { return Ok(()) };
        let is_leaving = node["standing"] == "leaving";
        ensure!(is_leaving || !has_begun, "{name} stays: it was restarted, or no other node is up");
        has_begun |= is_leaving;
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

fn table(cluster: &Value) -> String {
    let cell = |value: &Value| if value.is_null() { "-".into() } else { text(value) };
    let mut rows = vec![COLUMNS.map(str::to_uppercase)];
    rows.extend(nodes(cluster).map(|node| COLUMNS.map(|column| cell(&node[column]))));
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; 8]| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column)));
        Vec::from_iter(cells).join("  ").trim_end().to_owned()
    };
    let state = if cluster["settled"] == true { "Settled" } else { "Not settled" };
    let (replicas, position) = (&cluster["replicas"], &cluster["position"]);
    let lines = Vec::from_iter(rows.iter().map(line)).join("\n");
    format!("{lines}\n\n{state}; {replicas} replicas; the journal is at {position}.")
}
