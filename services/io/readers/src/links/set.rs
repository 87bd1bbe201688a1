//! Keeps a set of connections open, and reconnects each after a growing pause.

use std::{
    collections::{BTreeMap, HashMap},
    convert::Infallible,
    sync::Arc,
    time::Duration,
};

use tokio::{task::JoinSet, time::sleep};

use super::{
    connection::{Connection, Link, Sink},
    llrp, mqtt,
};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const MAX_PAUSE: Duration = Duration::from_secs(4);

/// What a connection leads to. A device takes one client, so readers of one address share it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Endpoint {
    Llrp(String),
    /// The topic of the reader of this name.
    Broker(Arc<str>),
}

/// A task for each connection. Dropping it ends them.
pub struct Links {
    sink: Arc<dyn Sink>,
    running: HashMap<Endpoint, (Vec<Link>, JoinSet<()>)>,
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
pub(crate) fn by_source(mut links: Vec<Link>) -> BTreeMap<Endpoint, Vec<Link>> {
    links.sort_by(|a, b| a.name.cmp(&b.name));
    let mut sources = BTreeMap::<_, Vec<_>>::new();
    for link in links {
        let address = link.definition.llrp.as_deref().map(str::to_ascii_lowercase);
        let source = address.map_or_else(|| Endpoint::Broker(link.name.clone()), Endpoint::Llrp);
        sources.entry(source).or_default().push(link);
    }
    sources
}

async fn keep_connected(sink: Arc<dyn Sink>, source: Endpoint, links: Vec<Link>) {
    let (reception, mut pause) = (sink.reception(), FIRST_PAUSE);
    let mark_down = |link: &Link| {
        reception.with_health(&link.name, |health| health.link = Some(false));
        reception.note_gap(&link.name);
    };
    links.iter().for_each(mark_down);
    loop {
        let mut connection = Connection::new(&*sink, &links);
        let Err::<Infallible, _>(error) = match (&source, &links[..]) {
            (Endpoint::Llrp(address), _) => llrp::run(&mut connection, address).await,
            (Endpoint::Broker(_), [link, ..]) => mqtt::run(&mut connection, link).await,
            (Endpoint::Broker(_), []) => return,
        };
        for link in &links {
            mark_down(link);
            reception.note_error(&link.name, &error);
        }
        pause = if connection.has_worked { FIRST_PAUSE } else { MAX_PAUSE.min(2 * pause) };
        sleep(pause).await;
    }
}
