//! The warehouse's daily work on top of the stock: stocktakes, containers, untagged goods, alerts,
//! trading partners' EPCIS events, and the log of who changed what.
//!
//! All of its state is in the stock's records, so any node can take any request. What it decides
//! from data that is incomplete would be wrong, so it then fails instead. It knows nothing of HTTP.

mod alerts;
mod audit;
mod containers;
mod departed;
mod error;
mod goods;
mod json;
mod lookup;
mod observer;
mod partners;
mod products;
mod requests;
mod series;
mod service;
mod start;
mod stocktakes;
mod stored;

use replica::Commands;
use stock::StockNode;

pub use self::{
    alerts::{Level, ReorderPoint},
    audit::{
        AuditEntry, AuditFilter, AuditLine, Deed, FieldChange, LineId, MAX_THINGS, Progress, Thing,
    },
    containers::Container,
    error::{WorkError, WorkResult},
    goods::{Valuation, transfer_id},
    lookup::{Match, Named},
    observer::SightingObserver,
    partners::{CaptureJob, EventPage, OnError},
    products::{PricedProduct, ProductFilter},
    requests::Attempt,
    series::Series,
    service::Warehouse,
    stocktakes::{
        Appraisal, Counts, Delivery, Finding, FixedRead, Kind, Line, Moves, Outcome, Plan, Scan,
        Scanned, State, Status, Stocktake,
    },
};

/// Adds the commands that this crate sends.
pub fn commands(others: Commands<StockNode>) -> Commands<StockNode> {
    others
        .with::<stocktakes::Close>()
        .with::<partners::MapUnmapped>()
        .with::<partners::Reconcile>()
        .with::<partners::Return>()
}
