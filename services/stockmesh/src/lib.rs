//! The command line, and the wiring of the service.

// The futures of a start are nested more deeply than the compiler allows by default.
#![recursion_limit = "256"]

mod ask;
mod backup;
mod bench;
mod check;
mod client;
mod cluster;
mod config;
mod decode;
mod demo;
mod edge;
mod import;
mod lab;
mod listener;
mod output;
mod process;
mod restore;
mod serve;
mod simulate;
mod token;
mod wiring;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::{CommandFactory, FromArgMatches, Parser};

pub use self::{
    process::start_metrics,
    serve::{Embedded, Serve},
};

/// An RFID stock service: tag reads in; count, at-least and price out.
#[derive(Parser)]
#[command(name = "stockmesh", version)]
enum Cli {
    /// Run the service
    Serve(Box<serve::Serve>),
    /// Run an edge gateway, which holds reads while the service is away
    Edge(Box<edge::RunEdge>),
    /// Create, list and revoke access tokens
    Token(token::Tokens),
    /// Send a file of products, reads, departures or items' lots to the service
    Import(import::Import),
    /// Count the items in stock
    Count(ask::Count),
    /// Show a product's price
    Price(ask::Price),
    /// Show where an item is
    Where(ask::Where),
    /// Show an EPC in every spelling, without asking the service
    Decode(decode::Decode),
    /// Show a cluster's nodes, or drain one
    #[command(subcommand)]
    Cluster(cluster::Cluster),
    /// Copy a node's or a cluster's data to a file, while it serves
    Backup(backup::Backup),
    /// Make a data folder from a backup
    Restore(restore::Restore),
    /// Compare tallies with items, and copies with each other
    Check(check::Check),
    /// Print a shell's completions
    Completions { shell: clap_complete::Shell },
    /// Run an LLRP reader with made-up tags
    Simulate(simulate::Simulate),
    /// Run a paper's experiment on this binary's own code
    Lab(lab::Lab),
    /// Measure this binary beside its peers
    Bench(bench::Bench),
}

impl Cli {
    async fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(command) => command.run().await,
            Self::Edge(command) => command.run().await,
            Self::Token(command) => command.run().await,
            Self::Import(command) => command.run().await,
            Self::Count(command) => command.run().await,
            Self::Price(command) => command.run().await,
            Self::Where(command) => command.run().await,
            Self::Decode(command) => command.run(),
            Self::Cluster(command) => command.run().await,
            Self::Backup(command) => {
                // Dropping it deletes what it has copied so far.
                tokio::select! {
                    outcome = command.run() => outcome,
                    () = process::stop_signal()? => anyhow::bail!("it was interrupted"),
                }
            }
            Self::Restore(command) => command.run().await,
            Self::Check(command) => command.run().await,
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(
                    shell,
                    &mut config::command(Self::command()),
                    "stockmesh",
                    &mut script,
                );
                Ok(io::stdout().write_all(&script)?)
            }
            Self::Lab(command) => command.run(),
            Self::Simulate(command) => command.run().await,
            Self::Bench(command) => command.run().await,
        }
    }
}

pub fn choose_cryptography() {
    #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds anywhere")]
    rustls::crypto::ring::default_provider().install_default().ok();
}

/// Does what the process's arguments say.
pub async fn run() -> ExitCode {
    choose_cryptography();
    let run = async {
        let matches = config::matches(config::command(Cli::command()))?;
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).run().await
    };
    match run.await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::is_closed_output(&error) => ExitCode::SUCCESS,
        Err(error) => {
            writeln!(io::stderr(), "error: {error:#}").ok();
            ExitCode::FAILURE
        }
    }
}
