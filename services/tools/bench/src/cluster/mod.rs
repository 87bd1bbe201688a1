//! A cluster of real processes beside one node alone, and as it grows.

mod figures;
mod nats;
mod queries;

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use futures_util::future::try_join_all;
use tokio::time::timeout;

pub use self::figures::ClusterFigures;
use self::{
    figures::{Ingest, Size},
    nats::Nats,
};
use crate::{Setup, server::Server, stock::load_twice, workload::Workload};

const SIZES: [usize; 4] = [3, 6, 9, 12];
const SITES: usize = 3;
const MAX_GROWTH_TIME: Duration = Duration::from_secs(600);

pub async fn cluster_benchmark(setup: &Setup) -> Result<ClusterFigures> {
    let folder = setup.folder()?;
    let nats = Nats::start(&setup.nats_server, folder.path())?;
    let mut workload = Workload::new(setup.items)?;

    eprintln!("Loading {} items into one node…", setup.items);
    let server = Server::start(&setup.binary, &folder.path().join("alone"), &[]).await?;
    let alone = ingest(&server, &mut workload, setup).await?;
    let queries = queries::ask(&[server], &workload).await?;
    let mut sizes = vec![Size { nodes: 1, growth_seconds: None, queries }];

    let (mut nodes, mut cluster) = (Vec::new(), None);
    for size in SIZES {
        eprintln!("Growing the cluster to {size} nodes…");
        let started = Instant::now();
        let growth = timeout(MAX_GROWTH_TIME, grow(&mut nodes, size, &nats, folder.path(), setup));
        growth.await.context("the cluster did not settle")??;
        let growth_seconds = cluster.is_some().then(|| started.elapsed().as_secs_f64());
        if cluster.is_none() {
            cluster = Some(ingest(&nodes[0], &mut workload, setup).await?);
        }
        let queries = queries::ask(&nodes, &workload).await?;
        sizes.push(Size { nodes: size, growth_seconds, queries });
    }
    let cluster = cluster.context("there was no cluster")?;
    Ok(ClusterFigures { items: setup.items, alone, cluster, sizes })
}

async fn ingest(server: &Server, workload: &mut Workload, setup: &Setup) -> Result<Ingest> {
    let [new_per_second, repeated_per_second] = load_twice(server, workload, setup).await?;
    Ok(Ingest { new_per_second, repeated_per_second })
}

async fn grow(
    nodes: &mut Vec<Server>,
    size: usize,
    nats: &Nats,
    folder: &Path,
    setup: &Setup,
) -> Result<()> {
    let start = async |number: usize| {
        let (name, site) = (format!("node-{number}"), format!("site-{}", number % SITES));
        let flags = ["--nats", &nats.urls, "--node", &name, "--site", &site, "--log", "error"];
        Server::start(&setup.binary, &folder.join(&name), &flags).await
    };
    nodes.extend(try_join_all((nodes.len()..size).map(start)).await?);
    try_join_all(nodes.iter().map(|node| node.wait_until_stored(size))).await.map(drop)
}
