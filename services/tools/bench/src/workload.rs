use std::collections::BTreeMap;

use anyhow::{Context, Result};
use epc::{Epc, Gtin};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};

use crate::tags::tag;

pub const BATCH_READS: usize = 1000;
const PRODUCTS: u32 = 1000;
const SITES: usize = 4;
const SHELVES: usize = 200;
const SHELVES_PER_PRODUCT: usize = 10;

/// SGTIN-96 tags in a shuffled order, each on one of its product's shelves.
pub struct Workload {
    reads: Vec<(Epc, usize)>,
    shelves: Vec<String>,
    random: StdRng,
}

impl Workload {
    pub fn new(items: u32) -> Result<Self> {
        let mut random = StdRng::seed_from_u64(1);
        let read = |number: u32| {
            let (product, serial) = (number % PRODUCTS, number / PRODUCTS);
            let epc = tag(product, serial)?;
            Ok((
                epc,
                (product as usize * 7 + random.random_range(0..SHELVES_PER_PRODUCT)) % SHELVES,
            ))
        };
        let reads = (0..items).map(read).collect::<Result<_>>()?;
        let shelf = |n| format!("site-{}/hall-{}/shelf-{n}", n % SITES, n / 50);
        let mut workload = Self { reads, shelves: (0..SHELVES).map(shelf).collect(), random };
        workload.shuffle();
        Ok(workload)
    }

    pub fn shuffle(&mut self) {
        self.reads.shuffle(&mut self.random);
    }

    pub fn len(&self) -> usize {
        self.reads.len()
    }

    pub fn reads(&self) -> impl Iterator<Item = (&Epc, &str)> {
        self.reads.iter().map(|(epc, shelf)| (epc, self.shelves[*shelf].as_str()))
    }

    /// `time` gives that of a batch's reads, from its number.
    pub fn json_batches(&self, time: impl Fn(usize) -> String) -> Vec<String> {
        let batch = |(number, reads): (usize, &[(Epc, usize)])| {
            let at = time(number);
            let rows = reads.iter().map(|(epc, shelf)| {
                let (hex, location) = (epc.hex().unwrap_or_default(), &self.shelves[*shelf]);
                format!(r#"{{"epc":"{hex}","location":"{location}","at":"{at}"}}"#)
            });
            format!(r#"{{"reads":[{}]}}"#, rows.collect::<Vec<_>>().join(","))
        };
        self.reads.chunks(BATCH_READS).enumerate().map(batch).collect()
    }

    pub fn last_product(&self) -> Result<Gtin> {
        self.reads.last().and_then(|(epc, _)| epc.identity.gtin()).context("there are no items")
    }

    pub fn per_product(&self) -> BTreeMap<Gtin, usize> {
        let mut counts = BTreeMap::new();
        for gtin in self.reads.iter().filter_map(|(epc, _)| epc.identity.gtin()) {
            *counts.entry(gtin).or_default() += 1;
        }
        counts
    }

    /// A site, and how many items are in it.
    pub fn first_site(&self) -> (&'static str, usize) {
        ("site-0", self.reads.iter().filter(|(_, shelf)| shelf % SITES == 0).count())
    }
}
