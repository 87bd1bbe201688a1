//! Finds the rows of a body that overwrite what an earlier row said of the same product.

use std::{
    collections::HashMap,
    hash::{BuildHasher, Hash},
};

use epc::Gtin;
use stock::{Patch, ProductChange};
use tables::Names;

/// So many take about 20 MB.
const MAX_PRODUCTS: usize = 200_000;
const FIELDS: [&str; 4] = ["name", "sku", "family", "price"];

/// What a field was last set to, and where. Rows count from 1, so row 0 is none.
#[derive(Debug, Clone, Copy, Default)]
struct Said {
    row: u64,
    hash: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Repeats {
    said: HashMap<Gtin, [Said; FIELDS.len()]>,
    conflicts: Names,
    has_overflowed: bool,
}

impl Repeats {
    pub fn add(&mut self, row: u64, change: &ProductChange) {
        let ProductChange { gtin, name, sku, family, price } = change;
        if self.said.len() >= MAX_PRODUCTS && !self.said.contains_key(gtin) {
            self.has_overflowed = true;
            return;
        }
        let hashes = [
            name.as_ref().map(|name| self.hash(name)),
            given(sku).map(|sku| self.hash(sku)),
            given(family).map(|family| self.hash(family)),
            given(price).map(|it| self.hash(it.map(|it| (it.minor_units, it.currency())))),
        ];
        let said = self.said.entry(*gtin).or_default();
        let mut replaced = Vec::new();
        for ((field, hash), said) in FIELDS.into_iter().zip(hashes).zip(said) {
            let Some(hash) = hash else { continue };
            if said.row > 0 && said.hash != hash {
                replaced.push((said.row, field));
            }
            *said = Said { row, hash };
        }
        for group in replaced.chunk_by(|one, next| one.0 == next.0) {
            let fields = Vec::from_iter(group.iter().map(|(_, field)| *field)).join(" and ");
            let earlier = group[0].0;
            self.conflicts
                .add(format!("row {row} replaces the {fields} of row {earlier} ({gtin})"));
        }
    }

    fn hash(&self, value: impl Hash) -> u64 {
        self.said.hasher().hash_one(value)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let conflicts = (self.conflicts.list())
            .map(|all| format!("where rows with the same GTIN differ, the later stands: {all}"));
        let overflow = (self.has_overflowed)
            .then(|| format!("only the first {MAX_PRODUCTS} GTINs were checked for repeats"));
        conflicts.into_iter().chain(overflow)
    }
}

fn given<T>(patch: &Patch<T>) -> Option<Option<&T>> {
    match patch {
        Patch::Keep => None,
        Patch::Set(value) => Some(value.as_ref()),
    }
}
