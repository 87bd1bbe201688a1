//! The node that the ring picks notices crossings, and delivers them.
//!
//! A crossing and its notice are one write, which is made only if the point is as it was read. So
//! neither a restart nor a second owner can tell of it twice.

use std::{collections::BTreeMap, time::Duration};

use bytes::Bytes;
use futures_util::{
    StreamExt, TryStreamExt,
    future::{join_all, ready},
    stream,
};
use serde_json::json;
use stock::{Key, Path, Timestamp};
use tokio::time::{Instant, sleep, sleep_until, timeout};
use uuid::Uuid;

use super::{Level, POINTS, ReorderPoint};
use crate::{Warehouse, WorkResult, error::whole, json::decode};

const SINGLETON: &str = "reorder-points";
/// Many points, or many writes, must not take all of a node's time.
const REST_PER_WORK: u32 = 10;
const MIN_REST: Duration = Duration::from_millis(20);
/// Rest that may be put off, so that each of a few quick writes is looked at by itself.
const MAX_REST_OWED: Duration = Duration::from_secs(2);
/// After an error, and in case the singleton task has moved.
const POLL_INTERVAL: Duration = Duration::from_secs(2);
const MAX_UNDELIVERED: usize = 20;
/// So many share one sync of the journal.
const CROSSINGS_AT_ONCE: usize = 32;

impl Warehouse {
    pub(crate) async fn watch_levels(self) {
        let (mut progress, mut checked) = (self.stock().progress(), None);
        let mut rested_at = Instant::now();
        loop {
            let (started, position) = (Instant::now(), *progress.borrow_and_update());
            let has_points = self.stock().current_catalogue(|all| all.shared_count(POINTS) > 0);
            if has_points && checked != Some(position) && self.runs(SINGLETON) {
                checked = self.note_crossings().await.ok().map(|()| position);
            }
            let rest = (started.elapsed() * REST_PER_WORK).clamp(MIN_REST, 5 * POLL_INTERVAL);
            rested_at = rested_at.max(started) + rest;
            if rested_at > Instant::now() + MAX_REST_OWED {
                sleep_until(rested_at - MAX_REST_OWED).await;
            }
            timeout(POLL_INTERVAL, progress.changed()).await.ok();
        }
    }

    /// It waits while the data is incomplete, since a low count would be a false alarm.
    async fn note_crossings(&self) -> WorkResult<()> {
        let (levels, has_webhook) = (
            whole(self.levels(None, false, None, usize::MAX).await)?,
            self.alert_webhook().is_some(),
        );
        let crossed = levels.into_iter().filter(|it| it.is_low() != it.point.low_since.is_some());
        let note = |level: Level| {
            let mut point = ReorderPoint {
                low_since: level.is_low().then(Timestamp::now),
                ..level.point.clone()
            };
            if let Some(at) = point.low_since.filter(|_| has_webhook || point.webhook.is_some()) {
                if point.undelivered.len() == MAX_UNDELIVERED {
                    point.undelivered.pop();
                    metrics::counter!("stockmesh_dropped_alerts_total").increment(1);
                }
                point.undelivered.push(self.notice(&level, at));
            }
            self.replace_point(Some(level.stored), point)
        };
        let notes = stream::iter(Vec::from_iter(crossed.map(note)));
        notes.buffer_unordered(CROSSINGS_AT_ONCE).try_for_each(|_| ready(Ok(()))).await
    }

    fn notice(&self, Level { point, count, .. }: &Level, at: Timestamp) -> String {
        let product = self.stock().current_catalogue(|all| all.product(point.product).cloned());
        let notice = json!({
            "id": Uuid::new_v4(),
            "type": "low_stock",
            "at": at.to_string(),
            "product": point.product.to_string(),
            "name": product.as_ref().map(|it| &it.name),
            "sku": product.as_ref().and_then(|it| it.sku.as_ref()),
            "location": point.location.as_ref().map(Path::as_str),
            "count": count,
            "reorder_point": point.quantity,
        });
        notice.to_string()
    }

    pub(crate) async fn deliver_alerts(self) {
        let mut changes = self.stock().shared_changes();
        loop {
            changes.mark_unchanged();
            let started = Instant::now();
            let mut by_webhook: BTreeMap<String, Vec<ReorderPoint>> = BTreeMap::new();
            let points =
                if self.runs(SINGLETON) { self.shared_under(&Key::of(POINTS)) } else { Vec::new() };
            for (point, _) in
                points.into_iter().filter(|(it, _): &(ReorderPoint, _)| !it.undelivered.is_empty())
            {
                if let Some(url) = point.webhook.clone().or_else(|| self.alert_webhook()) {
                    by_webhook.entry(url).or_default().push(point);
                }
            }
            let rested_at = Instant::now() + started.elapsed() * REST_PER_WORK;
            let deliveries = by_webhook.iter().map(|(url, points)| self.deliver(url, points));
            if join_all(Vec::from_iter(deliveries)).await.contains(&false) {
                sleep(POLL_INTERVAL).await;
            } else {
                sleep_until(rested_at).await;
                timeout(POLL_INTERVAL, changes.changed()).await.ok();
            }
        }
    }

    /// Each point's oldest notice, until one fails. Says whether all were taken.
    async fn deliver(&self, url: &str, points: &[ReorderPoint]) -> bool {
        for point in points {
            let Some(notice) = point.undelivered.first() else { continue };
            let error =
                self.0.notifier.send(url, notice.clone()).await.err().map(|it| it.to_string());
            while let Some((old, new)) = self.after_delivery(&point.key(), notice, &error) {
                if self.replace_point(Some(old), new).await.is_err() {
                    sleep(POLL_INTERVAL).await;
                }
            }
            if error.is_some() {
                return false;
            }
        }
        true
    }

    /// The point as it is stored and as it should be, unless it already says how a delivery went.
    fn after_delivery(
        &self,
        key: &Key,
        notice: &str,
        error: &Option<String>,
    ) -> Option<(Bytes, ReorderPoint)> {
        let old: Bytes = self.stock().current_catalogue(|all| all.shared(key).cloned())?;
        let mut point: ReorderPoint = decode(&old).ok()?;
        let index = point.undelivered.iter().position(|it| it == notice)?;
        match error {
            Some(_) if point.delivery_error.is_some() => return None,
            Some(_) => {}
            None => drop(point.undelivered.remove(index)),
        }
        point.delivery_error.clone_from(error);
        Some((old, point))
    }
}
