use std::sync::Arc;

use bytes::Bytes;
use epc::{Gtin, Identity};
use model::{DocumentName, Path, Price, Product, Site, Token};
use serde::{Deserialize, Serialize};
use store::Key;

/// A change to one of the small tables that a node keeps wholly in memory. `None` deletes.
/// Snapshots have it in postcard, so variants may only be added at the end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum RowChange {
    Product(Gtin, Option<Product>),
    Price(Gtin, Option<Price>),
    Sighted(Gtin),
    Bound(Gtin),
    Site(Path, Option<Site>),
    Token(String, Option<Token>),
    Document(DocumentName, Option<Arc<str>>),
    Shared(Key, Option<Bytes>),
    /// Whether a container's contents have yet to follow it.
    Untold(Identity, bool),
}
