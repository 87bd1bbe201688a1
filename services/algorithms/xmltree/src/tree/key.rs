use serde::{Deserialize, Serialize};

use crate::Text;

/// Tells an element from its siblings, for as long as it exists.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    /// Its id, or else its name.
    pub label: Text,
    /// 0 for an object: an element with an id that no sibling has. The others count from 1.
    pub serial: u32,
}

/// The keys from the root element down. The document's own address is empty.
pub type Address = Vec<Key>;

impl Key {
    pub fn object(id: &str) -> Self {
        Self { label: id.into(), serial: 0 }
    }

    pub fn is_object(&self) -> bool {
        self.serial == 0
    }
}
