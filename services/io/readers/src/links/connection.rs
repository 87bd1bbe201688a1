//! What LLRP and MQTT connections have in common: handing reads on, within a limit on their rate.

use std::{sync::Arc, time::Duration};

use ale::Banks;
use async_trait::async_trait;
use backon::{ConstantBuilder, Retryable};
use intake::TagRead;
use stock::WriteError;
use tokio::time::{Instant, sleep_until};

use crate::{Definition, Reception};

const UNTIL_STORED: ConstantBuilder =
    ConstantBuilder::new().with_delay(Duration::from_millis(250)).without_max_times();
/// Over ten times what a real reader manages. A faster one is made to wait.
const MAX_READS_PER_SECOND: u32 = 20_000;
const MAX_BURST: Duration = Duration::from_secs(1);

/// Where a connection's reads go: to a node's locator, or to an edge's spool.
#[async_trait]
pub trait Sink: Send + Sync {
    fn reception(&self) -> &Reception;

    /// Returns once a crash cannot lose what the reads change.
    async fn take_from(&self, name: &Arc<str>, reads: Vec<TagRead>) -> Result<(), WriteError>;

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

/// One connection.
pub(crate) struct Connection<'a> {
    pub sink: &'a dyn Sink,
    pub links: &'a [Link],
    pub has_worked: bool,
    /// When the reads so far would have been in, at the highest rate allowed.
    paid_until: Instant,
}

impl<'a> Connection<'a> {
    pub fn new(sink: &'a dyn Sink, links: &'a [Link]) -> Self {
        Self { sink, links, has_worked: false, paid_until: Instant::now() }
    }

    pub fn mark_connected(&mut self) {
        self.has_worked = true;
        for link in self.links {
            self.sink.reception().with_health(&link.name, |health| {
                (health.link, health.status.last_error) = (Some(true), None);
            });
            self.sink.reception().note_gap(&link.name);
        }
    }

    /// Hands reads on, and waits for as long as they cannot be stored. The sender then
    /// waits too, as nothing more is read from it.
    pub async fn deliver(&mut self, Link { name, .. }: &Link, reads: Vec<TagRead>) {
        let sink = self.sink;
        let note = |error: &WriteError, _| {
            sink.reception().note_error(name, format!("its reads cannot be stored: {error}"));
        };
        (|| sink.take_from(name, reads.clone())).retry(UNTIL_STORED).notify(note).await.ok();
        let cost = Duration::from_secs(reads.len().max(1) as u64) / MAX_READS_PER_SECOND;
        self.paid_until = self.paid_until.max(Instant::now()) + cost;
        if self.paid_until > Instant::now() + MAX_BURST {
            self.sink.reception().with_health(name, |health| health.status.slowed += 1);
            metrics::counter!("stockmesh_reader_slowed_total").increment(1);
            sleep_until(self.paid_until - MAX_BURST).await;
        }
    }
}
