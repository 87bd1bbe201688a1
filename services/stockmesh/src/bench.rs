use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use crate::say;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    Stock,
    Ale,
    Readers,
    Cluster,
    Trees,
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
        let Self { part, items, connections, seconds, scratch, python, nats_server, basex, json } =
            self;
        let setup = lab::Setup {
            binary: std::env::current_exe()?,
            python,
            nats_server,
            basex,
            scratch,
            items,
            connections,
            seconds,
        };
        let (mut stock, mut ale, mut readers, mut cluster, mut trees) =
            (None, None, None, None, None);
        let runs = |this| part.is_none_or(|only| only == this);
        if runs(Part::Stock) {
            stock = Some(lab::stock_benchmark(&setup).await?);
        }
        if runs(Part::Ale) {
            ale = Some(lab::ale_benchmark(&setup).await?);
        }
        if runs(Part::Readers) {
            readers = Some(lab::reader_benchmark(&setup).await?);
        }
        if runs(Part::Cluster) {
            cluster = Some(lab::cluster_benchmark(&setup).await?);
        }
        if runs(Part::Trees) {
            trees = Some(lab::tree_benchmark(&setup).await?);
        }
        if json {
            return Ok(say(
                json!({"stock": stock, "ale": ale, "readers": readers, "cluster": cluster, "trees": trees}),
            )?);
        }
        stock.iter().try_for_each(say)?;
        ale.iter().try_for_each(say)?;
        readers.iter().try_for_each(say)?;
        cluster.iter().try_for_each(say)?;
        Ok(trees.iter().try_for_each(say)?)
    }
}
