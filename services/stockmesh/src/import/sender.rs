use std::time::Duration;

use anyhow::Result;
use backon::{BackoffBuilder, ConstantBuilder};
use indicatif::ProgressBar;
use reqwest::StatusCode;
use serde_json::{Value, json};
use stock::InvalidValue;

use crate::client::{Client, text};

/// How often a batch is sent again while the service answers 503.
const RETRIES: ConstantBuilder =
    ConstantBuilder::new().with_delay(Duration::from_secs(1)).with_max_times(5);

/// Rows with their numbers: as they will be sent, or why they will not.
pub type Batch = Vec<(u64, Result<Value, InvalidValue>)>;

/// Sends batches, and keeps the score.
pub struct Sender {
    client: Client,
    list: &'static str,
    bar: ProgressBar,
    /// Whether rejections are kept for the end, and not printed as they come.
    keeps_rejections: bool,
    is_dry_run: bool,
    /// The rows that a dry run shows, which are of the first batch that has good ones.
    pub shown: Vec<Value>,
    pub accepted: u64,
    pub rejected: u64,
    pub rejections: Vec<Value>,
    /// What the service has said of each batch.
    pub warnings: Vec<String>,
}

impl Sender {
    pub fn new(
        client: Client,
        list: &'static str,
        bar: ProgressBar,
        keeps_rejections: bool,
        is_dry_run: bool,
    ) -> Self {
        Self {
            client,
            list,
            bar,
            keeps_rejections,
            is_dry_run,
            shown: Vec::new(),
            accepted: 0,
            rejected: 0,
            rejections: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub async fn send(&mut self, batch: Batch) -> Result<()> {
        let (mut numbers, mut rows, mut bad) = (Vec::new(), Vec::new(), Vec::new());
        for (number, row) in batch {
            match row {
                Ok(row) => {
                    numbers.push(number);
                    rows.push(row);
                }
                Err(reason) => bad.push((number, reason.0)),
            }
        }
        let answer = self.post(&json!({self.list: rows})).await?;
        self.accepted += answer["accepted"].as_u64().unwrap_or(0);
        self.warnings.extend(answer["warnings"].as_array().into_iter().flatten().map(text));
        // The service counts the rows of the batch, and the user the lines of the file.
        let line_of =
            |row: &Value| numbers.get(usize::try_from(row.as_u64()?).ok()?.checked_sub(1)?);
        let rejections = answer["rejected"].as_array().into_iter().flatten();
        bad.extend(rejections.filter_map(|it| Some((*line_of(&it["row"])?, text(&it["reason"])))));
        if let Some(rows) = answer["preview"]["rows"].as_array().filter(|_| self.shown.is_empty()) {
            let shown =
                |row: &Value| json!({"line": line_of(&row["line"]), "values": row["values"]});
            self.shown.extend(rows.iter().map(shown));
        }
        bad.sort();
        self.rejected += bad.len() as u64;
        for (row, reason) in bad {
            if self.keeps_rejections {
                self.rejections.push(json!({"row": row, "reason": reason}));
            } else {
                self.bar.suspend(|| eprintln!("row {row}: {reason}"));
            }
        }
        self.bar.set_message(format!("{} {}", self.accepted, self.list));
        Ok(())
    }

    async fn post(&self, body: &Value) -> Result<Value> {
        let query = if self.is_dry_run { "?dry_run=true" } else { "" };
        let path = format!("/v1/{}{query}", self.list);
        let mut pauses = RETRIES.build();
        loop {
            let answer = self.client.post(&path, body).await?;
            match (answer.status, pauses.next()) {
                (StatusCode::SERVICE_UNAVAILABLE, Some(pause)) => tokio::time::sleep(pause).await,
                (StatusCode::UNPROCESSABLE_ENTITY, _) => return Ok(answer.body),
                _ => return answer.success(),
            }
        }
    }
}
