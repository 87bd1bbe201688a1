//! Keeps the engine in step with the stored definitions, and with which specs this process runs.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use ale::{AleError, Exception, FixedFields, MemorySpec, ReaderSpec, Spec};
use futures_util::StreamExt;
use stock::{Catalogue, DocumentName, Fingerprint, Owner};
use tokio::sync::MutexGuard;
use xml::Element;

use crate::{
    AleResult, Collector,
    delivery::{Backlog, Subscription},
    documents::{MEMORY_SPEC, READER, SPEC, SPEC_FIELDS, SUBSCRIBERS},
    inventory::Sources,
    reporter::Reporter,
};

/// The documents that the engine reflects.
#[derive(Default)]
pub(crate) struct Known {
    pub fingerprint: Fingerprint,
    documents: BTreeMap<DocumentName, Arc<str>>,
    /// What was waiting when the service last stopped, until its subscribers are made.
    backlogs: HashMap<Subscription, Backlog>,
    /// Why stored definitions were passed over.
    unreadable: Vec<String>,
}

pub(crate) fn singleton(spec: &str) -> String {
    format!("spec:{spec}")
}

pub(crate) fn moved() -> AleError {
    Exception::Implementation.because("the spec is moving to another node; ask again")
}

impl Collector {
    /// Returns once the definitions here reflect every acknowledged change.
    pub async fn refresh(&self) -> AleResult<()> {
        if self.0.stock.is_cluster() { self.current().await.map(drop) } else { Ok(()) }
    }

