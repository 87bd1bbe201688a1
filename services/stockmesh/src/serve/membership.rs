//! The flags that make a server one node of a cluster.

use std::{path::PathBuf, time::Duration};

use anyhow::{Context, Result};
use bytesize::ByteSize;
use clap::value_parser;
use journal::nats::NatsOptions;
use stock::{InvalidValue, Joining, Terms};

#[derive(clap::Args)]
pub struct Membership {
    /// The NATS servers, as nats://[USER:PASSWORD@]HOST:PORT or tls://…
    #[arg(long, value_name = "URL[,URL]", value_delimiter = ',', requires_all = ["node", "site"])]
    nats: Vec<String>,
    /// This node's name, which no other may have
    #[arg(long, value_name = "NAME", requires = "nats", value_parser = crate::process::name)]
    node: Option<String>,
    /// The site that this node stands in
    #[arg(long, requires = "nats", value_parser = site_name)]
    site: Option<String>,
    /// How many nodes hold each shard. The first node sets it for good [default: 2]
    #[arg(long, value_name = "N", requires = "nats", value_parser = value_parser!(u8).range(1..=9))]
    replicas: Option<u8>,
    /// This node's share of the readers and ECSpecs, beside the others' capacities
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u8).range(1..=100))]
    capacity: u8,
    /// How long a node may be unreachable before its shards and singleton tasks go to others
    #[arg(long, value_name = "SECONDS", default_value_t = 20, value_parser = value_parser!(u32).range(1..))]
    grace: u32,
    /// How large the journal may grow before snapshots are written and it is trimmed
    #[arg(long, value_name = "SIZE", default_value = "32MiB")]
    journal_size: ByteSize,
    /// A NATS credentials file, or a file with an NKey's seed
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_creds: Option<PathBuf>,
    /// The authority that signed the NATS servers' certificates, in PEM
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_ca: Option<PathBuf>,
    /// A certificate to show NATS, in PEM
    #[arg(long, value_name = "FILE", requires_all = ["nats", "nats_key"])]
    nats_cert: Option<PathBuf>,
    /// That certificate's key, in PEM
    #[arg(long, value_name = "FILE", requires = "nats_cert")]
    nats_key: Option<PathBuf>,
}

impl Membership {
    pub fn joining(&self) -> Result<Option<Joining>> {
        let Some((name, site)) = self.node.clone().zip(self.site.clone()) else { return Ok(None) };
        // The paths are remembered, and may be used from another working directory.
        let found = |path: &Option<PathBuf>| {
            let real = |path: &PathBuf| {
                let readable = std::fs::File::open(path).and_then(|_| std::path::absolute(path));
                readable.with_context(|| format!("cannot read {}", path.display()))
            };
            path.as_ref().map(real).transpose()
        };
        let nats = NatsOptions {
            urls: self.nats.clone(),
            credentials: found(&self.nats_creds)?,
            authority: found(&self.nats_ca)?,
            certificate: found(&self.nats_cert)?.zip(found(&self.nats_key)?),
        };
        let (grace, snapshot_bytes) = (Duration::from_secs(self.grace.into()), self.journal_size.0);
        let terms = Terms { name, site, capacity: self.capacity, grace, snapshot_bytes };
        Ok(Some(Joining { nats, terms, replicas: self.replicas }))
    }
}

fn site_name(text: &str) -> Result<String, InvalidValue> {
    let path = text.parse::<stock::Path>()?;
    path.is_site()
        .then(|| path.to_string())
        .ok_or("it must be the first segment of a location, such as paris".into())
}
