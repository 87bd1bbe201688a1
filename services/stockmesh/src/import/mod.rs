//! `import` reads a file with the service's own rules, and sends its good rows in batches.

mod preview;
mod sender;

use std::{
    fs::File,
    io::{self, Read, Seek},
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use intake::{
    Charset, DateOrder, DecimalMark, Departures, Format, Items, Kind, Options, Products, Reads,
    Summary,
};
use serde_json::{Value, json};
use tokio::sync::mpsc;

use self::sender::{Batch, Sender};
use crate::{client::Connection, output::say};

const BATCH_ROWS: usize = 5000;
const BATCHES_AHEAD: usize = 2;

#[derive(Clone, Copy, clap::ValueEnum)]
enum What {
    Products,
    Reads,
    Departures,
    /// Their lots, expiries and products
    Items,
}

#[derive(clap::Args)]
pub struct Import {
    what: What,
    /// CSV, TSV, xlsx, xls, JSON, NDJSON, XML or one EPC a line; `-` is the standard input
    file: PathBuf,
    /// For reads that have none
    #[arg(long, value_name = "PATH")]
    location: Option<stock::Path>,
    /// For reads that have none
    #[arg(long, value_name = "NAME")]
    reader: Option<String>,
    /// For reads and departures that have none, such as 2026-03-02T09:15:00Z [default: now]
    #[arg(long, value_name = "TIME")]
    at: Option<chrono::DateTime<chrono::Utc>>,
    /// For prices that have none
    #[arg(long, value_name = "CODE")]
    currency: Option<String>,
    /// The code page of a file that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<Charset>,
    /// The zone of times that name none, such as Europe/Paris
    #[arg(long, value_name = "ZONE")]
    timezone: Option<chrono_tz::Tz>,
    /// How to read 01/02/2026
    #[arg(long, value_name = "dmy|mdy")]
    dates: Option<DateOrder>,
    /// How to read 1,234
    #[arg(long, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// Which heading holds a field, such as "name=Item Name"; may be repeated
    #[arg(long, value_name = "FIELD=HEADING")]
    column: Vec<String>,
    /// Show how the file would be read, and store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    connection: Connection,
}

impl Import {
    pub async fn run(self) -> Result<()> {
        match self.what {
            What::Products => self.import::<Products>().await,
            What::Reads => self.import::<Reads>().await,
            What::Items => self.import::<Items>().await,
            What::Departures => self.import::<Departures>().await,
        }
    }

    async fn import<K: Kind + 'static>(self) -> Result<()> {
        let Self {
            file, location, reader, at, currency, encoding, timezone, dates, decimal, ..
        } = self;
        let reader = reader.map(Into::into);
        let columns = match self.column.is_empty() {
            true => Default::default(),
            false => self.column.join(",").parse().map_err(|cause| anyhow!("--column: {cause}"))?,
        };
        let is_dry_run = self.dry_run;
        let options = Options {
            location,
            reader,
            at,
            currency,
            encoding,
            timezone,
            dates,
            decimal,
            columns,
            is_dry_run,
        };
        let input = open(&file).with_context(|| format!("cannot read {}", file.display()))?;
        let style = ProgressStyle::with_template("{bar:40} {percent}%  {msg}")?;
        let bar = ProgressBar::new(input.metadata()?.len()).with_style(style);
        let is_ndjson = file.extension().is_some_and(|end| end == "ndjson" || end == "jsonl");

        let (batches, mut received) = mpsc::channel(BATCHES_AHEAD);
        let input = bar.wrap_read(input);
        let reading = tokio::task::spawn_blocking(move || {
            read::<K>(input, is_ndjson.then_some(Format::Ndjson), &options, &batches)
        });
        let json = self.connection.json;
        let mut sender =
            Sender::new(self.connection.client()?, K::LIST, bar.clone(), json, is_dry_run);
        let sent = async {
            while let Some(batch) = received.recv().await {
                sender.send(batch).await?;
            }
            reading.await?
        };
        let outcome: Result<Summary> = sent.await;
        bar.finish_and_clear();

        let Sender { accepted, rejected, rejections, shown, warnings: said, .. } = sender;
        let stored = if is_dry_run { 0 } else { accepted };
        let Summary { mut warnings, columns } = outcome
            .with_context(|| format!("the import stopped after {stored} rows were stored"))?;
        warnings.extend(said);
        let columns =
            columns.iter().map(|(heading, field)| json!({"heading": heading, "field": field}));
        let preview = json!({"columns": Value::from_iter(columns), "rows": shown});
        if json {
            let mut result =
                json!({"accepted": accepted, "rejected": rejections, "warnings": warnings});
            if is_dry_run {
                result["preview"] = preview;
            }
            say(result)?;
        } else {
            warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            if is_dry_run {
                preview::print(&preview)?;
                say(format!(
                    "{accepted} would be accepted, {rejected} rejected; nothing was stored"
                ))?;
            } else {
                say(format!("{accepted} accepted, {rejected} rejected"))?;
            }
        }
        let rest = if is_dry_run { "" } else { "; the good ones are stored" };
        ensure!(rejected == 0, "not every row was good{rest}");
        Ok(())
    }
}

/// A file is read twice, first for its encoding, so a pipe is copied to a temporary one.
fn open(path: &Path) -> io::Result<File> {
    let mut pipe: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else if path.metadata()?.is_file() {
        return File::open(path);
    } else {
        Box::new(File::open(path)?)
    };
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut pipe, &mut copy)?;
    copy.rewind()?;
    Ok(copy)
}

fn read<K: Kind>(
    input: impl Read + Seek,
    format: Option<Format>,
    options: &Options,
    batches: &mpsc::Sender<Batch>,
) -> Result<Summary> {
    let mut batch = Batch::new();
    let summary = intake::read::<K>(input, format, options, |number, row| {
        batch.push((number, row.map(|row| K::to_json(&row))));
        if batch.len() == BATCH_ROWS && batches.blocking_send(std::mem::take(&mut batch)).is_err() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    })?;
    // If the sender has stopped, it has an error of its own to tell.
    batches.blocking_send(batch).ok();
    Ok(summary)
}
