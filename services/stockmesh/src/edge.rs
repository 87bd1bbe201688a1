use std::{path::PathBuf, pin::pin};

use anyhow::{Result, ensure};
use bytesize::ByteSize;
use clap::value_parser;
use edge::{Edge, Options, Remote};
use readers::Broker;

use crate::{
    listener::{Listener, MAX_DRAIN},
    output::say,
    process::{self, Door},
};

const MIN_SPOOL: ByteSize = ByteSize::kib(1);
const MAX_PEERS: usize = 64;

#[derive(clap::Args)]
pub struct RunEdge {
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8081")]
    listen: String,
    /// The folder of its spool, which is created
    #[arg(long, value_name = "DIR", default_value = "stockmesh-edge")]
    data: PathBuf,
    /// The service
    #[arg(long, value_name = "URL")]
    upstream: Remote,
    /// Another edge of the site, which may get copies; give one for each
    #[arg(long, value_name = "URL", value_delimiter = ',')]
    peer: Vec<Remote>,
    /// How many edges keep each read while the service is away, this one included
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u8).range(1..=9))]
    copies: u8,
    /// The most that it keeps on disk
    #[arg(long, value_name = "SIZE", default_value = "1GiB")]
    spool_size: ByteSize,
    /// Its name in the app, and in the `edge` of the readers that it connects to [default: made up]
    #[arg(long, value_parser = process::name)]
    name: Option<String>,
    /// A token of the role reader, which it shows to the service and to its peers
    #[arg(long)]
    token: Option<String>,
    /// The broker for readers that have a topic
    #[arg(long, value_name = "mqtt://HOST:PORT")]
    mqtt: Option<Broker>,
    /// Where people at its site can reach it, for the app's link [default: where it listens]
    #[arg(long, value_name = "URL")]
    public_url: Option<reqwest::Url>,
    #[command(flatten)]
    door: Door,
}

impl RunEdge {
    pub async fn run(self) -> Result<()> {
        self.door.start_logging();
        let (metrics, stop) = (process::start_metrics()?, pin!(process::stop_signal()?));
        let address = process::address(&self.listen).await?;
        let (access, terms) = (self.door.access(address), self.door.terms()?);
        let token = self.token.map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
        ensure!(
            token.is_some() || access.may_be_open(),
            "other machines could reach this edge, and there is no token to stop them; give it one \
             of the service's with --token, or pass --no-auth"
        );
        ensure!(self.spool_size >= MIN_SPOOL, "--spool-size must be at least {MIN_SPOOL}");
        ensure!(self.peer.len() <= MAX_PEERS, "an edge may have {MAX_PEERS} peers");
        let options = Options {
            folder: self.data.clone(),
            name: self.name,
            upstream: self.upstream.clone(),
            peers: self.peer,
            token,
            copies: self.copies,
            spool_bytes: self.spool_size.as_u64(),
            broker: self.mqtt,
        };
        let (edge, _tasks) = Edge::start(options).await?;
        let listener =
            Listener::start(address, terms, gateway::edge_router(edge.clone(), access, metrics))
                .await?;
        let own = (!address.ip().is_unspecified()).then(|| listener.url().to_owned());
        self.public_url.map(String::from).or(own).into_iter().for_each(|url| edge.set_url(url));
        say(format!(
            "The edge {} is listening on {}\nIt forwards to {}, and its spool is in {}",
            edge.name(),
            listener.url(),
            self.upstream,
            self.data.display()
        ))
        .ok();
        stop.await;
        listener.drain().await;
        tokio::time::timeout(MAX_DRAIN, edge.settle()).await.ok();
        Ok(())
    }
}
