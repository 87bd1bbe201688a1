mod membership;
mod memory;
mod starting;

use std::{
    path::{Path, PathBuf},
    pin::pin,
    sync::Arc,
    time::Duration,
};

use crate::wiring::commands;
use ale_runtime::Collector;
use anyhow::{Result, anyhow, ensure};
use attachments::Attachments;
use axum::Router;
use bytesize::ByteSize;
use clap::value_parser;
use edge::Edges;
use gateway::{Access, Services};
use journal::LocalBus;
use metrics_exporter_prometheus::PrometheusHandle;
use overlay::Settings;
use readers::{Broker, Locating, Readers};
use stock::{Catalogue, DataFolder, Limits, Storage};
use trees::Trees;
use warehouse::Warehouse;
use webhooks::Webhooks;

use self::{membership::Membership, starting::Starting};
use crate::{
    demo,
    output::say,
    process::{self, Door},
};

pub const DEFAULT_FOLDER: &str = "stockmesh-data";
const DEMO_FOLDER: &str = "stockmesh-demo";
/// How long a node that has left still answers, so that whoever asked it to can see that it has.
const FAREWELL: Duration = Duration::from_secs(2);
/// Loading a tree briefly takes three times its weight, and the stock needs memory too.
const MEMORY_PER_TREE_MEMORY: u64 = 5;
const TOKEN_POLL: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub struct Serve {
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8080")]
    listen: String,
    /// The data folder, which is created [default: stockmesh-data, or stockmesh-demo]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Run three sites of two nodes, filled with sample stock at first start
    #[arg(long, conflicts_with_all = ["nats", "database"])]
    demo: bool,
    /// Keep this node's stock in PostgreSQL, in a database of its own
    #[arg(long, value_name = "postgres://…")]
    database: Option<String>,
    /// The broker for sensors, and for readers that have a topic
    #[arg(long, value_name = "mqtt://HOST:PORT")]
    mqtt: Option<Broker>,
    /// Sensors publish SenML under this topic, followed by their location
    #[arg(long, value_name = "TOPIC", default_value = "sensors", value_parser = plain_topic)]
    sensor_topic: String,
    /// The queries a second to trees, for each unit of capacity, above which a node sheds load
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = value_parser!(u32).range(1..))]
    tree_load: u32,
    /// How long an extra copy of a fragment, or a cut, must be idle before it is undone
    #[arg(long, value_name = "SECONDS", default_value_t = 20, value_parser = value_parser!(u32).range(1..))]
    tree_idle: u32,
    /// The memory for all trees together [default: a fifth of what the process may use]
    #[arg(long, value_name = "SIZE")]
    tree_memory: Option<ByteSize>,
    /// What a node may hold of attachments beyond those that it must keep
    #[arg(long, value_name = "SIZE", default_value = "256MiB")]
    cache_size: ByteSize,
    /// Forget the stays that ended more than so many days ago [default: keep all]
    #[arg(long, value_name = "DAYS", value_parser = value_parser!(u16).range(1..))]
    history_days: Option<u16>,
    /// The one folder in which ALE's `file` subscribers may write
    #[arg(long, value_name = "DIR")]
    report_folder: Option<PathBuf>,
    #[command(flatten)]
    door: Door,
    #[command(flatten, next_help_heading = "As a node of a cluster")]
    membership: Membership,
}

impl Serve {
    pub async fn run(self) -> Result<()> {
        self.door.start_logging();
        let (metrics, mut stop) = (process::start_metrics()?, pin!(process::stop_signal()?));
        self.limit_tree_memory();
        let (address, joining) =
            (process::address(&self.listen).await?, self.membership.joining()?);
        let access = self.door.access(address);
        let starting = Starting::listen(address, self.door.terms()?).await?;
        let open = async {
            let Some(joining) = &joining else { return self.open_alone().await };
            Ok(DataFolder::join(&self.storage(), joining, commands(), |cause| {
                starting.wait_for(cause)
            })
            .await?)
        };
        let data = tokio::select! {
            data = open => data?,
            () = &mut stop => return Ok(()),
        };
        let outcome = self.serve(&data, starting, access, metrics, stop).await;
        data.close().await;
        outcome
    }

    /// Starts the service as [`Self::run`] does on a node that is alone, but with no listener.
    pub async fn embed(&self, metrics: PrometheusHandle) -> Result<Embedded> {
        self.limit_tree_memory();
        let access = self.door.access(process::address(&self.listen).await?);
        let data = self.open_alone().await?;
        let services = self.start_services(&data).await?;
        Ok(Embedded { router: gateway::router(services.clone(), access, metrics), services, data })
    }

    fn limit_tree_memory(&self) {
        let share = || memory::available() / MEMORY_PER_TREE_MEMORY;
        trees::set_memory_budget(self.tree_memory.map_or_else(share, |it| it.as_u64()));
    }

    fn storage(&self) -> Storage {
        let default = if self.demo { DEMO_FOLDER } else { DEFAULT_FOLDER };
        let folder = self.data.clone().unwrap_or(default.into());
        Storage { folder, database: self.database.clone() }
    }

