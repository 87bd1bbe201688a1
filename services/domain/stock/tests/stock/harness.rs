use std::{
    collections::BTreeSet,
    sync::{Arc, Weak},
};

use async_trait::async_trait;
use epc::{Epc, Gtin};
use journal::{Bus, Handler, LocalBus, Unreachable, wire};
use overlay::{MemberEvent, NodeId, Settings, Shard};
use parking_lot::Mutex;
use stockmesh_stock::{
    DataFolder, Limits, Patch, Price, ProductChange, Reply, Request, Scope, Sighting, Stock,
    Storage, Timestamp, commands,
};
use tempfile::TempDir;

use crate::doors::TakeDoor;

/// The real bus, with a record of the queries on it and a way to cut nodes off.
pub struct TappedBus {
    inner: Arc<LocalBus<Request, Reply>>,
    pub down: Mutex<BTreeSet<NodeId>>,
    pub traffic: Mutex<Vec<(NodeId, Vec<Shard>)>>,
}

#[async_trait]
impl Bus<Request, Reply> for TappedBus {
    async fn attach(&self, node: NodeId, handler: Weak<dyn Handler<Request, Reply>>) {
        self.inner.attach(node, handler).await;
    }

    async fn ask(&self, node: NodeId, request: Request) -> Result<Reply, Unreachable> {
        if let Request::Query(query) = &request
            && !query.is_upkeep
        {
            self.traffic.lock().push((node, query.visit.shards.clone()));
        }
        if self.down.lock().contains(&node) {
            return Err(Unreachable);
        }
        // Through bytes and back, as over a network.
        let request = wire::decode(&wire::encode(&request)).unwrap();
        let reply = self.inner.ask(node, request).await?;
        Ok(wire::decode(&wire::encode(&reply)).unwrap())
    }
}

pub struct Mesh {
    pub bus: Arc<TappedBus>,
    pub data: DataFolder,
    pub folder: TempDir,
    limits: Limits,
}

impl Mesh {
    pub async fn alone() -> Self {
        Self::start(1, 1, 1, Limits::default()).await
    }

    pub async fn start(sites: usize, nodes_each: usize, replicas: u8, limits: Limits) -> Self {
        let joins = (0..sites * nodes_each).map(|n| {
            MemberEvent::joined(&format!("node-{n}"), &format!("site-{}", n / nodes_each))
        });
        let founded = MemberEvent::Founded(Settings::with_replicas(replicas));
        let founding: Vec<_> = [founded].into_iter().chain(joins).collect();
        Self::open(TempDir::new().unwrap(), &founding, limits).await
    }

    pub async fn restart(self) -> Self {
        self.data.close().await;
        Self::open(self.folder, &[], self.limits).await
    }

    async fn open(folder: TempDir, founding: &[MemberEvent], limits: Limits) -> Self {
        let (down, traffic) = Default::default();
        let bus = Arc::new(TappedBus { inner: LocalBus::new(), down, traffic });
        let data = DataFolder::open(
            &Storage::folder(folder.path()),
            founding,
            bus.clone(),
            limits,
            commands().with::<TakeDoor>(),
        )
        .await
        .unwrap();
        Self { bus, data, folder, limits }
    }

    pub fn stock(&self) -> &Stock {
        self.data.stock()
    }

    pub async fn settle(&self) {
        for _ in 0..60 {
            if self.stock().survey().await.is_settled {
                return;
            }
        }
        panic!("the mirrors never caught up");
    }
}

pub fn sgtin(product: usize, serial: usize) -> Epc {
    format!("urn:epc:tag:sgtin-96:1.0614141.{product:06}.{serial}").parse().unwrap()
}

pub fn gtin(product: usize) -> Gtin {
    sgtin(product, 0).identity.gtin().unwrap()
}

pub fn sighting(epc: &Epc, at: i64, location: Option<&str>) -> Sighting {
    let location = location.map(|path| path.parse().unwrap());
    Sighting { epc: epc.clone(), at: Timestamp(at), location, extra: None }
}

pub fn product(number: usize, family: &str, price: &str) -> ProductChange {
    ProductChange {
        gtin: gtin(number),
        name: Some(format!("Product {number}")),
        sku: Patch::Keep,
        family: Patch::Set(family.parse().ok()),
        price: Patch::Set(Price::new(price, "EUR").ok()),
    }
}

pub fn of_product(number: usize) -> Scope {
    Scope { products: Some([gtin(number)].into()), ..Scope::default() }
}

pub fn at_location(path: &str) -> Scope {
    Scope { locations: Some(vec![path.parse().unwrap()]), ..Scope::default() }
}
