//! What the collectors of a cluster say to each other.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use ale::{Document, Exception, Signal, State, Tag};
use async_trait::async_trait;
use blocking::block_in_place;
use epc::Epc;
use journal::{Handler, Position};
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use overlay::NodeId;
use serde::{Deserialize, Serialize};
use stock::Timestamp;
use xml::Writer;

use crate::{AleResult, Collector, Share, SubscriberStatus};

/// Its version must change with any type that a message contains.
pub(crate) const CHANNEL: &str = "ale-1";
const FASTEST: u8 = 1;
/// About how many times its deflated size a list of tags takes, with its copy in the answer.
const INFLATED_SIZE: usize = 40;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    /// Is answered once the definitions reflect the journal up to here.
    Follow(Position),
    Listen(BTreeSet<Wish>),
    Read(String, Vec<Read>),
    HttpTrigger(String),
    GpiTrigger {
        reader: String,
        port: u16,
        is_high: bool,
    },
    Poll(String),
    Subscribers(String),
    States,
    /// Each of these readers had reads at that time, which the node did not take.
    Missed(BTreeMap<String, Timestamp>),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Done,
    /// An ECReports element's content, deflated; or why there is none.
    Reports(Result<Vec<u8>, String>),
    Subscribers(Vec<SubscriberStatus>),
    /// The requested specs that the node runs, each with whether it is active.
    States(Vec<(String, bool)>),
}

/// A node's wish for a base reader's reads, with these banks.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Wish {
    pub reader: String,
    pub node: NodeId,
    pub tid: bool,
    pub user: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Read {
    epc: Epc,
    at: Timestamp,
    tid: Option<Arc<str>>,
    user: Option<Arc<str>>,
}

impl Request {
    pub fn read(reader: &str, tags: &[Tag]) -> Self {
        let read = |Tag { epc, tid, user, last_seen, .. }| Read {
            epc,
            at: Timestamp(last_seen.timestamp_micros()),
            tid,
            user,
        };
        Self::Read(reader.into(), tags.iter().cloned().map(read).collect())
    }

    pub fn trigger(signal: Signal<'_>) -> Self {
        match signal {
            Signal::Http(name) => Self::HttpTrigger(name.into()),
            Signal::Gpi { reader, port, is_high } => {
                Self::GpiTrigger { reader: reader.into(), port, is_high }
            }
        }
    }
}

#[async_trait]
impl Handler<Request, Reply> for Collector {
    async fn handle(&self, request: Request) -> Reply {
        let fire = |signal| self.drive(|live, now| live.engine.trigger(signal, now));
        match request {
            Request::Follow(position) => {
                self.0.stock.catches_up(position).await;
                drop(self.follow().await);
            }
            Request::Missed(gaps) => self.note_gaps(&gaps),
            Request::Listen(wishes) => self.note_wishes(wishes),
            Request::Read(reader, reads) => {
                let tag =
                    |Read { epc, at, tid, user }| Tag { tid, user, ..Tag::new(epc, at.to_utc()) };
                let tags = Vec::from_iter(reads.into_iter().map(tag));
                self.drive(|live, now| live.engine.read(&reader, &tags, now));
            }
            Request::HttpTrigger(ref name) => fire(Signal::Http(name)),
            Request::GpiTrigger { ref reader, port, is_high } => {
                fire(Signal::Gpi { reader, port, is_high })
            }
            Request::Poll(name) => {
                return Reply::Reports(self.poll_for_peer(&name).await.map_err(|it| it.reason));
            }
            Request::Subscribers(name) => return Reply::Subscribers(self.subscribers_here(&name)),
            Request::States => {
                let live = self.0.live.lock();
                let states = live.names.iter().map(|(name, id)| (name, live.engine.state(*id)));
                let requested = states.filter(|(_, state)| *state != State::Unrequested);
                return Reply::States(
                    requested.map(|(name, it)| (name.clone(), it == State::Active)).collect(),
                );
            }
        }
        Reply::Done
    }
}

impl Collector {
    pub(crate) async fn answer_peers(&self) {
        let handler = Arc::new(self.clone());
        self.0.peers.attach(Arc::downgrade(&handler) as _).await;
        if self.0.stock.is_cluster() {
            tokio::spawn(self.clone().keep_telling_of_gaps());
        }
        // The bus has only a weak hold, and this task never ends.
        tokio::spawn(async move { Self::clone(&handler).keep_wishes().await });
    }

    pub(crate) async fn poll_there(&self, node: NodeId, name: &str) -> AleResult<(String, Share)> {
        let reports = match self.0.peers.ask(node, Request::Poll(name.into())).await {
            Ok(Reply::Reports(reports)) => reports,
            _ => {
                Err("the node that runs the spec does not answer; another will take it over".into())
            }
        };
        let bytes = reports.map_err(|reason| Exception::Implementation.because(reason))?;
        let share = self.0.memory.take(bytes.len() * INFLATED_SIZE)?;
        let text = block_in_place(|| String::from_utf8(decompress_to_vec(&bytes).ok()?).ok());
        let damaged = || Exception::Implementation.because("its reports were damaged on their way");
        Ok((text.ok_or_else(damaged)?, share))
    }

    pub(crate) async fn subscribers_there(
        &self,
        node: NodeId,
        name: &str,
    ) -> Vec<SubscriberStatus> {
        match self.0.peers.ask(node, Request::Subscribers(name.into())).await {
            Ok(Reply::Subscribers(statuses)) => statuses,
            _ => Vec::new(),
        }
    }

    /// The specs that other nodes run, and that are requested.
    pub(crate) async fn states_elsewhere(&self) -> HashMap<String, State> {
        let replies = self.0.peers.ask_all(self.0.peers.others(), Request::States).await;
        let states = replies.into_iter().flat_map(|(_, reply)| match reply {
            Reply::States(states) => states,
            _ => Vec::new(),
        });
        let state = |is_active| if is_active { State::Active } else { State::Requested };
        states.map(|(name, is_active)| (name, state(is_active))).collect()
    }

    async fn poll_for_peer(&self, name: &str) -> AleResult<Vec<u8>> {
        self.refresh().await?;
        let reports = self.poll_here(name).await?;
        Ok(block_in_place(|| {
            let content =
                Writer::fragment(|xml| reports.write_content(xml, Timestamp::now().to_utc()));
            compress_to_vec(content.as_bytes(), FASTEST)
        }))
    }
}