    /// The definitions stay as they are while this is held.
    pub(crate) async fn current(&self) -> AleResult<MutexGuard<'_, Known>> {
        if !self.0.stock.catalogue(|_| ()).await.complete {
            return Err(Exception::Implementation
                .because("this node is behind the journal, or cannot reach it"));
        }
        Ok(self.follow().await)
    }

    pub(crate) async fn follow(&self) -> MutexGuard<'_, Known> {
        let mut known = self.0.known.lock().await;
        self.apply_changes(&mut known, false).await;
        known.unreadable.drain(..).for_each(|cause| tracing::error!("{cause}"));
        known
    }

    pub(crate) fn owner(&self, spec: &str) -> Option<Owner> {
        self.0.peers.owner(&singleton(spec), None)
    }

    /// Takes up the stored definitions, and follows them and the ring from then on.
    pub(crate) async fn restore(&self) -> Result<(), String> {
        let (mut changes, mut singletons) =
            (self.0.stock.document_changes(), self.0.peers.changes());
        let mut known = self.0.known.lock().await;
        known.backlogs = self.0.post.backlogs().await?;
        self.apply_changes(&mut known, true).await;
        known.unreadable.pop().map_or(Ok(()), Err)?;
        for ((spec, uri), backlog) in std::mem::take(&mut known.backlogs) {
            if known.uris(&spec).contains(&uri) {
                // Its spec is now another node's. These reports get one last try from here.
                self.0.post.subscriber((spec, uri), Some(backlog));
            } else {
                self.0.post.discard(&(spec, uri), &backlog);
            }
        }
        let this = self.clone();
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    Ok(()) = changes.changed() => drop(this.follow().await),
                    Some(()) = singletons.next() => this.follow_ring().await,
                    else => return,
                }
            }
        });
        Ok(())
    }

    pub(crate) async fn follow_ring(&self) {
        let mut known = self.follow().await;
        for name in self.spec_names() {
            self.assign(&mut known, &name, true).await;
        }
        self.find_feeds();
    }

    async fn apply_changes(&self, known: &mut Known, is_start: bool) {
        let changed = self.0.stock.current_catalogue(|catalogue| known.catch_up(catalogue));
        if changed.is_empty() {
            return;
        }
        let names = |kind| changed.iter().filter(move |it| it.kind == kind).map(|it| &*it.name);
        let readers: Vec<_> =
            names(READER).map(|name| (name, known.read(READER, name, ReaderSpec::read))).collect();
        self.drive(|live, _| {
            readers.into_iter().for_each(|(name, it)| live.engine.set_reader(name, it))
        });
        for name in names(MEMORY_SPEC) {
            let spec = known.memory_spec(MEMORY_SPEC, name);
            let specs = &mut self.0.live.lock().memory_specs;
            specs.remove(name);
            specs.extend(spec.map(|spec| (name.into(), spec)));
        }
        for name in names(SPEC) {
            let fields = FixedFields::from_iter(&known.memory_spec(SPEC_FIELDS, name));
            let spec = known.read(SPEC, name, |it| Spec::read(it, &fields));
            self.replace_run(name, spec.map(|it| Reporter::new(name, it.into(), self)));
        }
        let defined: BTreeSet<&str> = names(SPEC).collect();
        for name in &defined | &names(SUBSCRIBERS).collect() {
            self.assign(known, name, is_start || !defined.contains(name)).await;
        }
        self.find_feeds();
        self.0.changed.send_replace(());
    }

    fn replace_run(&self, name: &str, reporter: Option<Reporter>) {
        self.drive(|live, now| {
            live.names.remove(name).into_iter().for_each(|id| live.end_run(id, now));
            let id = reporter.map(|reporter| live.start_run(reporter));
            live.names.extend(id.map(|id| (name.into(), id)));
        });
    }

    /// Takes a spec on or gives it up, as the ring says, and gives it its subscribers.
    async fn assign(&self, known: &mut Known, name: &str, has_run_before: bool) {
        let is_ours = self.owner(name) == Some(Owner::Here);
        let run = self.0.live.lock().named(name).map(|(_, run)| (run.spec.clone(), run.is_ours));
        let Ok((spec, was_ours)) = run else { return };
        if is_ours && !was_ours && has_run_before {
            let sources = Sources::of(self.0.live.lock().engine.readers(), &spec);
            let mut reporter = Reporter::new(name, spec, self);
            reporter.recall_stock(&sources).await.ok();
            self.replace_run(name, Some(reporter));
        }
        let uris = known.uris(name);
        self.drive(|live, now| {
            let Ok((id, run)) = live.named(name) else { return };
            let (mut kept, gone): (Vec<_>, Vec<_>) =
                run.subscribers.drain(..).partition(|it| uris.iter().any(|uri| uri == it.uri()));
            gone.iter().for_each(|subscriber| subscriber.cancel());
            for uri in uris.iter().filter(|_| is_ours) {
                if !kept.iter().any(|subscriber| subscriber.uri() == uri) {
                    let key = (name.to_owned(), uri.clone());
                    kept.push(self.0.post.subscriber(key.clone(), known.backlogs.remove(&key)));
                }
            }
            (run.is_ours, run.uris, run.subscribers) = (is_ours, uris, kept);
            if was_ours && !is_ours {
                live.interrupt(id, &moved(), now);
                live.runs.entry(id).and_modify(|run| run.subscribers.clear());
            }
            self.update_requests(live, id, now);
        });
    }
}

impl Known {
    /// The length of all the definitions but these.
    pub fn bytes_without(&self, names: &[&DocumentName]) -> usize {
        let others = self.documents.iter().filter(|(name, _)| !names.contains(name));
        others.map(|(_, text)| text.len()).sum()
    }

    /// Gives the names of the documents that differed.
    fn catch_up(&mut self, catalogue: &Catalogue) -> Vec<DocumentName> {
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

    fn uris(&self, spec: &str) -> Vec<String> {
        self.text(SUBSCRIBERS, spec).unwrap_or_default().lines().map(Into::into).collect()
    }

    fn memory_spec(&mut self, kind: &str, name: &str) -> Option<MemorySpec> {
        self.read(kind, name, |element| MemorySpec::read(element, &FixedFields::default()))
    }

    fn read<T>(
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
