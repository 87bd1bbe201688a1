//! What a node can be asked about the stock in its shards. Each query has its own answer.

mod breakdown;
mod carries;
mod check;
mod count;
mod digests;
mod history;
mod lists;
mod look_up;
mod movements;
mod past;
mod places;
mod search;
mod summary;

use std::sync::Arc;

use query::Queries;

pub(crate) use self::{
    breakdown::Breakdown,
    carries::{CarryPage, PendingCarries},
    check::CheckOutcome,
    count::{CountStock, Source},
    digests::Digests,
    history::ItemHistory,
    lists::{ListClashes, ListItems},
    look_up::{LookUp, Prices},
    movements::ListMovements,
    past::PastCounts,
    places::{FindPlaces, WasStocked},
    search::SearchShards,
    summary::Summarise,
};
use crate::state::StockNode;

pub(crate) fn all(stock: &Arc<StockNode>) -> Queries {
    Queries::default()
        .with::<Breakdown>(stock)
        .with::<CheckOutcome>(stock)
        .with::<CountStock>(stock)
        .with::<Digests>(stock)
        .with::<FindPlaces>(stock)
        .with::<ItemHistory>(stock)
        .with::<ListClashes>(stock)
        .with::<ListItems>(stock)
        .with::<ListMovements>(stock)
        .with::<LookUp>(stock)
        .with::<PastCounts>(stock)
        .with::<PendingCarries>(stock)
        .with::<Prices>(stock)
        .with::<SearchShards>(stock)
        .with::<Summarise>(stock)
        .with::<WasStocked>(stock)
}
