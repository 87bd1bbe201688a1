use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::{
    Edit, FormatError, Tree,
    change::{deflate, inflate, pack},
};

/// A tree that has been set aside. Nothing of it is lost.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Aside {
    generation: u64,
    pub weight: u64,
    packed: Bytes,
    /// Those that have come since, each with its position.
    edits: Arc<Vec<(u64, Edit)>>,
}

impl Aside {
    pub fn of(tree: &Tree) -> Self {
        let (generation, weight) = (tree.generation, tree.held.weight());
        Self { generation, weight, packed: deflate(&pack(tree)).into(), edits: Arc::default() }
    }

    pub fn note(&mut self, position: u64, generation: Option<u64>, edit: &Edit) {
        if generation.is_none_or(|wanted| wanted == self.generation) {
            Arc::make_mut(&mut self.edits).push((position, edit.clone()));
        }
    }

    pub fn unpack(&self) -> Result<Tree, FormatError> {
        let mut tree: Tree = inflate(&self.packed)?;
        for (position, edit) in self.edits.iter() {
            tree.apply(*position, edit);
        }
        Ok(tree)
    }
}
