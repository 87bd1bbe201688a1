//! Starts stocktakes, adds to them, and tells how they stand.

use std::collections::{BTreeMap, HashMap};

use epc::{Epc, Gtin, Identity};
use stock::{Contents, Key, Label, Path, RecordQuery, Routed, Scope, Timestamp, Write};
use tokio::sync::OwnedMutexGuard;
use uuid::Uuid;

use super::{
    log::{self, Entry, Expected, Read, Scan, Source, shard_key},
    model::{Kind, MAX_ITEMS, Plan, STOCKTAKES, State, Stocktake, UNFINISHED},
    sheet::{Counts, Line, Sheet},
};
use crate::{Warehouse, WorkError, WorkResult, error::whole, json::encode, stored::Page};

const MAX_UNFINISHED: usize = 1000;
const ITEMS_PER_PAGE: usize = 10_000;
const ENTRIES_PER_PAGE: usize = 10_000;

#[derive(Debug, Clone)]
pub struct Status {
    pub stocktake: Stocktake,
    pub by_product: BTreeMap<Option<Gtin>, Counts>,
    /// Of the SSCCs.
    pub containers: Counts,
}

/// What a receiving expects to begin with.
#[derive(Debug, Default)]
pub struct Delivery {
    pub epcs: Vec<Epc>,
    /// What their codes say of their lots and expiries.
    pub labels: Vec<Label>,
    /// The id or a business transaction of the captured events that list more of them.
    pub shipment: Option<String>,
}

fn too_large() -> WorkError {
    WorkError::Invalid(format!("a stocktake may have {MAX_ITEMS} items; count a smaller place"))
}

impl Warehouse {
    /// The id is a UUID of version 7. If a stocktake has it already, nothing is done.
    pub async fn start_stocktake(
        &self,
        id: Uuid,
        plan: Plan,
        delivery: Delivery,
    ) -> WorkResult<()> {
        if self.find::<Stocktake>(&shard_key(id), &Key::of(STOCKTAKES).and(id)).await?.is_some() {
            return Ok(());
        }
        let Delivery { mut epcs, labels, shipment } = delivery;
        if let Some(shipment) = &shipment {
            epcs.append(&mut self.shipment(shipment).await?);
        }
        if self.shared_under::<Stocktake>(&Key::of(UNFINISHED)).len() >= MAX_UNFINISHED {
            return Err(WorkError::Conflict(format!(
                "the limit of {MAX_UNFINISHED} stocktakes are open"
            )));
        }
        let started_at = Timestamp::now();
        self.stock().look_for_head().await;
        let expected = match plan.kind {
            Kind::Stocktake => self.stock_of(&plan.location).await?,
            Kind::Receiving => self.delivered(&epcs).await?,
        };
        let it =
            Stocktake { id, plan, started_at, state: State::Open, closed_at: None, outcome: None };
        self.stock().write(&log::writes(id, &expected, Entry::Expected)).await?;
        self.stock()
            .write(&[it.put(), Write::Share(it.unfinished_key(), Some(encode(&it)))])
            .await?;
        Ok(self.stock().label(&labels).await?)
    }

    pub async fn stocktake(&self, id: Uuid) -> WorkResult<Stocktake> {
        let found = self.find(&shard_key(id), &Key::of(STOCKTAKES).and(id)).await?;
        found.ok_or_else(|| WorkError::NotFound(format!("there is no stocktake {id}")))
    }

    /// The latest first.
    pub async fn stocktakes(
        &self,
        after: Option<Key>,
        limit: usize,
    ) -> WorkResult<Page<Stocktake>> {
        self.latest(STOCKTAKES, after, limit).await
    }

    pub async fn status(&self, id: Uuid) -> WorkResult<Routed<Status>> {
        let mut stocktake = self.stocktake(id).await?;
        Ok(self.sheet(id).await?.map(|sheet| {
            if stocktake.state == State::Open && sheet.closing.is_some() {
                stocktake.state = State::Closing;
            }
            Status { stocktake, by_product: sheet.by_product.clone(), containers: sheet.containers }
        }))
    }

    /// In the order of the items, from the one that follows `after`.
    pub async fn lines(
        &self,
        id: Uuid,
        is_wanted: impl Fn(&Line) -> bool,
        after: Option<Identity>,
        limit: usize,
    ) -> WorkResult<Routed<Vec<Line>>> {
        self.stocktake(id).await?;
        let page = |sheet: &Sheet| {
            sheet.lines(after).filter(|it| is_wanted(it)).take(limit).cloned().collect()
        };
        Ok(self.sheet(id).await?.map(|sheet| page(&sheet)))
    }

    /// Adds to what a receiving expects.
    pub async fn expect(
        &self,
        it: &Stocktake,
        delivery: &[Epc],
        labels: &[Label],
    ) -> WorkResult<()> {
        it.check_may_expect()?;
        let expected = self.delivered(delivery).await?;
        self.append(it, log::writes(it.id, &expected, Entry::Expected), expected.len()).await?;
        Ok(self.stock().label(labels).await?)
    }

