use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::value_parser;

use crate::output::say;

#[derive(clap::Args)]
pub struct Lab {
    #[command(subcommand)]
    experiment: Experiment,
    /// The same seed gives the same figures
    #[arg(long, global = true, default_value_t = 1)]
    seed: u64,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    /// Draw the plots as SVG files in this folder
    #[arg(long, global = true, value_name = "DIR")]
    plots: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Experiment {
    /// Placement and routing on 640 nodes: hops, losses, and messages beside flooding
    Sensation {
        /// How many networks the figures are averaged over
        #[arg(long, default_value_t = 30, value_parser = value_parser!(u16).range(1..=1000))]
        runs: u16,
        /// How many nodes hold each shard
        #[arg(long, default_value_t = 3, value_parser = value_parser!(u8).range(1..=9))]
        replicas: u8,
        /// The share of nodes that fail, as 0.7 or 70%
        #[arg(long, value_name = "SHARE", default_value = "0.7", value_parser = share)]
        fail: f64,
    },
    /// The ring: its worked example, balance, joins, and one-hop look-ups under churn
    Ring,
    /// Placing a tree on 310 hosts: POST, IDP and RRT beside their rivals, and a flash crowd
    Idp,
    /// Donor replication on 80 nodes: capacity, time to fill, drops, and the loss of an area
    Donors,
    /// The spiral walk, the spreading of copies on 40,962 nodes, and super-peers
    Mesh {
        /// How often the geode is subdivided; each level less has a quarter of the nodes
        #[arg(long, default_value_t = lab::PAPER_LEVELS, value_parser = value_parser!(u8).range(3..=6))]
        levels: u8,
    },
}

impl Lab {
    pub fn run(self) -> Result<()> {
        let findings = match self.experiment {
            Experiment::Sensation { runs, replicas, fail } => {
                lab::sensation(lab::Scenario { seed: self.seed, runs, replicas, fail })?
            }
            Experiment::Ring => lab::ring(self.seed),
            Experiment::Donors => lab::donors(self.seed),
            Experiment::Mesh { levels } => lab::mesh(self.seed, levels),
            Experiment::Idp => lab::idp(self.seed),
        };
        if let Some(folder) = &self.plots {
            findings
                .draw(folder)
                .with_context(|| format!("cannot draw in {}", folder.display()))?;
        }
        Ok(say(if self.json { serde_json::to_string(&findings)? } else { findings.to_string() })?)
    }
}

/// A number above 1 can only be a percentage.
fn share(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse::<f64>().ok();
    let share = number.map(|it| if text.ends_with('%') || it > 1.0 { it / 100.0 } else { it });
    share.filter(|share| (0.0..=1.0).contains(share)).ok_or("it must be from 0 to 1, or to 100%")
}
