//! How full an edge is, and how soon it will be.

use std::time::Duration;

use stock::Timestamp;

use super::Edge;
use crate::EdgeStatus;

const SAMPLE_INTERVAL: Duration = Duration::from_secs(1);
const SAMPLES: usize = 60;
/// A report may take five seconds, and so a smaller difference between the clocks proves nothing.
const MAX_UNREMARKED_SKEW: u64 = 5;

impl Edge {
    pub fn status(&self) -> EdgeStatus {
        let (usage, peers) = (self.0.spool.lock().usage(), self.peers());
        let (since, before) = self.0.fill_rate.lock().0.front().copied().unwrap_or_default();
        let span = self.0.started.elapsed().saturating_sub(since).max(SAMPLE_INTERVAL);
        let rate = usage.taken.saturating_sub(before) as f64 / span.as_secs_f64();
        let offset = self.0.uplink.borrow().clock_offset;
        let (skew, side) =
            (offset.unsigned_abs() / 1_000_000, if offset > 0 { "behind" } else { "ahead of" });
        let clock = || format!("its clock is {skew} s {side} the service's");
        EdgeStatus {
            backlog: usage.first_reads,
            copies: usage.spare_reads,
            copies_wanted: self.0.options.copies,
            used_bytes: usage.used,
            spool_bytes: self.0.options.spool_bytes,
            seconds_until_full: (rate > 0.0).then(|| (usage.free as f64 / rate) as u64),
            peers: peers.len() as u16,
            peers_up: peers.iter().filter(|peer| peer.free_bytes.is_some()).count() as u16,
            warning: self.0.disk_error.lock().clone().or((skew > MAX_UNREMARKED_SKEW).then(clock)),
            url: self.0.url.get().cloned(),
        }
    }

    /// It is known only once the edge listens.
    pub fn set_url(&self, url: String) {
        self.0.url.get_or_init(|| url);
    }

    /// When the service last answered, and why it does not now.
    pub fn uplink(&self) -> (Option<Timestamp>, Option<String>) {
        let uplink = self.0.uplink.borrow();
        (uplink.last_heard_at, uplink.last_error.clone())
    }

    pub(super) async fn keep_gauging(self) {
        loop {
            let sample = (self.0.started.elapsed(), self.0.spool.lock().usage().taken);
            {
                let samples = &mut self.0.fill_rate.lock().0;
                samples.push_back(sample);
                samples.drain(..samples.len().saturating_sub(SAMPLES));
            }
            tokio::time::sleep(SAMPLE_INTERVAL).await;
        }
    }
}
