//! ALE's definitions as the journal keeps them: the standard's own XML, and lists of URIs.

use ale::{Document, Exception};
use stock::{DocumentName, Timestamp, WriteError};

use crate::{AleResult, Collector, follow::Known, peers::Request};

/// How often a change is checked anew because another node's came first.
const MAX_TRIES: usize = 20;
/// As XML. Every node holds them all in memory, at several times that size.
const MAX_MIB_OF_ALL: usize = 64;
const MAX_NAME_CHARS: usize = 200;

pub(crate) const SPEC: &str = "ale-spec/1";
/// The Tag Memory fields that the spec of the same name was defined with. It keeps their meaning
/// when their TMSpec is undefined.
pub(crate) const SPEC_FIELDS: &str = "ale-spec-fields/1";
/// The URIs of the spec of the same name, one a line.
pub(crate) const SUBSCRIBERS: &str = "ale-subscribers/1";
pub(crate) const READER: &str = "ale-reader/1";
pub(crate) const MEMORY_SPEC: &str = "ale-memory-spec/1";

pub(crate) fn text(document: &impl Document) -> String {
    document.to_xml(Timestamp::now().to_utc())
}

/// A name must survive a URL's path and an XML element unchanged.
pub(crate) fn check_name(name: &str, exception: Exception) -> AleResult<()> {
    let is_fit = (1..=MAX_NAME_CHARS).contains(&name.chars().count())
        && name.trim() == name
        && !name.contains(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    is_fit.then_some(()).ok_or_else(|| {
        exception.because(format!(
            "a name must be 1 to {MAX_NAME_CHARS} characters, with no space at its ends"
        ))
    })
}

/// The documents of one name, by kind. `None` deletes.
pub(crate) type Texts = Vec<(&'static str, Option<String>)>;

/// A change that adds nothing is always taken.
fn check_size(known: &Known, documents: &[(DocumentName, Option<String>)]) -> AleResult<()> {
    let kept = known.bytes_without(&Vec::from_iter(documents.iter().map(|(name, _)| name)));
    let added: usize = documents.iter().flat_map(|(_, text)| text).map(String::len).sum();
    let room = known.bytes_without(&[]).max(MAX_MIB_OF_ALL << 20);
    (kept + added <= room).then_some(()).ok_or_else(|| {
        let reason = format!("all definitions together may be {MAX_MIB_OF_ALL} MiB of XML");
        Exception::Implementation.because(reason)
    })
}

impl Collector {
    /// Stores the documents that `decide` gives, all or none. The journal refuses them if the
    /// definitions that `decide` saw have changed since, and it is then asked again.
    pub(crate) async fn change(
        &self,
        name: &str,
        decide: impl Fn() -> AleResult<Texts>,
    ) -> AleResult<()> {
        let failed =
            |cause| Exception::Implementation.because(format!("it may not be stored: {cause}"));
        let named =
            |(kind, text): (&str, _)| (DocumentName { kind: kind.into(), name: name.into() }, text);
        let alone = self.0.changing.lock().await;
        let mut tries = 0;
        loop {
            let known = self.current().await?;
            let documents = Vec::from_iter(decide()?.into_iter().map(named));
            check_size(&known, &documents)?;
            let basis = known.fingerprint;
            drop(known);
            tries += 1;
            match self.0.stock.change_documents(basis, documents).await {
                Ok(()) => break,
                Err(WriteError::Refused(_)) if tries < MAX_TRIES => {}
                Err(error) => return Err(failed(error)),
            }
        }
        drop((self.follow().await, alone));
        // So that whatever the caller does next, on whichever node, meets the change.
        self.0.peers.ask_all(self.0.peers.others(), Request::Follow(self.0.stock.latest())).await;
        Ok(())
    }
}
