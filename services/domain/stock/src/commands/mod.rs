//! The stock's writes that may be refused.

mod catalogue;
mod transfer;
mod trees;

use model::Transfer;
use replica::{Commands, engine_commands};

pub use self::trees::TreeVerdict;
pub(crate) use self::{
    catalogue::{ChangeDocuments, DeleteProduct, DeleteSite},
    trees::{ChangeTrees, tree_piece},
};
use crate::state::StockNode;

/// The wiring adds those of the other domain crates.
pub fn commands() -> Commands<StockNode> {
    engine_commands()
        .with::<ChangeDocuments>()
        .with::<ChangeTrees>()
        .with::<DeleteProduct>()
        .with::<DeleteSite>()
        .with::<Transfer>()
}
