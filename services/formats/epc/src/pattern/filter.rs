use std::{collections::BTreeSet, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{Class, Pattern, PatternSet};
use crate::{Epc, Gtin};

/// Passes the tags that pass each of its clauses (ALE 1.1, section 8.2.7).
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filter {
    pub clauses: Vec<Clause>,
}

/// Includes the tags that match any of its patterns, or excludes them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clause {
    pub include: bool,
    pub patterns: Arc<PatternSet>,
}

impl Filter {
    pub fn passes(&self, epc: &Epc) -> bool {
        self.clauses.iter().all(|clause| clause.patterns.matches(epc) == clause.include)
    }

    /// False only if no tag of the class passes. For a coarse filter, true means that all do.
    pub fn passes_class(&self, class: Class) -> bool {
        self.clauses.iter().all(|Clause { include, patterns }| {
            let could_match = patterns.could_match(class);
            if *include { could_match } else { !(could_match && patterns.is_coarse()) }
        })
    }

    pub fn is_coarse(&self) -> bool {
        self.clauses.iter().all(|clause| clause.patterns.is_coarse())
    }

    /// The only products whose tags can pass, if the include patterns name them one by one.
    pub fn products(&self) -> Option<BTreeSet<Gtin>> {
        self.includes().find_map(|patterns| patterns.iter().map(Pattern::gtin).collect())
    }

    /// The patterns of each including clause.
    pub fn includes(&self) -> impl Iterator<Item = &[Pattern]> {
        self.clauses.iter().filter(|clause| clause.include).map(|clause| clause.patterns.patterns())
    }
}