    async fn open_alone(&self) -> Result<DataFolder> {
        let founding =
            if self.demo { demo::members() } else { stock::founding(Settings::with_replicas(2)) };
        Ok(DataFolder::open(
            &self.storage(),
            &founding,
            LocalBus::new(),
            Limits::default(),
            commands(),
        )
        .await?)
    }

    async fn serve(
        &self,
        data: &DataFolder,
        starting: Starting,
        access: Access,
        metrics: PrometheusHandle,
        stop: impl Future<Output = ()>,
    ) -> Result<()> {
        let (stock, folder) = (data.stock(), data.path());
        let mut stop = pin!(stop);
        while !access.may_be_open() && !stock.current_catalogue(Catalogue::has_tokens) {
            let cause = format!(
                "other machines could reach this service, and there is no token to stop them; run \
                 `stockmesh token create NAME --role admin --data {}` first, or pass --no-auth",
                folder.display()
            );
            // Another node may be about to bring one.
            ensure!(stock.is_cluster(), cause);
            starting.wait_for(cause);
            if tokio::time::timeout(TOKEN_POLL, &mut stop).await.is_ok() {
                return Ok(());
            }
        }
        let services = self.start_services(data).await?;
        let listener = starting.finish();
        listener.serve(gateway::router(services.clone(), access, metrics));
        // Whether or not anyone reads this, the service runs.
        self.announce(listener.url(), folder).ok();
        tokio::select! {
            () = stop => {}
            () = stock.has_left() => {
                tracing::info!("this node has left the cluster");
                tokio::time::sleep(FAREWELL).await;
            }
        }
        services.collector.interrupt();
        listener.drain().await;
        stop_services(services).await;
        Ok(())
    }

    async fn start_services(&self, data: &DataFolder) -> Result<Services> {
        let (stock, folder) = (data.stock(), data.path());
        self.history_days.inspect(|days| stock.keep_history_for(*days));
        let is_new_demo = self.demo && demo::fill(stock, folder).await?;
        let webhooks = Webhooks::new(self.report_folder.clone());
        let webhooks = Arc::new(webhooks.map_err(|cause| anyhow!("cannot start ALE: {cause}"))?);
        let collector = Collector::start(data, webhooks.clone()).await?;
        if self.demo {
            demo::animate(&collector, is_new_demo).await?;
        }
        let options = trees::Options {
            high_load: self.tree_load.into(),
            idle_time: Duration::from_secs(self.tree_idle.into()),
        };
        let trees = Trees::start(data, webhooks.clone(), options).await?;
        let locating = Locating::new(stock.clone());
        let warehouse = Warehouse::start(data, locating.clone(), webhooks).await?;
        let broker = self.mqtt.clone();
        let readers =
            Readers::start(data, collector.clone(), warehouse.clone(), locating, broker).await?;
        readers.follow_sensors(trees.clone(), self.sensor_topic.clone()).await;
        let edges = Edges::start(data, collector.clone(), readers.clone()).await?;
        let attachments = Attachments::start(data, self.cache_size.as_u64()).await?;
        if self.demo {
            demo::trees::animate(&trees, folder).await?;
        }
        if is_new_demo {
            demo::work::fill(stock, &warehouse).await?;
            demo::recall::fill(stock, &attachments).await?;
        }
        Ok(Services {
            stock: stock.clone(),
            collector,
            readers,
            edges,
            trees,
            warehouse,
            attachments,
        })
    }

    fn announce(&self, url: &str, folder: &Path) -> std::io::Result<()> {
        say(format!("Stockmesh is listening on {url}"))?;
        say(format!(
            "Open that in a browser. Its data is in {}, and its routes are shown at {url}/docs/",
            folder.display()
        ))?;
        if self.demo {
            say("\nThree requests to try:")?;
            for (query, request) in demo::requests() {
                say(format!("\n  # {query}\n  curl '{url}{request}'"))?;
            }
            say(format!("\nA simulated reader is moving items about: see {url}/v1/readers"))?;
        }
        Ok(())
    }
}

/// The service within another program, such as a test, which calls its routes directly.
pub struct Embedded {
    pub router: Router,
    services: Services,
    data: DataFolder,
}

impl Embedded {
    pub async fn stop(self) {
        self.services.collector.interrupt();
        stop_services(self.services).await;
        self.data.close().await;
    }
}

async fn stop_services(services: Services) {
    services.readers.stop().await;
    services.attachments.stop().await;
    services.warehouse.stop().await;
    services.trees.stop().await;
    services.collector.stop().await;
}

fn plain_topic(text: &str) -> Result<String, &'static str> {
    let topic = text.trim_end_matches('/');
    let is_plain =
        !topic.is_empty() && !topic.starts_with('$') && !topic.contains(['#', '+', '\0']);
    is_plain.then(|| topic.into()).ok_or("it must be a topic without # or +, and not start with $")
}
