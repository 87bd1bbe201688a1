use std::{
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use readers::{Simulation, Walk};
use reqwest::Method;
use serde::Serialize;
use serde_json::{Value, json};
use tokio::{net::TcpListener, task::JoinSet, time::sleep};

use crate::{Setup, server::Server, tags::tag};

const ITEMS_PER_READER: u32 = 5000;
const READS_PER_SECOND: u32 = 1000;
const TAGS_PER_READER: u32 = 200;
/// Each tag moves twice in this time.
const WALK: Duration = Duration::from_secs(40);
const POLL: Duration = Duration::from_millis(500);
const MAX_OVERTIME: Duration = Duration::from_secs(60);

#[derive(Debug, Serialize)]
pub(super) struct Fleet {
    pub readers: u32,
    pub planned_seconds: f64,
    /// Until the service had taken the last read.
    pub seconds: f64,
    pub sent: u64,
    pub taken: u64,
    /// The server's resident memory, twice a second.
    pub megabytes: Vec<f64>,
}

pub(super) async fn measure(setup: &Setup) -> Result<Fleet> {
    let (readers, seconds) = (setup.items.div_ceil(ITEMS_PER_READER), setup.seconds);
    let folder = setup.folder()?;
    let server = Server::start(&setup.binary, folder.path(), &[]).await?;
    let (mut simulations, mut tasks) = (Vec::<Arc<Simulation>>::new(), JoinSet::new());
    for number in 0..readers {
        let tags = (0..TAGS_PER_READER).map(|serial| tag(number, serial)).collect::<Result<_>>()?;
        let simulation = Simulation::new(tags, Walk::Shuttle, WALK, READS_PER_SECOND);
        simulation.limit.store(0, Ordering::Relaxed);
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let antennas = json!({"1": format!("site/{number}/a"), "2": format!("site/{number}/b")});
        let settings = json!({"llrp": listener.local_addr()?.to_string(), "antennas": antennas});
        tasks.spawn(simulation.clone().serve(listener));
        server.send(Method::PUT, &format!("/v1/readers/{number}"), settings.to_string()).await?;
        simulations.push(simulation);
    }
    let deadline = Instant::now() + MAX_OVERTIME;
    while total(&server, |reader| u64::from(reader["connected"] == true)).await? < readers.into() {
        ensure!(Instant::now() < deadline, "not every reader was connected to");
        sleep(POLL).await;
    }

    let (each, planned) =
        (u64::from(seconds * READS_PER_SECOND), Duration::from_secs(seconds.into()));
    simulations.iter().for_each(|simulation| simulation.limit.store(each, Ordering::Relaxed));
    let (started, mut taken, mut megabytes) = (Instant::now(), 0, Vec::new());
    while taken < each * u64::from(readers) && started.elapsed() < planned + MAX_OVERTIME {
        sleep(POLL).await;
        taken = total(&server, |reader| reader["reads"].as_u64().unwrap_or(0)).await?;
        megabytes.extend(server.megabytes("VmRSS:"));
    }
    let seconds = started.elapsed().as_secs_f64();
    let sent = simulations.iter().map(|simulation| simulation.sent.load(Ordering::Relaxed)).sum();
    Ok(Fleet { readers, planned_seconds: planned.as_secs_f64(), seconds, sent, taken, megabytes })
}

async fn total(server: &Server, of: impl Fn(&Value) -> u64) -> Result<u64> {
    let list = server.get("/v1/readers?limit=10000").await?;
    Ok(list["items"].as_array().into_iter().flatten().map(of).sum())
}
