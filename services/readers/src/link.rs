//! What the connections that we open have in common: reconnecting, and a limit on their rate.

use std::{convert::Infallible, sync::Arc, time::Duration};

use ale::Banks;
use intake::TagRead;
use tokio::{
    task::JoinSet,
    time::{Instant, sleep, sleep_until},
};

use crate::{Definition, Readers, llrp_link, mqtt_link};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const MAX_PAUSE: Duration = Duration::from_secs(4);
/// Over ten times what a real reader manages. A faster one is made to wait.
const MAX_READS_PER_SECOND: u32 = 20_000;
const MAX_BURST: Duration = Duration::from_secs(1);

/// A reader that we connect to, directly or through the broker.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Link {
    pub name: Arc<str>,
    pub definition: Definition,
    pub banks: Banks,
}

/// One connection.
pub(crate) struct Connection<'a> {
    pub readers: &'a Readers,
    pub link: &'a Link,
    has_worked: bool,
    /// When the reads so far would have been in, at the highest rate allowed.
    paid_until: Instant,
}

impl Link {
    pub fn spawn(self, readers: Readers) -> JoinSet<()> {
        readers.with_health(&self.name, |health| health.link = Some(false));
        let mut task = JoinSet::new();
        task.spawn(self.run(readers));
        task
    }

    async fn run(self, readers: Readers) {
        let mut pause = FIRST_PAUSE;
        loop {
            let mut connection = Connection {
                readers: &readers,
                link: &self,
                has_worked: false,
                paid_until: Instant::now(),
            };
            let Err::<Infallible, _>(error) = match &self.definition.llrp {
                Some(address) => llrp_link::run(&mut connection, address).await,
                None => mqtt_link::run(&mut connection).await,
            };
            readers.with_health(&self.name, |health| {
                health.link = Some(false);
                health.notes.is_interrupted = true;
            });
            readers.note_error(&self.name, error);
            pause = if connection.has_worked { FIRST_PAUSE } else { MAX_PAUSE.min(2 * pause) };
            sleep(pause).await;
        }
    }
}

impl Connection<'_> {
    pub fn mark_connected(&mut self) {
        self.has_worked = true;
        self.readers.with_health(&self.link.name, |health| {
            health.link = Some(true);
            health.notes.start_anew();
        });
    }

    /// Hands reads on, and waits for as long as the journal cannot take them. The sender then
    /// waits too, as nothing more is read from it.
    pub async fn deliver(&mut self, reads: Vec<TagRead>) {
        let Link { name, definition, .. } = self.link;
        while let Err(error) = self.readers.take_from(name, definition, reads.clone()).await {
            self.readers.note_error(name, format!("its reads cannot be stored: {error}"));
            sleep(FIRST_PAUSE).await;
        }
        let cost = Duration::from_secs(reads.len().max(1) as u64) / MAX_READS_PER_SECOND;
        self.paid_until = self.paid_until.max(Instant::now()) + cost;
        if self.paid_until > Instant::now() + MAX_BURST {
            self.readers.with_health(name, |health| health.status.slowed += 1);
            metrics::counter!("stockmesh_reader_slowed_total").increment(1);
            sleep_until(self.paid_until - MAX_BURST).await;
        }
    }
}
