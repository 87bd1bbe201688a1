//! What a node does for its stock in the background.

mod carries;
mod mirror;
mod summaries;
mod upkeep;

use std::sync::Arc;

pub(crate) use self::carries::{Reach, carry_round};
use crate::state::StockNode;

pub(crate) fn start(stock: &Arc<StockNode>) {
    let tasks = &stock.node.tasks;
    if !stock.node.is_alone {
        tasks.spawn(mirror::keep_up(stock.clone()));
    }
    tasks.spawn(upkeep::fill_filter(stock.clone()));
    tasks.spawn(carries::resume(stock.clone()));
    tasks.spawn(upkeep::keep_rollup(stock.clone()));
    tasks.spawn(summaries::keep_fresh(stock.clone()));
    tasks.spawn(upkeep::forget_history(stock.clone()));
}
