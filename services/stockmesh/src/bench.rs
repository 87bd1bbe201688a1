use std::{fmt::Display, path::PathBuf};

use anyhow::Result;
use clap::ValueEnum;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::output::say;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    Stock,
    Ale,
    Readers,
    Cluster,
    Trees,
    Warehouse,
    Edge,
    Search,
    Scale,
    Growth,
}

#[derive(clap::Args)]
pub struct Bench {
    /// Run only this part
    part: Option<Part>,
    /// How many items to load
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1000..))]
    items: u32,
    /// How many batches are sent at a time
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..))]
    connections: u8,
    /// How long to hold the simulated readers
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..=86_400))]
    seconds: u32,
    /// Where to make the temporary databases; it should be on the disk that you want to measure
    #[arg(long, value_name = "DIR", default_value = ".")]
    scratch: PathBuf,
    /// A Python that has sllurp, the peer for LLRP
    #[arg(long, value_name = "PROGRAM", default_value = "python3")]
    python: PathBuf,
    /// NATS 2.15 or later, for the cluster
    #[arg(long, value_name = "PROGRAM", default_value = "nats-server")]
    nats_server: PathBuf,
    /// BaseX, the peer for trees. It needs Java
    #[arg(long, value_name = "JAR", default_value = "/usr/share/java/basex.jar")]
    basex: PathBuf,
    /// It asks for counts while a node grows
    #[arg(long, value_name = "PROGRAM", default_value = "wrk")]
    wrk: PathBuf,
    /// A database for the second peer of the stock. Without one, that is left out
    #[arg(long, value_name = "postgres://…")]
    postgres: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Bench {
    pub async fn run(self) -> Result<()> {
        if cfg!(debug_assertions) {
            eprintln!(
                "warning: this is a debug build; use --release for figures that mean anything"
            );
        }
        let Self {
            part,
            items,
            connections,
            seconds,
            scratch,
            python,
            nats_server,
            basex,
            wrk,
            postgres,
            json,
        } = self;
        let setup = bench::Setup {
            binary: std::env::current_exe()?,
            python,
            nats_server,
            basex,
            wrk,
            postgres,
            scratch,
            items,
            connections,
            seconds,
        };
        let mut all = Map::new();
        for this in Part::value_variants() {
            let name = format!("{this:?}").to_lowercase();
            if part.is_some_and(|only| only != *this) {
                all.insert(name, Value::Null);
                continue;
            }
            let (text, value) = this.run(&setup).await?;
            all.insert(name, value);
            if !json {
                say(text)?;
            }
        }
        Ok(if json { say(Value::Object(all)) } else { Ok(()) }?)
    }
}

impl Part {
    /// Its figures as text, and as JSON.
    async fn run(self, setup: &bench::Setup) -> Result<(String, Value)> {
        fn both(figures: impl Display + Serialize) -> (String, Value) {
            (figures.to_string(), json!(figures))
        }
        Ok(match self {
            Self::Stock => both(bench::stock_benchmark(setup).await?),
            Self::Ale => both(bench::ale_benchmark(setup).await?),
            Self::Readers => both(bench::reader_benchmark(setup).await?),
            Self::Cluster => both(bench::cluster_benchmark(setup).await?),
            Self::Edge => both(bench::edge_benchmark(setup).await?),
            Self::Search => both(bench::search_benchmark(setup).await?),
            Self::Scale => both(bench::scale_benchmark(setup).await?),
            Self::Growth => both(bench::growth_benchmark(setup).await?),
            Self::Trees => both(bench::tree_benchmark(setup).await?),
            Self::Warehouse => both(bench::warehouse_benchmark(setup).await?),
        })
    }
}
