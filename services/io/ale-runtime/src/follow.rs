//! Keeps the engine in step with the stored definitions, and with which specs this process runs.

use std::collections::BTreeSet;

use ale::{AleError, Exception, FixedFields, ReaderSpec, Spec};
use futures_util::StreamExt;
use stock::Owner;
use tokio::sync::MutexGuard;

use crate::{
    AleResult, Collector, StartError,
    applied::AppliedDocuments,
    delivery::Subscriber,
    documents::{MEMORY_SPEC, READER, SPEC, SPEC_FIELDS, SUBSCRIBERS},
    inventory::Sources,
    reporter::Reporter,
};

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
    pub(crate) async fn current(&self) -> AleResult<MutexGuard<'_, AppliedDocuments>> {
        if !self.0.stock.catalogue(|_| ()).await.complete {
            return Err(Exception::Implementation
                .because("this node is behind the journal, or cannot reach it"));
        }
        Ok(self.follow().await)
    }

    pub(crate) async fn follow(&self) -> MutexGuard<'_, AppliedDocuments> {
        let mut known = self.0.known.lock().await;
        self.apply_changes(&mut known, false).await;
        known.unreadable.drain(..).for_each(|cause| tracing::error!("{cause}"));
        known
    }

    pub(crate) fn owner(&self, spec: &str) -> Option<Owner> {
        self.0.peers.owner(&singleton(spec), None)
    }

    /// Takes up the stored definitions, and follows them and the ring from then on.
    pub(crate) async fn restore(&self) -> Result<(), StartError> {
        let (mut changes, mut singletons) =
            (self.0.stock.document_changes(), self.0.peers.changes());
        let mut known = self.0.known.lock().await;
        known.backlogs = self.0.dispatcher.backlogs().await?;
        self.apply_changes(&mut known, true).await;
        known.unreadable.pop().map(StartError::Unreadable).map_or(Ok(()), Err)?;
        for ((spec, uri), backlog) in std::mem::take(&mut known.backlogs) {
            if known.uris(&spec).contains(&uri) {
                // Its spec is now another node's. These reports get one last try from here.
                Subscriber::start(self.0.dispatcher.clone(), (spec, uri), backlog);
            } else {
                self.0.dispatcher.discard(&(spec, uri), &backlog);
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

    async fn apply_changes(&self, known: &mut AppliedDocuments, is_start: bool) {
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
            self.replace_run(name, spec.map(|it| self.reporter(name, it.into())));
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
    async fn assign(&self, known: &mut AppliedDocuments, name: &str, has_run_before: bool) {
        let is_ours = self.owner(name) == Some(Owner::Here);
        let run = self.0.live.lock().named(name).map(|(_, run)| (run.spec.clone(), run.is_ours));
        let Ok((spec, was_ours)) = run else { return };
        if is_ours && !was_ours && has_run_before {
            let sources = Sources::of(self.0.live.lock().engine.readers(), &spec);
            let mut reporter = self.reporter(name, spec);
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
                    let backlog = known.backlogs.remove(&key).unwrap_or_default();
                    kept.push(Subscriber::start(self.0.dispatcher.clone(), key, backlog).into());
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
