//! Untagged goods leave once, though several events may tell of one shipment.
//!
//! The CBV has `shipping` and `consigning` stand for the whole process that `departing` is a part of,
//! and rules out using them together. Senders do so anyway. Each step then gives an account of the
//! same goods, so what leaves is the most that any one step adds up to.
//!
//! All of this decides a [command](super::reconcile), so none of it may change within its version.

use std::collections::BTreeMap;

use epcis::{Effect, Event, Flow, canonical};
use serde::{Deserialize, Serialize};
use stock::{Path, Timestamp};
use uuid::Uuid;

use crate::transfer_id;

/// One order may be sent in parts, but each despatch advice or bill of lading is one shipment.
const SHIPMENT_PAPERS: [&str; 2] = ["desadv", "bol"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Step {
    Shipping,
    Departing,
    Consigning,
    /// It has no step, and its disposition says that the goods are in transit.
    InTransit,
    Void,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Transaction {
    kind: String,
    pub name: Uuid,
}

/// What one event says of the shipping of one product.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Dispatch {
    pub id: Uuid,
    pub at: Timestamp,
    pub step: Step,
    pub transactions: Vec<Transaction>,
    pub place: Path,
    pub quantity: u64,
    /// How much has left on its account, and the date of that in the ledger.
    pub booked: u64,
    pub booked_at: Timestamp,
    pub is_withdrawn: bool,
}

/// A dispatch that wanted so many from a place, which had only so many.
pub(super) type Shortage = (u64, Path, u64);

impl Step {
    /// `None` if its quantities are neither shipped nor voided.
    pub fn of(event: &Event) -> Option<Self> {
        let meaning = event.meaning();
        match (meaning.effect, meaning.quantities, event.text("bizStep")) {
            (Effect::Shipped, Flow::Out, Some("departing")) => Some(Self::Departing),
            (Effect::Shipped, Flow::Out, Some("consigning")) => Some(Self::Consigning),
            (Effect::Shipped, Flow::Out, _) => Some(Self::Shipping),
            (Effect::InTransit, Flow::Out, _) => Some(Self::InTransit),
            (Effect::Voided, Flow::In, _) => Some(Self::Void),
            _ => None,
        }
    }
}

impl Transaction {
    pub fn all_of(event: &Event) -> impl Iterator<Item = Self> {
        event.transactions().map(|(kind, name)| Self {
            kind: format!("{kind:.100}"),
            name: transfer_id(canonical(name).as_bytes()),
        })
    }
}

impl Dispatch {
    fn names<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = Uuid> {
        self.transactions.iter().filter(move |it| it.kind == kind).map(|it| it.name)
    }

    fn shares_a_transaction(&self, other: &Self) -> bool {
        self.transactions
            .iter()
            .any(|ours| other.transactions.iter().any(|it| it.name == ours.name))
    }

    /// Whether both name transactions of a kind, and none is the same.
    fn differs_in(&self, other: &Self, kind: &str) -> bool {
        [self, other].iter().all(|it| it.names(kind).next().is_some())
            && !self.names(kind).any(|ours| other.names(kind).any(|theirs| ours == theirs))
    }

    /// Whether the two tell of one shipment. Two with one step are two parts of an order.
    pub fn is_linked_to(&self, other: &Self) -> bool {
        self.step != other.step
            && self.place.site() == other.place.site()
            && self.shares_a_transaction(other)
            && !SHIPMENT_PAPERS.iter().any(|kind| self.differs_in(other, kind))
    }

    /// Whether someone should check that the two are not one shipment, though they are not linked.
    pub fn resembles(&self, other: &Self) -> bool {
        let is_other = !self.shares_a_transaction(other)
            && self.transactions.iter().any(|it| self.differs_in(other, &it.kind));
        !is_other && self.at.0.abs_diff(other.at.0) <= Timestamp::DAY.cast_unsigned()
    }
}

/// Each shipment has its dispatches in the order of their times. One that is withdrawn links none.
pub(super) fn shipments(mut rest: Vec<Dispatch>) -> Vec<Vec<Dispatch>> {
    let mut all = Vec::new();
    while let Some(first) = rest.pop() {
        let (mut shipment, mut next) = (vec![first], 0);
        while let Some(it) = shipment.get(next).filter(|it| !it.is_withdrawn).cloned() {
            shipment
                .extend(rest.extract_if(.., |other| !other.is_withdrawn && it.is_linked_to(other)));
            next += 1;
        }
        shipment.sort_by_key(|it| (it.at, it.step, it.id));
        all.push(shipment);
    }
    all
}

/// How much is to leave on each dispatch's account, in their order: what it adds to the earlier ones.
/// One whose place has too little is passed over, as a later one may name the place that has the goods.
pub(super) fn shares(
    shipments: &[Vec<Dispatch>],
    mut stock: BTreeMap<&Path, u64>,
) -> (Vec<u64>, Option<Shortage>) {
    let (mut shares, mut shortage) = (Vec::new(), None);
    for shipment in shipments {
        let mut told = BTreeMap::<Step, u64>::new();
        for it in shipment {
            let out = told.values().copied().max().unwrap_or(0);
            let mut share = 0;
            if it.step == Step::Void {
                told.values_mut().for_each(|sum| *sum = out.saturating_sub(it.quantity).min(*sum));
            } else if !it.is_withdrawn {
                let sum = told.entry(it.step).or_default();
                let wanted = (*sum + it.quantity).saturating_sub(out);
                match stock.get_mut(&it.place) {
                    Some(there) if *there < wanted => {
                        shortage.get_or_insert((wanted, it.place.clone(), *there));
                    }
                    // A place that is not listed has no limit.
                    there => {
                        there.into_iter().for_each(|there| *there -= wanted);
                        (*sum, share) = (*sum + it.quantity, wanted);
                    }
                }
            }
            shares.push(share);
        }
    }
    (shares, shortage)
}
