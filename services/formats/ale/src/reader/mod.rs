//! Logical readers (section 10): base readers, and composites of others.

mod smoothing;
mod spec;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub(crate) use self::smoothing::Smoother;
pub use self::spec::{LLRP_PORT, ReaderSpec};
use crate::{AleError, Exception};

/// Every name that starts so is a reader that exists by itself, and sees the stock of a place.
pub const STOCK_READER: &str = "stock:";
const MAX_NESTING: usize = 32;

/// The defined readers. Every member of a composite exists, and none is its own member.
#[derive(Debug, Clone, Default)]
pub struct LogicalReaders(BTreeMap<String, ReaderSpec>);

impl LogicalReaders {
    pub fn all(&self) -> &BTreeMap<String, ReaderSpec> {
        &self.0
    }

    /// It, unless it is a composite.
    pub fn base(&self, name: &str) -> Option<&ReaderSpec> {
        self.0.get(name).filter(|spec| !spec.is_composite)
    }

    pub fn exists(&self, name: &str) -> bool {
        name.starts_with(STOCK_READER) || self.0.contains_key(name)
    }

    /// The readers themselves, and their members at every depth.
    pub fn closure<'a>(&'a self, names: &'a [String]) -> BTreeSet<&'a str> {
        let (mut found, mut waiting) = (BTreeSet::new(), Vec::from_iter(names));
        while let Some(name) = waiting.pop() {
            if found.insert(name.as_str()) {
                waiting.extend(self.members(name));
            }
        }
        found
    }

    /// Whether `spec`, whose members exist, may become the reader `name`.
    pub fn check(&self, name: &str, spec: &ReaderSpec) -> Result<(), AleError> {
        if self.closure(&spec.readers).contains(name) {
            let reason = format!("{} would be a member of itself", epc::excerpt(name));
            return Err(Exception::ReaderLoop.because(reason));
        }
        let mut depths = HashMap::new();
        let own = 1 + spec.readers.iter().map(|it| self.depth(it, &mut depths)).max().unwrap_or(0);
        depths.insert(name, own);
        if own > MAX_NESTING || self.0.keys().any(|it| self.depth(it, &mut depths) > MAX_NESTING) {
            let reason = format!("readers may be nested {MAX_NESTING} deep");
            return Err(Exception::Validation.because(reason));
        }
        Ok(())
    }

    pub(crate) fn set(&mut self, name: &str, spec: Option<ReaderSpec>) {
        match spec {
            Some(spec) => self.0.insert(name.into(), spec),
            None => self.0.remove(name),
        };
    }

    pub(crate) fn members(&self, name: &str) -> &[String] {
        self.0.get(name).map_or(&[], |spec| &spec.readers)
    }

    fn depth<'a>(&'a self, name: &'a str, known: &mut HashMap<&'a str, usize>) -> usize {
        if let Some(depth) = known.get(name) {
            return *depth;
        }
        let depth =
            1 + self.members(name).iter().map(|it| self.depth(it, known)).max().unwrap_or(0);
        known.insert(name, depth);
        depth
    }
}
