//! What the connections that we open have in common: reconnecting, and a limit on their rate.

use std::{
    collections::{BTreeMap, HashMap},
    convert::Infallible,
    sync::Arc,
    time::Duration,
};

use ale::Banks;
use async_trait::async_trait;
use intake::TagRead;
use stock::WriteError;
use tokio::{
    task::JoinSet,
    time::{Instant, sleep, sleep_until},
};

use crate::{Definition, Reception, llrp_link, mqtt_link};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const MAX_PAUSE: Duration = Duration::from_secs(4);
/// Over ten times what a real reader manages. A faster one is made to wait.
const MAX_READS_PER_SECOND: u32 = 20_000;
const MAX_BURST: Duration = Duration::from_secs(1);

/// Where a connection's reads go: to a node's locator, or to an edge's spool.
#[async_trait]
pub trait Sink: Send + Sync {
    fn reception(&self) -> &Reception;

    /// Returns once a crash cannot lose what the reads change.
    async fn take_from(
        &self,
        name: &Arc<str>,
        definition: &Definition,
        reads: Vec<TagRead>,
    ) -> Result<(), WriteError>;

    /// A reader's input port has changed.
    async fn signal(&self, name: &Arc<str>, port: u16, is_high: bool);
}

/// What a connection leads to. A device takes one client, so readers of one address share it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Source {
    Llrp(String),
    /// The topic of the reader of this name.
    Broker(Arc<str>),
}

/// A reader that we connect to, directly or through the broker.
#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    pub name: Arc<str>,
    pub definition: Definition,
    pub banks: Banks,
}

/// A task for each connection. Dropping it ends them.
pub struct Links {
    sink: Arc<dyn Sink>,
    running: HashMap<Source, (Vec<Link>, JoinSet<()>)>,
}

impl Links {
    pub fn new(sink: Arc<dyn Sink>) -> Self {
        Self { sink, running: HashMap::new() }
    }

    /// Keeps just these connected.
    pub async fn keep(&mut self, wanted: Vec<Link>) {
        let wanted = by_source(wanted);
        // A reader takes one client at a time, so the old connection goes first.
        let outdated =
            self.running.extract_if(|source, (links, _)| wanted.get(source) != Some(links));
        for (_, (links, mut task)) in Vec::from_iter(outdated) {
            task.shutdown().await;
            for link in links {
                self.sink.reception().with_health(&link.name, |health| health.link = None);
            }
        }
        for (source, links) in wanted {
            self.running.entry(source.clone()).or_insert_with(|| {
                let mut task = JoinSet::new();
                task.spawn(keep_connected(self.sink.clone(), source, links.clone()));
                (links, task)
            });
        }
    }
}

/// The links of each connection, by name.
pub(crate) fn by_source(mut links: Vec<Link>) -> BTreeMap<Source, Vec<Link>> {
    links.sort_by(|a, b| a.name.cmp(&b.name));
    let mut sources = BTreeMap::<_, Vec<_>>::new();
    for link in links {
        let address = link.definition.llrp.as_deref().map(str::to_ascii_lowercase);
        let source = address.map_or_else(|| Source::Broker(link.name.clone()), Source::Llrp);
        sources.entry(source).or_default().push(link);
    }
    sources
}

/// One connection.
pub(crate) struct Connection<'a> {
    pub sink: &'a dyn Sink,
    pub links: &'a [Link],
    has_worked: bool,
    /// When the reads so far would have been in, at the highest rate allowed.
    paid_until: Instant,
}

async fn keep_connected(sink: Arc<dyn Sink>, source: Source, links: Vec<Link>) {
    let (reception, mut pause) = (sink.reception(), FIRST_PAUSE);
    let mark_down = |link: &Link| {
        reception.with_health(&link.name, |health| health.link = Some(false));
        reception.note_gap(&link.name);
    };
    links.iter().for_each(mark_down);
    loop {
        let mut connection = Connection {
            sink: &*sink,
            links: &links,
            has_worked: false,
            paid_until: Instant::now(),
        };
        let Err::<Infallible, _>(error) = match (&source, &links[..]) {
            (Source::Llrp(address), _) => llrp_link::run(&mut connection, address).await,
            (Source::Broker(_), [link, ..]) => mqtt_link::run(&mut connection, link).await,
            (Source::Broker(_), []) => return,
        };
        for link in &links {
            mark_down(link);
            reception.note_error(&link.name, error.clone());
        }
        pause = if connection.has_worked { FIRST_PAUSE } else { MAX_PAUSE.min(2 * pause) };
        sleep(pause).await;
    }
}

impl Connection<'_> {
    pub fn mark_connected(&mut self) {
        self.has_worked = true;
        for link in self.links {
            self.sink.reception().with_health(&link.name, |health| health.link = Some(true));
            self.sink.reception().note_gap(&link.name);
        }
    }

    /// Hands reads on, and waits for as long as they cannot be stored. The sender then
    /// waits too, as nothing more is read from it.
    pub async fn deliver(&mut self, Link { name, definition, .. }: &Link, reads: Vec<TagRead>) {
        while let Err(error) = self.sink.take_from(name, definition, reads.clone()).await {
            self.sink.reception().note_error(name, format!("its reads cannot be stored: {error}"));
            sleep(FIRST_PAUSE).await;
        }
        let cost = Duration::from_secs(reads.len().max(1) as u64) / MAX_READS_PER_SECOND;
        self.paid_until = self.paid_until.max(Instant::now()) + cost;
        if self.paid_until > Instant::now() + MAX_BURST {
            self.sink.reception().with_health(name, |health| health.status.slowed += 1);
            metrics::counter!("stockmesh_reader_slowed_total").increment(1);
            sleep_until(self.paid_until - MAX_BURST).await;
        }
    }
}
