//! Moves a pallet of cases about, and issues untagged goods. Neither is counted as a tagged item.

use std::collections::BTreeSet;

use epc::{Epc, Gtin};
use parking_lot::Mutex;
use rand::{RngExt, rngs::StdRng};
use uuid::Uuid;

use crate::{Goods, Packing, PackingAction, Scope, Sighting, Stock, Timestamp, Transfer};

const CASES: usize = 4;

#[derive(Default)]
pub struct Depot {
    /// The transfers that were said to be carried out.
    done: Mutex<BTreeSet<Uuid>>,
}

/// Each is packed in the one before it.
fn case(number: usize) -> Epc {
    format!("urn:epc:id:sscc:0614141.{number:010}").parse().unwrap()
}

impl Depot {
    pub async fn new(stock: &Stock) -> Self {
        let packing = |inner| Packing {
            at: Timestamp(0),
            action: PackingAction::Add,
            members: vec![case(inner)],
        };
        let packings = Vec::from_iter((1..CASES).map(|inner| (case(inner - 1), packing(inner))));
        // Lost messages may leave it unacknowledged.
        while stock.pack(&packings).await.is_err() {}
        Self::default()
    }

    pub async fn write(&self, stock: &Stock, number: u32, random: &mut StdRng) {
        let (at, place) = (Timestamp(number.into()), format!("depot/{}", number % 3).parse().ok());
        if random.random_bool(0.4) {
            stock.record(&[Sighting { epc: case(0), at, location: place, extra: None }]).await.ok();
            return;
        }
        let (from, to) = if random.random_bool(0.6) { (place, None) } else { (None, place) };
        // Some ids come twice.
        let (id, product) = (Uuid::from_u128((number / 2).into()), Gtin::from_body(1));
        let transfer = Transfer { id, product, quantity: 3, from, to, at, reason: None };
        if stock.transfer(transfer).await.is_ok_and(|decided| decided.refusal.is_none()) {
            self.done.lock().insert(id);
        }
    }

    /// Says whether every answer was complete.
    pub async fn check(&self, stock: &Stock) -> bool {
        let cases = stock.look_up((0..CASES).map(|number| case(number).identity)).await;
        let ledger = stock.ledger(None, None, 100_000).await;
        let count = stock.count(&Scope { goods: Goods::Untagged, ..Scope::default() }).await;
        if !(cases.complete && ledger.complete && count.complete) {
            return false;
        }
        let places = BTreeSet::from_iter(cases.value.iter().map(|(_, item)| &item.location));
        assert_eq!((cases.value.len(), places.len()), (CASES, 1), "a case was left behind");
        let lines = ledger.value.0;
        let ids = BTreeSet::from_iter(lines.iter().map(|line| line.transfer.id));
        assert!(ids.len() == lines.len() && ids.is_superset(&self.done.lock()));
        let sum: i64 = lines.iter().flat_map(|line| line.changes()).map(|(_, it)| it).sum();
        assert_eq!(sum, count.value as i64, "the balances are not the ledger's");
        true
    }
}
