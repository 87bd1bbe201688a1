//! A node's side of the bus: one task for each request, for as long as its asker pings for it.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
    time::Duration,
};

use async_nats::{Client, Message, Subject, Subscriber};
use futures_util::StreamExt;
use serde::{Serialize, de::DeserializeOwned};
use tokio::{
    task::{AbortHandle, JoinSet},
    time::{Instant, interval},
};

use super::frames::{Assembly, Frame, pieces};
use crate::Handler;

/// Work is given up when its asker has not pinged for one or two of these.
const MAX_UNPINGED: Duration = Duration::from_secs(5);
/// Further requests are turned away, as by a unreachable node.
const MAX_REQUESTS: usize = 50_000;

struct Work {
    assembly: Assembly,
    task: Option<AbortHandle>,
    heard: Instant,
}

struct Server {
    client: Client,
    /// By the subject of the reply.
    works: HashMap<String, Work>,
    tasks: JoinSet<Subject>,
}

pub(super) async fn run<Request, Reply>(
    client: Client,
    mut requests: Subscriber,
    handler: Weak<dyn Handler<Request, Reply>>,
) where
    Request: DeserializeOwned + Send + 'static,
    Reply: Serialize + Send + 'static,
{
    let mut server = Server { client, works: HashMap::new(), tasks: JoinSet::new() };
    let mut sweeps = interval(MAX_UNPINGED);
    loop {
        tokio::select! {
            message = requests.next() => match message.zip(handler.upgrade()) {
                Some((message, handler)) => server.take(message, handler).await,
                None => return,
            },
            Some(Ok(reply)) = server.tasks.join_next() => drop(server.works.remove(reply.as_str())),
            _ = sweeps.tick() => server.works.retain(|_, it| it.heard.elapsed() < MAX_UNPINGED),
        }
    }
}

impl Server {
    async fn take<Request, Reply>(
        &mut self,
        message: Message,
        handler: Arc<dyn Handler<Request, Reply>>,
    ) where
        Request: DeserializeOwned + Send + 'static,
        Reply: Serialize + Send + 'static,
    {
        let Some(reply) = message.reply else { return };
        let answer = match Frame::decode(&message.payload) {
            Some(Frame::Piece { number, of, bytes }) if self.works.len() < MAX_REQUESTS => {
                let work = self.works.entry(reply.to_string()).or_insert_with(Work::new);
                match work.assembly.add(number, of, bytes) {
                    Ok(None) => return,
                    Ok(Some(request)) => {
                        let answering = answer(self.client.clone(), reply, handler, request);
                        return work.task = Some(self.tasks.spawn(answering));
                    }
                    Err(_) => Frame::Over,
                }
            }
            Some(Frame::Piece { .. }) => {
                metrics::counter!("stockmesh_bus_dropped_messages_total", "cause" => "limit")
                    .increment(1);
                Frame::Over
            }
            Some(Frame::Ping) if let Some(work) = self.works.get_mut(reply.as_str()) => {
                work.heard = Instant::now();
                // Were a piece on its way, it would have come before the ping.
                if work.task.is_some() { Frame::Pong } else { Frame::Over }
            }
            _ => Frame::Over,
        };
        if answer == Frame::Over {
            self.works.remove(reply.as_str());
        }
        self.client.publish(reply, answer.encode()).await.ok();
    }
}

async fn answer<Request, Reply: Serialize>(
    client: Client,
    reply: Subject,
    handler: Arc<dyn Handler<Request, Reply>>,
    request: Request,
) -> Subject {
    let frames = pieces(&handler.handle(request).await);
    for frame in frames.unwrap_or_else(|| vec![Frame::Over.encode()]) {
        client.publish(reply.clone(), frame).await.ok();
    }
    reply
}

impl Work {
    fn new() -> Self {
        Self { assembly: Assembly::default(), task: None, heard: Instant::now() }
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        self.task.as_ref().map(AbortHandle::abort);
    }
}
