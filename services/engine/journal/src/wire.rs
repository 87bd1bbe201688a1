//! How messages between nodes are encoded: MessagePack, with each field and variant named.
//!
//! A reader skips the fields that it does not know, so a later version may add one. It must give
//! that field a default, since an earlier version does not send it. `Some(None)` arrives as `None`.

use bytes::Bytes;
use serde::{Serialize, de::DeserializeOwned};

/// A value that cannot be encoded gives no bytes, which no reader takes for a message.
pub fn encode(message: &impl Serialize) -> Bytes {
    rmp_serde::to_vec_named(message).unwrap_or_default().into()
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    rmp_serde::from_slice(bytes).ok()
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Earlier {
        count: u64,
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Later {
        #[serde(default)]
        reserved: u64,
        count: u64,
    }

    #[test]
    fn versions_that_differ_by_a_field_understand_each_other() {
        assert_eq!(decode(&encode(&Later { reserved: 1, count: 7 })), Some(Earlier { count: 7 }));
        assert_eq!(decode(&encode(&Earlier { count: 7 })), Some(Later { reserved: 0, count: 7 }));
    }
}
