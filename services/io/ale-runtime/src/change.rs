//! Changes the stored definitions, by compare-and-set on all of them.

use ale::Exception;
use stock::{DocumentName, WriteError};

use crate::{AleResult, Collector, applied::AppliedDocuments, documents::Texts, message::Request};

/// How often a change is checked anew because another node's came first.
const MAX_TRIES: usize = 20;
/// As XML. Every node holds them all in memory, at several times that size.
const MAX_MIB_OF_ALL: usize = 64;

/// A change that adds nothing is always taken.
fn check_size(
    known: &AppliedDocuments,
    documents: &[(DocumentName, Option<String>)],
) -> AleResult<()> {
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
        let request = Request::Follow { position: self.0.stock.latest() };
        self.0.peers.ask_all(self.0.peers.others(), request).await;
        Ok(())
    }
}