    /// It fails if the stocktake was closed before all of the writes were in.
    pub(super) async fn append(
        &self,
        it: &Stocktake,
        writes: Vec<Write>,
        rows: usize,
    ) -> WorkResult<()> {
        let sheet = whole(self.sheet(it.id).await?)?;
        if sheet.closing.is_some() {
            return Err(it.closed());
        }
        if (sheet.len() + rows) as u64 > 2 * MAX_ITEMS {
            return Err(too_large());
        }
        drop(sheet);
        self.stock().write(&writes).await?;
        match whole(self.sheet(it.id).await?)?.has_late_entries {
            true => Err(it.closed()),
            false => Ok(()),
        }
    }

    async fn stock_of(&self, location: &Path) -> WorkResult<Vec<Expected>> {
        let scope = Scope {
            locations: Some(vec![location.clone()]),
            goods: stock::Goods::Tagged,
            ..Scope::default()
        };
        if whole(self.stock().at_least(&scope, MAX_ITEMS + 1).await)? > MAX_ITEMS {
            return Err(too_large());
        }
        let (mut expected, mut after) = (Vec::new(), None);
        loop {
            let page = whole(self.stock().items(&scope, after, ITEMS_PER_PAGE).await)?;
            expected.extend(page.items.into_iter().map(|(epc, item)| Expected {
                product: item.product(&epc.identity),
                location: item.location,
                epc,
            }));
            after = page.next;
            if after.is_none() {
                return Ok(expected);
            }
        }
    }

    /// With the contents of its containers.
    async fn delivered(&self, delivery: &[Epc]) -> WorkResult<Vec<Expected>> {
        if delivery.len() as u64 > MAX_ITEMS {
            return Err(too_large());
        }
        let contents = whole(
            self.stock()
                .all_contents(
                    delivery.iter().map(|it| it.identity.clone()).collect(),
                    Contents::All,
                )
                .await,
        )?;
        let all = Vec::from_iter(
            delivery.iter().cloned().chain(contents.into_iter().flatten().map(|(epc, _)| epc)),
        );
        let product =
            self.products_of(all.iter().map(|epc| epc.identity.clone()).collect()).await?;
        Ok(all
            .into_iter()
            .map(|epc| Expected { product: product(&epc), location: None, epc })
            .collect())
    }

    /// A container's read stands for the contents that the commit will bring along with it.
    pub(super) async fn reads_of(
        &self,
        kind: Kind,
        scans: Vec<Scan>,
        source: Source,
    ) -> WorkResult<Vec<Read>> {
        let identities = Vec::from_iter(scans.iter().map(|scan| scan.epc.identity.clone()));
        let levels = whole(self.stock().all_contents(identities.clone(), kind.contents()).await)?;
        let product = self.products_of(identities).await?;
        let mut reads = Vec::from_iter(scans.into_iter().map(|scan| Read {
            product: product(&scan.epc),
            scan,
            source,
        }));
        let mut outer = 0;
        for level in levels {
            let scans = reads[outer..]
                .iter()
                .map(|read| (read.scan.epc.identity.clone(), read.scan.clone()));
            let scans: HashMap<Identity, Scan> = scans.collect();
            outer = reads.len();
            reads.extend(level.into_iter().filter_map(|(epc, item)| {
                let container = scans.get(&item.packed()?.container.identity)?;
                let product = item.product(&epc.identity);
                Some(Read {
                    scan: Scan { epc, ..container.clone() },
                    product,
                    source: Source::Container,
                })
            }));
        }
        Ok(reads)
    }

    /// Only the homes of tags other than SGTINs know what those are bound to.
    async fn products_of(
        &self,
        mut others: Vec<Identity>,
    ) -> WorkResult<impl Fn(&Epc) -> Option<Gtin> + use<>> {
        others.retain(|identity| identity.gtin().is_none());
        let found = whole(self.stock().look_up(others).await)?.into_iter();
        let bound: HashMap<Identity, Gtin> = found
            .filter_map(|(epc, item)| Some((epc.identity.clone(), item.product(&epc.identity)?)))
            .collect();
        Ok(move |epc: &Epc| epc.identity.gtin().or_else(|| bound.get(&epc.identity).copied()))
    }

    /// No one else in this process can read it while it is held.
    pub(super) async fn sheet(&self, id: Uuid) -> WorkResult<Routed<OwnedMutexGuard<Sheet>>> {
        let mut sheet = Routed::local(self.0.sheets.of(id).lock_owned().await, true);
        loop {
            let query = RecordQuery::of(log::prefix(id).range(), ENTRIES_PER_PAGE);
            let query = query.after(sheet.value.last_key.clone());
            let page = sheet.absorb(self.stock().records(Some(&shard_key(id)), query).await);
            for (key, bytes) in page.records {
                sheet.value.add(Entry::read(&bytes)?);
                sheet.value.last_key = Some(key);
                tokio::task::yield_now().await;
            }
            if page.next.is_none() {
                return Ok(sheet);
            }
        }
    }
}
