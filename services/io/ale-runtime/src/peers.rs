//! Asks the collectors of the other nodes, and answers them.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use ale::{Document, Exception, Signal, State, Tag};
use async_trait::async_trait;
use blocking::block_in_place;
use bytes::Bytes;
use journal::Handler;
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use overlay::NodeId;
use stock::Timestamp;
use xml::Writer;

use crate::{
    AleResult, Collector, Share, SubscriberStatus,
    message::{Reply, Request},
};

const FASTEST: u8 = 1;
/// About how many times its deflated size a list of tags takes, with its copy in the answer.
const INFLATED_SIZE: usize = 40;

#[async_trait]
impl Handler<Request, Reply> for Collector {
    async fn handle(&self, request: Request) -> Reply {
        let fire = |signal| self.drive(|live, now| live.engine.trigger(signal, now));
        match request {
            Request::Follow { position } => {
                self.0.stock.catches_up(position).await;
                drop(self.follow().await);
            }
            Request::Missed { gaps } => self.note_gaps(&gaps),
            Request::Listen { interests } => self.note_interests(interests),
            Request::Read { reader, reads } => {
                let tags = Vec::from_iter(reads.into_iter().map(Tag::from));
                self.drive(|live, now| live.engine.read(&reader, &tags, now));
            }
            Request::HttpTrigger { ref name } => fire(Signal::Http(name)),
            Request::GpiTrigger { ref reader, port, is_high } => {
                fire(Signal::Gpi { reader, port, is_high })
            }
            Request::Poll { spec } => {
                return match self.poll_for_peer(&spec).await {
                    Ok(deflated) => Reply::Reports { deflated },
                    Err(error) => Reply::PollFailed { reason: error.reason },
                };
            }
            Request::Subscribers { spec } => {
                return Reply::Subscribers { statuses: self.subscribers_here(&spec) };
            }
            Request::States => {
                let live = self.0.live.lock();
                let states = live.names.iter().map(|(name, id)| (name, live.engine.state(*id)));
                let requested = states.filter(|(_, state)| *state != State::Unrequested);
                let is_active = requested.map(|(name, it)| (name.clone(), it == State::Active));
                return Reply::States { is_active: is_active.collect() };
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
        tokio::spawn(async move { Self::clone(&handler).renew_interests().await });
    }

    pub(crate) async fn poll_there(&self, node: NodeId, name: &str) -> AleResult<(String, Share)> {
        let bytes = match self.0.peers.ask(node, Request::Poll { spec: name.into() }).await {
            Ok(Reply::Reports { deflated }) => deflated,
            Ok(Reply::PollFailed { reason }) => {
                return Err(Exception::Implementation.because(reason));
            }
            _ => {
                let reason =
                    "the node that runs the spec does not answer; another will take it over";
                return Err(Exception::Implementation.because(reason));
            }
        };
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
        match self.0.peers.ask(node, Request::Subscribers { spec: name.into() }).await {
            Ok(Reply::Subscribers { statuses }) => statuses,
            _ => Vec::new(),
        }
    }

    /// The specs that other nodes run, and that are requested.
    pub(crate) async fn states_elsewhere(&self) -> HashMap<String, State> {
        let replies = self.0.peers.ask_all(self.0.peers.others(), Request::States).await;
        let states = replies.into_iter().flat_map(|(_, reply)| match reply {
            Reply::States { is_active } => is_active,
            _ => BTreeMap::new(),
        });
        let state = |is_active| if is_active { State::Active } else { State::Requested };
        states.map(|(name, is_active)| (name, state(is_active))).collect()
    }

    async fn poll_for_peer(&self, name: &str) -> AleResult<Bytes> {
        self.refresh().await?;
        let reports = self.poll_here(name).await?;
        Ok(block_in_place(|| {
            let content =
                Writer::fragment(|xml| reports.write_content(xml, Timestamp::now().to_utc()));
            compress_to_vec(content.as_bytes(), FASTEST).into()
        }))
    }
}
