/// How much a node keeps in memory.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// Items beyond this are dropped from memory once they are stored.
    pub cached_items: usize,
    /// This many unsaved changes start a checkpoint. While that is stored, as many again make large
    /// writes wait, and twice as many pause the node.
    pub unsaved_changes: usize,
}

impl Limits {
    /// Scattered changes rewrite most of a table however many they are, so a database that may be
    /// larger than the cache is given more at a time. A start after a crash must look them all up.
    pub(crate) fn checkpoint_size(self, has_all_in_memory: bool) -> usize {
        let larger = if has_all_in_memory { 0 } else { self.cached_items / 8 * 3 };
        self.unsaved_changes.max(larger)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self { cached_items: 2_000_000, unsaved_changes: 150_000 }
    }
}
