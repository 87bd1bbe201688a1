//! What an element remembers about its subtree, until something beneath it changes.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use parking_lot::Mutex;

use super::Key;
use crate::Sum;

#[derive(Debug, Default)]
pub(super) struct Cache(pub OnceLock<Box<Cached>>);

#[derive(Debug, Default)]
pub(super) struct Cached {
    /// Each child element's position.
    pub index: OnceLock<Arc<HashMap<Key, u32>>>,
    pub size: OnceLock<usize>,
    pub weight: OnceLock<u64>,
    pub memos: Mutex<Vec<Memo>>,
}

/// What one query found in a subtree.
#[derive(Debug)]
pub(crate) struct Memo {
    pub query: u128,
    pub count: u64,
    pub sum: Sum,
}

/// A copy is made in order to be changed.
impl Clone for Cache {
    fn clone(&self) -> Self {
        let kept = |old: &Cached| Cached { index: old.index.clone(), ..Cached::default() };
        Self(self.0.get().map_or_else(OnceLock::new, |old| Box::new(kept(old)).into()))
    }
}
