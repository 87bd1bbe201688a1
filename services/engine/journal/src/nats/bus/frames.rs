//! A request or a reply as NATS messages, since it may be larger than one.

use bytes::Bytes;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{MAX_ENTRY_BYTES, wire};

/// NATS drops a client that has 64 MiB waiting for it.
const MAX_PIECES: usize = 48;

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Frame<'a> {
    Piece {
        number: usize,
        of: usize,
        bytes: &'a [u8],
    },
    /// The asker is still waiting.
    Ping,
    /// The request is being worked on.
    Pong,
    /// From the asker, that it has gone away; from the other, that no reply will come.
    Over,
}

impl<'a> Frame<'a> {
    pub fn encode(&self) -> Bytes {
        postcard::to_stdvec(self).unwrap_or_default().into()
    }

    pub fn decode(payload: &'a [u8]) -> Option<Self> {
        postcard::from_bytes(payload).ok()
    }
}

/// `None` if the message is too large.
pub(super) fn pieces(message: &impl Serialize) -> Option<Vec<Bytes>> {
    let bytes = wire::encode(message);
    let of = bytes.len().div_ceil(MAX_ENTRY_BYTES).max(1);
    if of > MAX_PIECES {
        metrics::counter!("stockmesh_bus_dropped_messages_total", "cause" => "size").increment(1);
        tracing::warn!("a message of {} bytes is too large for the bus", bytes.len());
        return None;
    }
    let mut chunks = bytes.chunks(MAX_ENTRY_BYTES);
    let piece = |number| Frame::Piece { number, of, bytes: chunks.next().unwrap_or(&[]) }.encode();
    Some((0..of).map(piece).collect())
}

/// A message that is coming in.
#[derive(Default)]
pub(super) struct Assembly {
    bytes: Vec<u8>,
    pieces: usize,
}

/// A piece was lost, or the whole makes no sense.
pub(super) struct Broken;

impl Assembly {
    /// Gives the message once it is whole.
    pub fn add<T: DeserializeOwned>(
        &mut self,
        number: usize,
        of: usize,
        bytes: &[u8],
    ) -> Result<Option<T>, Broken> {
        if number != self.pieces || of > MAX_PIECES {
            return Err(Broken);
        }
        self.pieces += 1;
        self.bytes.extend_from_slice(bytes);
        let whole = (self.pieces >= of).then(|| std::mem::take(&mut self.bytes));
        whole.map(|bytes| wire::decode(&bytes).ok_or(Broken)).transpose()
    }
}
