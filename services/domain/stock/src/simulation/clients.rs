//! Writes and queries, each of which is told to the checker.

use epc::{Epc, Gtin};
use parking_lot::Mutex;
use rand::{RngExt, rngs::StdRng};
use tokio::time::Instant;

use super::{checker::Checker, depot::Depot};
use crate::{
    DetailsChange, Goods, Patch, Path, Price, ProductChange, Scope, Sighting, Stock, Timestamp,
};

pub const ITEMS: usize = 48;
const PRODUCTS: usize = 4;
const SITES: [&str; 3] = ["paris", "lyon", "ghent"];

pub struct Clients {
    /// Each item's site, and each product's price in euros.
    places: Mutex<Checker<usize>>,
    prices: Mutex<Checker<u32>>,
    pub depot: Depot,
}

/// The first few are raw tags, which are bound to their products.
fn epc(item: usize) -> Epc {
    match item {
        ..6 => format!("E280{item:020X}").parse().unwrap(),
        _ => format!("urn:epc:tag:sgtin-96:1.0614141.00000{}.{item}", item % PRODUCTS)
            .parse()
            .unwrap(),
    }
}

fn gtin(product: usize) -> Gtin {
    epc(product + 2 * PRODUCTS).identity.gtin().unwrap()
}

fn site_of(place: &Option<Path>) -> Option<usize> {
    SITES.iter().position(|site| Some(*site) == place.as_ref().map(Path::site))
}

impl Clients {
    pub async fn new(stock: &Stock) -> Self {
        for item in 0..6 {
            let product = Patch::Set(Some(gtin(item % PRODUCTS)));
            let change =
                DetailsChange { epc: epc(item), product, lot: Patch::Keep, expires: Patch::Keep };
            stock.put_details(change).await.unwrap();
        }
        let depot = Depot::new(stock).await;
        Self { places: Mutex::new(Checker::new()), prices: Mutex::new(Checker::new()), depot }
    }

    /// Only one at a time, each with a higher number.
    pub async fn write(&self, stock: &Stock, number: u32, random: &mut StdRng) {
        if random.random_bool(0.25) {
            return self.depot.write(stock, number, random).await;
        }
        if random.random_bool(0.2) {
            let product = random.random_range(0..PRODUCTS);
            self.prices.lock().send(product, Some(number));
            let price = Patch::Set(Price::new(&number.to_string(), "EUR").ok());
            let (gtin, name) = (gtin(product), "Product".into());
            let change = ProductChange {
                gtin,
                name: Some(name),
                sku: Patch::Keep,
                family: Patch::Keep,
                price,
            };
            if stock.put_products(&[change]).await.is_ok() {
                self.prices.lock().acknowledge(product);
            }
            return;
        }
        let item = random.random_range(0..ITEMS);
        let site = Some(random.random_range(0..=SITES.len())).filter(|site| *site < SITES.len());
        self.places.lock().send(item, site);
        let location = site.map(|site| format!("{}/hall", SITES[site]).parse().unwrap());
        let sighting =
            Sighting { epc: epc(item), at: Timestamp(number.into()), location, extra: None };
        if stock.record(&[sighting]).await.is_ok() {
            self.places.lock().acknowledge(item);
        }
    }

    /// Asks a query of any kind, and says whether its answer was called complete.
    pub async fn ask(&self, stock: &Stock, random: &mut StdRng) -> bool {
        let product = random.random_bool(0.5).then(|| random.random_range(0..PRODUCTS));
        let site = random.random_bool(0.5).then(|| random.random_range(0..SITES.len()));
        let locations = site.map(|site| vec![SITES[site].parse().unwrap()]);
        let scope = Scope {
            products: product.map(|it| [gtin(it)].into()),
            locations,
            goods: Goods::Tagged,
            ..Scope::default()
        };
        let items =
            Vec::from_iter((0..ITEMS).filter(|it| product.is_none_or(|n| it % PRODUCTS == n)));
        let (sites, asked) = (site.map_or(vec![0, 1, 2], |site| vec![site]), Instant::now());
        let range = || self.places.lock().count(&items, &sites, asked);
        let (is_complete, is_right) = match random.random_range(0..6) {
            0 => {
                let count = stock.count(&scope).await;
                (count.complete, range().contains(&count.value))
            }
            1 => {
                // At a time after all reads, the past is the present.
                let counts = stock.counts_at(&scope, &[Timestamp(i64::MAX / 2)]).await;
                (counts.complete, range().contains(&counts.value.iter().sum()))
            }
            2 => {
                let k = random.random_range(1..12);
                let found = stock.at_least(&scope, k).await;
                (found.complete, (k.min(*range().start())..=*range().end()).contains(&found.value))
            }
            3 => {
                let page = stock.items(&scope, None, ITEMS).await;
                (page.complete, range().contains(&(page.value.items.len() as u64)))
            }
            4 => return self.ask_item(stock, random.random_range(0..ITEMS)).await,
            _ => {
                let product = product.unwrap_or(0);
                let prices = stock.prices(&[gtin(product)]).await;
                let euros = prices.value.values().next().map(|it| it.minor_units as u32 / 100);
                (prices.complete, self.prices.lock().possible(product, asked).contains(&euros))
            }
        };
        assert!(is_right || !is_complete, "a complete answer about {scope:?} was wrong");
        is_complete
    }

    pub async fn ask_item(&self, stock: &Stock, item: usize) -> bool {
        let (identity, asked) = (epc(item).identity, Instant::now());
        let (found, history) =
            (stock.item(&identity).await, stock.history(&identity, None, usize::MAX).await);
        let possible = self.places.lock().possible(item, asked);
        let place = found.value.and_then(|(_, item)| site_of(&item.location));
        assert!(!found.complete || possible.contains(&place), "item {item} was misplaced");
        let visited = Vec::from_iter(history.value.iter().map(|movement| site_of(&movement.to)));
        let is_whole = self.places.lock().are_among(item, &visited, asked);
        assert!(!history.complete || is_whole, "item {item} has lost some of its history");
        found.complete && history.complete
    }
}
