//! What the journal holds of trees, in postcard. As in any entry, variants may be added at the end
//! of an enum, and nothing else may change in any type that a change contains.

use std::sync::Arc;

use bytes::Bytes;
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use overlay::NodeId;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Move, TriggerChange};
use crate::{
    Micros, Text,
    sensing::Reading,
    tree::{Address, Element, Update},
};

const FASTEST: u8 = 1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Change {
    Load {
        tree: Text,
        document: Arc<Element>,
        /// Each fragment's root and replicas. The document's own address is among them.
        cuts: Vec<(Address, Vec<NodeId>)>,
        may_replace: bool,
    },
    Delete(Text),
    Edit {
        tree: Text,
        /// It does nothing to a tree that has been replaced since.
        generation: Option<u64>,
        /// The node that it came in by.
        from: NodeId,
        edit: Edit,
    },
    Trigger(Text, TriggerChange),
    /// A change that adds at most `cost` bytes. It is refused if that would bring
    /// [`Forest::charged`](super::Forest::charged) above `up_to`.
    Charged {
        cost: u64,
        up_to: u64,
        change: Box<Change>,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Edit {
    Updates(Vec<Update>),
    /// With the ids of their place.
    Readings(Vec<Text>, Vec<Reading>),
    /// Takes the first of the spaces that has no reservation, if any.
    Reserve {
        id: u128,
        spaces: Vec<Address>,
        now: Micros,
        until: Micros,
    },
    Cancel(u128),
    Moves(Vec<(Address, Move)>),
}

/// A change, or a part of one that is too large for an entry.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Piece {
    Whole(Bytes),
    /// The parts together are deflated, and there are at least two.
    Part {
        upload: u128,
        number: usize,
        count: usize,
        bytes: Bytes,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("a tree's data is damaged, or from a newer Stockmesh")]
pub struct FormatError;

impl From<postcard::Error> for FormatError {
    fn from(_: postcard::Error) -> Self {
        Self
    }
}

impl Change {
    /// `upload` must be unique.
    pub fn pieces(&self, max_bytes: usize, upload: u128) -> Vec<Piece> {
        let bytes = pack(self);
        if bytes.len() <= max_bytes {
            return vec![Piece::Whole(bytes.into())];
        }
        let bytes = deflate(&bytes);
        let parts = bytes.chunks(max_bytes.min(bytes.len().div_ceil(2)));
        let count = parts.len();
        let part = |(number, bytes)| Piece::Part {
            upload,
            number,
            count,
            bytes: Bytes::copy_from_slice(bytes),
        };
        parts.enumerate().map(part).collect()
    }
}

/// Postcard fails only for a sequence of unknown length, and these types have none.
pub(super) fn pack(content: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(content).unwrap_or_default()
}

pub(super) fn deflate(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, FASTEST)
}

pub(super) fn inflate_bytes(bytes: &[u8]) -> Result<Vec<u8>, FormatError> {
    decompress_to_vec(bytes).map_err(|_| FormatError)
}

pub(super) fn inflate<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
    Ok(postcard::from_bytes(&inflate_bytes(bytes)?)?)
}
