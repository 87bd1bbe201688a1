//! What the connections that we open have in common: reconnecting, and a limit on their rate.

use std::{collections::HashMap, convert::Infallible, sync::Arc, time::Duration};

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

/// A reader that we connect to, directly or through the broker.
#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    pub name: Arc<str>,
    pub definition: Definition,
    pub banks: Banks,
}

/// A task for each link. Dropping it ends them.
pub struct Links {
    sink: Arc<dyn Sink>,
    running: HashMap<Arc<str>, (Link, JoinSet<()>)>,
}

impl Links {
    pub fn new(sink: Arc<dyn Sink>) -> Self {
        Self { sink, running: HashMap::new() }
    }

    /// Keeps just these connected.
    pub async fn keep(&mut self, wanted: Vec<Link>) {
        let wanted = HashMap::<_, _>::from_iter(wanted.into_iter().map(|it| (it.name.clone(), it)));
        // A reader takes one client at a time, so the old connection goes first.
        let outdated = self.running.extract_if(|name, (link, _)| wanted.get(name) != Some(link));
        for (name, (_, mut task)) in Vec::from_iter(outdated) {
            task.shutdown().await;
            self.sink.reception().with_health(&name, |health| health.link = None);
        }
        for (name, link) in wanted {
            self.running.entry(name).or_insert_with(|| (link.clone(), link.spawn(&self.sink)));
        }
    }
}

/// One connection.
pub(crate) struct Connection<'a> {
    pub sink: &'a dyn Sink,
    pub link: &'a Link,
    has_worked: bool,
    /// When the reads so far would have been in, at the highest rate allowed.
    paid_until: Instant,
}

impl Link {
    fn spawn(self, sink: &Arc<dyn Sink>) -> JoinSet<()> {
        sink.reception().with_health(&self.name, |health| health.link = Some(false));
        let mut task = JoinSet::new();
        task.spawn(self.run(sink.clone()));
        task
    }

    async fn run(self, sink: Arc<dyn Sink>) {
        let mut pause = FIRST_PAUSE;
        loop {
            let mut connection = Connection {
                sink: &*sink,
                link: &self,
                has_worked: false,
                paid_until: Instant::now(),
            };
            let Err::<Infallible, _>(error) = match &self.definition.llrp {
                Some(address) => llrp_link::run(&mut connection, address).await,
                None => mqtt_link::run(&mut connection).await,
            };
            sink.reception().with_health(&self.name, |health| {
                health.link = Some(false);
                health.notes.is_interrupted = true;
            });
            sink.reception().note_error(&self.name, error);
            pause = if connection.has_worked { FIRST_PAUSE } else { MAX_PAUSE.min(2 * pause) };
            sleep(pause).await;
        }
    }
}

impl Connection<'_> {
    pub fn mark_connected(&mut self) {
        self.has_worked = true;
        self.sink.reception().with_health(&self.link.name, |health| {
            health.link = Some(true);
            health.notes.start_anew();
        });
    }

    /// Hands reads on, and waits for as long as they cannot be stored. The sender then
    /// waits too, as nothing more is read from it.
    pub async fn deliver(&mut self, reads: Vec<TagRead>) {
        let Link { name, definition, .. } = self.link;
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
