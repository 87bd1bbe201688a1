use std::time::Duration;

use anyhow::{Context, Result};
use readers::{Simulation, Walk};
use tokio::net::TcpListener;

use crate::output::say;

/// The tags are of this many products, the first of the demo's catalogue.
const PRODUCTS: u32 = 5;

#[derive(clap::Args)]
pub struct Simulate {
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:5084")]
    listen: String,
    /// How many tags there are
    #[arg(long, default_value_t = 40, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    tags: u32,
    /// Reads a second
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    rate: u32,
    /// How long a tag takes to arrive, move, leave and be about to arrive again
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    period: u32,
}

impl Simulate {
    pub async fn run(self) -> Result<()> {
        let tag = |number: u32| {
            let (product, serial) = (12_345 + number % PRODUCTS, 1_000_000 + number);
            format!("urn:epc:tag:sgtin-96:1.0614141.{product:06}.{serial}").parse()
        };
        let tags = (0..self.tags).map(tag).collect::<Result<_, _>>()?;
        let listener = (TcpListener::bind(&self.listen).await)
            .with_context(|| format!("cannot listen on {}", self.listen))?;
        let address = listener.local_addr()?;
        say(format!(
            "A simulated LLRP reader is listening on {address}\n\
             Its tags arrive at antenna 1, move to antenna 2, and leave. To connect it:\n\n  \
             curl -X PUT localhost:8080/v1/readers/simulated --data '{{\"llrp\": \"{address}\",\n    \
             \"antennas\": {{\"1\": \"lab/dock\", \"2\": \"lab/shelf\"}}, \"timeout_seconds\": 5}}'"
        ))?;
        let period = Duration::from_secs(self.period.into());
        Ok(Simulation::new(tags, Walk::Through, period, self.rate).serve(listener).await?)
    }
}
