use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use ale::{AleError, FixedFields, MemorySpec};
use stock::{Catalogue, DocumentName, Fingerprint};
use xml::Element;

use crate::{
    delivery::{Backlog, SubscriptionKey},
    documents::SUBSCRIBERS,
};

/// The documents that the engine reflects.
#[derive(Default)]
pub(crate) struct AppliedDocuments {
    pub fingerprint: Fingerprint,
    documents: BTreeMap<DocumentName, Arc<str>>,
    /// What was waiting when the service last stopped, until its subscribers are made.
    pub backlogs: HashMap<SubscriptionKey, Backlog>,
    /// Why stored definitions were passed over.
    pub unreadable: Vec<String>,
}

impl AppliedDocuments {
    /// The length of all the definitions but these.
    pub fn bytes_without(&self, names: &[&DocumentName]) -> usize {
        let others = self.documents.iter().filter(|(name, _)| !names.contains(name));
        others.map(|(_, text)| text.len()).sum()
    }

    /// Gives the names of the documents that differed.
    pub fn catch_up(&mut self, catalogue: &Catalogue) -> Vec<DocumentName> {
        if std::mem::replace(&mut self.fingerprint, catalogue.fingerprint()) == self.fingerprint {
            return Vec::new();
        }
        let stored = catalogue.documents();
        let gone = self.documents.extract_if(.., |name, _| !stored.contains_key(name));
        let mut changed: Vec<DocumentName> = gone.map(|(name, _)| name).collect();
        for (name, text) in stored {
            if !self.documents.get(name).is_some_and(|own| Arc::ptr_eq(own, text) || own == text) {
                self.documents.insert(name.clone(), text.clone());
                changed.push(name.clone());
            }
        }
        changed
    }

    fn text(&self, kind: &str, name: &str) -> Option<Arc<str>> {
        self.documents.get(&DocumentName { kind: kind.into(), name: name.into() }).cloned()
    }

    pub fn uris(&self, spec: &str) -> Vec<String> {
        self.text(SUBSCRIBERS, spec).unwrap_or_default().lines().map(Into::into).collect()
    }

    pub fn memory_spec(&mut self, kind: &str, name: &str) -> Option<MemorySpec> {
        self.read(kind, name, |element| MemorySpec::read(element, &FixedFields::default()))
    }

    pub fn read<T>(
        &mut self,
        kind: &str,
        name: &str,
        read: impl FnOnce(&Element) -> Result<T, AleError>,
    ) -> Option<T> {
        let text = self.text(kind, name)?;
        let outcome = blocking::block_in_place(|| {
            let element = xml::parse(text.as_bytes()).map_err(|error| error.to_string())?;
            read(&element).map_err(|error| error.reason)
        });
        let damaged = |cause| format!("the stored {kind} {name} cannot be read: {cause}");
        outcome.map_err(|cause| self.unreadable.push(damaged(cause))).ok()
    }
}
