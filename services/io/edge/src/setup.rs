//! What an edge needs from the service to work without it: the readers, and the tokens' hashes.

use std::{collections::BTreeMap, sync::Arc};

use ale::{Banks, ReaderSpec};
use readers::Definition;
use serde::{Deserialize, Serialize};
use stock::Role;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Setup {
    pub readers: BTreeMap<Arc<str>, ReaderSetup>,
    pub tokens: Vec<([u8; 32], Role)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ReaderSetup {
    /// Those of its LRSpec that make its definition. Others may hold passwords.
    properties: Vec<(String, String)>,
    reads_tid: bool,
    reads_user: bool,
}

impl ReaderSetup {
    pub fn new(definition: &Definition, banks: Banks) -> Self {
        let properties = definition.apply_to(ReaderSpec::default()).unwrap_or_default().properties;
        Self { properties, reads_tid: banks.tid, reads_user: banks.user }
    }

    pub fn definition(&self) -> Definition {
        let spec = ReaderSpec { properties: self.properties.clone(), ..ReaderSpec::default() };
        Definition::of(&spec).unwrap_or_default()
    }

    pub fn banks(&self) -> Banks {
        Banks { tid: self.reads_tid, user: self.reads_user }
    }
}
