//! `poll` and `immediate`, which wait for one event cycle.

use std::{sync::Arc, time::Duration};

use ale::{CycleId, Document, Exception, Now, Reports, State};
use chrono::{DateTime, Utc};
use stock::Owner;
use tokio::{sync::oneshot, time::timeout};
use xml::{Element, Writer};

use super::checks::check_room;
use crate::{AleResult, Collector, Share, live::Live, memory::BYTES_PER_VALUE};

const MAX_WAIT: Duration = Duration::from_secs(3600);

/// The ECReports that answer `poll` or `immediate`.
pub struct Polled {
    content: Content,
    share: Share,
}

enum Content {
    Here(Arc<Reports>),
    /// As the node that runs the spec wrote it.
    There(String),
}

impl Polled {
    /// Its share of the memory, which is to be kept until its XML has been sent.
    pub fn into_share(self) -> Share {
        self.share
    }
}

impl Document for Polled {
    const ROOT: &'static str = Reports::ROOT;

    fn write_content(&self, xml: &mut Writer, now: DateTime<Utc>) {
        match &self.content {
            Content::Here(reports) => reports.write_content(xml, now),
            Content::There(content) => xml.splice(content),
        }
    }
}

/// A request for a spec. It is withdrawn when dropped, as when its client hangs up.
struct Waiting<'a> {
    collector: &'a Collector,
    id: CycleId,
    is_immediate: bool,
    answer: oneshot::Receiver<AleResult<Arc<Reports>>>,
}

impl Collector {
    /// Joins the cycle in progress, or waits for the next.
    pub async fn poll(&self, name: &str) -> AleResult<Polled> {
        self.spec(name)?;
        match self.owner(name) {
            Some(Owner::There(node)) => {
                let (content, share) = self.poll_there(node, name).await?;
                Ok(Polled { content: Content::There(content), share })
            }
            _ => self.poll_here(name).await,
        }
    }

    pub(crate) async fn poll_here(&self, name: &str) -> AleResult<Polled> {
        let waiting = self.drive(|live, now| {
            let (id, run) = live.named(name)?;
            if !run.is_ours {
                return Err(crate::follow::moved());
            }
            check_room(run.polls.len(), "polls of one spec")?;
            AleResult::Ok(self.wait_for(live, id, false, now))
        });
        waiting?.reports().await
    }

    pub async fn immediate(&self, document: Element) -> AleResult<Polled> {
        let reporter = self.reporter("", self.read_spec(&document)?);
        drop(document);
        self.listen_for(std::slice::from_ref(&reporter.spec)).await;
        let waiting = self.drive(|live, now| {
            check_room(live.runs.len() - live.names.len(), "calls of immediate at a time")?;
            let id = live.start_run(reporter);
            AleResult::Ok(self.wait_for(live, id, true, now))
        });
        // Its readers may have to read more of each tag while it waits.
        self.0.changed.send_replace(());
        waiting?.reports().await
    }

    pub(crate) fn update_requests(&self, live: &mut Live, id: CycleId, now: Now) {
        live.update_requests(id, now);
        if live.engine.state(id) != State::Unrequested {
            self.watch_stock(live, id);
        }
    }

    fn wait_for(&self, live: &mut Live, id: CycleId, is_immediate: bool, now: Now) -> Waiting<'_> {
        let (poll, answer) = oneshot::channel();
        live.runs.entry(id).and_modify(|run| run.polls.push(poll));
        self.update_requests(live, id, now);
        Waiting { collector: self, id, is_immediate, answer }
    }
}

impl Waiting<'_> {
    async fn reports(mut self) -> AleResult<Polled> {
        let answer = timeout(MAX_WAIT, &mut self.answer).await.ok().and_then(Result::ok);
        let late = || format!("no cycle ended within {} s", MAX_WAIT.as_secs());
        let reports = answer.unwrap_or_else(|| Err(Exception::Implementation.because(late())))?;
        let bytes = reports.size() * BYTES_PER_VALUE + reports.repeated_bytes();
        let share = self.collector.0.memory.take(bytes)?;
        Ok(Polled { content: Content::Here(reports), share })
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        self.answer.close();
        self.collector.drive(|live, now| {
            live.update_requests(self.id, now);
            if self.is_immediate {
                live.end_run(self.id, now);
            }
        });
        if self.is_immediate {
            self.collector.0.changed.send_replace(());
        }
    }
}
