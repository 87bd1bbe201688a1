//! Request and reply over core NATS.
//!
//! A request may rightly take long, so no time-out is set on it. The asker pings for it instead,
//! and the node is unreachable when a ping goes unanswered. NATS itself tells at once of a node that
//! has no connection.

mod frames;
mod serve;

use std::{
    collections::HashMap,
    marker::PhantomData,
    sync::{
        Arc, Weak,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use async_nats::{Client, Message, Subject};
use async_trait::async_trait;
use bytes::Bytes;
use futures_util::StreamExt;
use overlay::NodeId;
use parking_lot::Mutex;
use serde::{Serialize, de::DeserializeOwned};
use tokio::{sync::mpsc, task::JoinSet, time::timeout};

use self::frames::{Assembly, Frame, pieces};
use super::{Nats, streams::subject, unavailable};
use crate::{Bus, Handler, JournalError, Unreachable};

const PING_AFTER: Duration = Duration::from_millis(250);
const MAX_PONG_WAIT: Duration = Duration::from_secs(1);

/// The calls that are waiting, by the subject of their replies.
type Calls = Arc<Mutex<HashMap<String, mpsc::UnboundedSender<Message>>>>;

pub struct NatsBus<Request, Reply> {
    nats: Nats,
    /// A node's subject is this and its number.
    prefix: String,
    inbox: String,
    calls: Calls,
    made: AtomicU64,
    tasks: Mutex<JoinSet<()>>,
    messages: PhantomData<fn(Request) -> Reply>,
}

impl<Request, Reply> NatsBus<Request, Reply> {
    /// `channel` names the messages' type and its version, so that a node never gets one that it
    /// would misread.
    pub async fn open(nats: &Nats, id: &str, channel: &str) -> Result<Arc<Self>, JournalError> {
        let (inbox, calls, mut tasks) = (nats.client.new_inbox(), Calls::default(), JoinSet::new());
        let mut replies = nats.client.subscribe(format!("{inbox}.*")).await.map_err(unavailable)?;
        let waiting = calls.clone();
        tasks.spawn(async move {
            while let Some(message) = replies.next().await {
                if let Some(call) = waiting.lock().get(message.subject.as_str()) {
                    call.send(message).ok();
                }
            }
        });
        Ok(Arc::new(Self {
            nats: nats.clone(),
            prefix: subject(&format!("bus.{channel}"), id),
            inbox,
            calls,
            made: AtomicU64::new(0),
            tasks: Mutex::new(tasks),
            messages: PhantomData,
        }))
    }
}

#[async_trait]
impl<Request, Reply> Bus<Request, Reply> for NatsBus<Request, Reply>
where
    Request: Serialize + DeserializeOwned + Send + 'static,
    Reply: Serialize + DeserializeOwned + Send + 'static,
{
    async fn attach(&self, node: NodeId, handler: Weak<dyn Handler<Request, Reply>>) {
        match self.nats.client.subscribe(format!("{}.{}", self.prefix, node.0)).await {
            Ok(requests) => {
                self.tasks.lock().spawn(serve::run(self.nats.client.clone(), requests, handler));
            }
            Err(error) => tracing::error!("cannot take requests from other nodes: {error}"),
        }
    }

    async fn ask(&self, node: NodeId, request: Request) -> Result<Reply, Unreachable> {
        let pieces = pieces(&request).filter(|_| self.nats.is_connected()).ok_or(Unreachable)?;
        let (sender, messages) = mpsc::unbounded_channel();
        let mut call = Call {
            client: &self.nats.client,
            calls: &self.calls,
            to: format!("{}.{}", self.prefix, node.0).into(),
            reply: format!("{}.{}", self.inbox, self.made.fetch_add(1, Ordering::Relaxed)).into(),
            messages,
            is_over: false,
        };
        self.calls.lock().insert(call.reply.to_string(), sender);
        let outcome = call.run(pieces).await;
        call.is_over = true;
        outcome
    }
}

struct Call<'a> {
    client: &'a Client,
    calls: &'a Calls,
    to: Subject,
    reply: Subject,
    messages: mpsc::UnboundedReceiver<Message>,
    is_over: bool,
}

impl Call<'_> {
    async fn run<Reply: DeserializeOwned>(
        &mut self,
        pieces: Vec<Bytes>,
    ) -> Result<Reply, Unreachable> {
        for piece in pieces {
            self.send(piece).await?;
        }
        let mut assembly = Assembly::default();
        loop {
            let message = self.next().await?;
            // NATS's own word that nobody listens has no payload.
            match Frame::decode(&message.payload).ok_or(Unreachable)? {
                Frame::Piece { number, of, bytes } => {
                    if let Some(reply) = assembly.add(number, of, bytes).map_err(|_| Unreachable)? {
                        return Ok(reply);
                    }
                }
                Frame::Pong => {}
                Frame::Ping | Frame::Over => return Err(Unreachable),
            }
        }
    }

    async fn next(&mut self) -> Result<Message, Unreachable> {
        if let Ok(message) = timeout(PING_AFTER, self.messages.recv()).await {
            return message.ok_or(Unreachable);
        }
        self.send(Frame::Ping.encode()).await?;
        timeout(MAX_PONG_WAIT, self.messages.recv()).await.ok().flatten().ok_or(Unreachable)
    }

    async fn send(&self, frame: Bytes) -> Result<(), Unreachable> {
        let sent = self.client.publish_with_reply(self.to.clone(), self.reply.clone(), frame);
        timeout(MAX_PONG_WAIT, sent).await.ok().and_then(Result::ok).ok_or(Unreachable)
    }
}

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.calls.lock().remove(self.reply.as_str());
        if let Some(runtime) = tokio::runtime::Handle::try_current().ok().filter(|_| !self.is_over)
        {
            let (client, to, reply) = (self.client.clone(), self.to.clone(), self.reply.clone());
            runtime.spawn(async move {
                client.publish_with_reply(to, reply, Frame::Over.encode()).await
            });
        }
    }
}
