//! The stock's writes that are never refused, as the journal has them.
//!
//! They are in postcard, which has no field names. Variants may be added at the end of an enum, and
//! nothing else may change in any type that a change contains.

use epc::Gtin;
use model::{CountedPlace, DocumentName, Path, ProductChange, Site, Timestamp, Token};
use serde::{Deserialize, Serialize};
use xmltree::forest::Piece;

use crate::facts::Facts;

const COMPRESSION_LEVEL: u8 = 6;

pub(crate) type StockEntry = replica::Entry<StockChange>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum StockChange {
    Facts {
        facts: Facts,
        /// How far the history may have been forgotten. `None` if version 0.1.0 wrote them.
        horizon: Option<Timestamp>,
    },
    /// A stocktake's commit. The sightings of what it found come before it.
    Counted(CountedPlace),
    Products(Vec<ProductChange>),
    /// A product may have stock from now on.
    Stocked(Gtin),
    Site(Path, Site),
    Token(String, Option<Token>),
    Trees(Piece),
    /// Only version 0.1.0 changed documents without a command.
    Documents(DocumentChanges),
}

/// `None` deletes.
pub(crate) type DocumentChanges = Vec<(DocumentName, Option<Deflated>)>;

/// Text that is journalled compressed, so that a spec of many patterns fits in one entry.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deflated(pub(crate) Vec<u8>);

impl Deflated {
    pub fn new(text: &str) -> Self {
        Self(miniz_oxide::deflate::compress_to_vec(text.as_bytes(), COMPRESSION_LEVEL))
    }

    pub fn text(&self) -> Option<String> {
        String::from_utf8(miniz_oxide::inflate::decompress_to_vec(&self.0).ok()?).ok()
    }
}
