//! Records whose values are JSON. A field may be added to one if it has a default.

use bytes::Bytes;
use serde::{Serialize, de::DeserializeOwned};

use crate::{WorkError, WorkResult};

pub(crate) fn encode(value: &impl Serialize) -> Bytes {
    serde_json::to_vec(value).unwrap_or_default().into()
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> WorkResult<T> {
    serde_json::from_slice(bytes).map_err(|_| WorkError::Unreadable)
}
