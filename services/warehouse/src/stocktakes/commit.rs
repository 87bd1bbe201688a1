//! Closing a stocktake. Its log says whether that is a commit, and what the commit is to do.
//!
//! A commit writes only dated sightings, so it does no harm to make it twice. One that a crash cut
//! short is made again by the node that the ring picks.

use std::{collections::HashMap, time::Duration};

use serde::{Deserialize, Serialize};
use stock::{Extra, Item, Key, Sighting, Timestamp, Write};
use uuid::Uuid;

use super::{
    Counts, Finding, Kind, Line, State, Stocktake, UNFINISHED,
    log::{Closing, Entry},
};
use crate::{Warehouse, WorkResult, error::whole, stored::encode};

const DUTY: &str = "stocktakes";
const RESUME_INTERVAL: Duration = Duration::from_secs(2);
const LINES_AT_ONCE: usize = 10_000;
const MISSING_REASON: &str = "missing in a stocktake";

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub counts: Counts,
    pub departed: u64,
    pub moved_in: u64,
    /// Those that were seen elsewhere, or were missing but seen, since the start.
    pub left_alone: u64,
}

impl Warehouse {
    /// Commits or cancels it. Doing the same again changes nothing.
    pub async fn close_stocktake(&self, id: Uuid, is_commit: bool) -> WorkResult<()> {
        let mut it = self.stocktake(id).await?;
        if it.state == State::Open {
            let (key, closing) = (it.unfinished_key(), Closing { at: Timestamp::now(), is_commit });
            let new = Some(encode(&Stocktake { state: State::Closing, ..it.clone() }));
            let old = whole(self.stock().catalogue(|all| all.shared(&key).cloned()).await)?;
            let intent = old.is_some().then_some(Write::Swap { key, old, new });
            let writes = [Entry::Closed(closing).write(id)].into_iter().chain(intent);
            self.stock().write(&Vec::from_iter(writes)).await?;
            it = self.finish(id).await?;
        }
        if (it.state == State::Committed) == is_commit { Ok(()) } else { Err(it.closed()) }
    }

    pub(crate) async fn resume_commits(self) {
        let mut waiting = Vec::new();
        loop {
            let unfinished = self.shared_under::<Stocktake>(&Key::of(UNFINISHED)).into_iter();
            let closing = Vec::from_iter(
                unfinished.filter(|(it, _)| it.state == State::Closing).map(|(it, _)| it.id),
            );
            for id in closing.iter().filter(|id| waiting.contains(*id)) {
                if self.runs(DUTY)
                    && let Err(error) = self.finish(*id).await
                {
                    tracing::warn!("stocktake {id} cannot be closed yet: {error}");
                }
            }
            waiting = closing;
            tokio::time::sleep(RESUME_INTERVAL).await;
        }
    }

    async fn finish(&self, id: Uuid) -> WorkResult<Stocktake> {
        self.stock().look_for_head().await;
        let sheet = whole(self.sheet(id).await?)?;
        let mut it = self.stocktake(id).await?;
        let Some(closing) = sheet.closing.filter(|_| it.state == State::Open) else {
            return Ok(it);
        };
        let mut outcome =
            Outcome { counts: Counts::sum(sheet.by_product.values()), ..Outcome::default() };
        let lines = Vec::from_iter(sheet.lines(None).filter(|_| closing.is_commit));
        // All is decided before anything is written, or a pallet's move would hide its contents'.
        let mut sightings = Vec::new();
        for lines in lines.chunks(LINES_AT_ONCE) {
            let identities = Vec::from_iter(lines.iter().map(|line| line.epc.identity.clone()));
            let items = whole(self.stock().look_up(identities).await)?.into_iter();
            let items: HashMap<_, _> = items.map(|(epc, item)| (epc.identity, item)).collect();
            sightings.extend(
                lines.iter().filter_map(|line| {
                    it.settle(line, items.get(&line.epc.identity), &mut outcome)
                }),
            );
        }
        self.record(&sightings).await?;
        it.state = if closing.is_commit { State::Committed } else { State::Cancelled };
        (it.closed_at, it.outcome) = (Some(closing.at), closing.is_commit.then_some(outcome));
        self.stock().write(&[it.put(), Write::Share(it.unfinished_key(), None)]).await?;
        Ok(it)
    }
}

impl Stocktake {
    /// What the commit says of one item, given how the stock has it now.
    fn settle(&self, line: &Line, item: Option<&Item>, outcome: &mut Outcome) -> Option<Sighting> {
        let (place, seen_at) =
            (item.and_then(|it| it.location.as_ref()), item.and_then(Item::seen_at));
        let (is_count, is_seen_since) =
            (self.plan.kind == Kind::Stocktake, seen_at > Some(self.started_at));
        let epc = line.epc.clone();
        let Some((at, read_in)) = &line.read else {
            outcome.left_alone += u64::from(is_count && is_seen_since);
            let departs = is_count && !is_seen_since;
            outcome.departed += u64::from(departs);
            let extra = Extra { reason: Some(MISSING_REASON.into()), ..Extra::default() };
            return departs.then(|| Sighting {
                epc,
                at: self.started_at,
                location: None,
                extra: Some(extra.into()),
            });
        };
        // That another stocktake missed it only shows that it was not where that one looked.
        let reason = item.and_then(|it| it.details.as_ref()?.reason.as_deref());
        if let Some(missed) = seen_at.filter(|_| place.is_none() && reason == Some(MISSING_REASON))
            && (!line.is_expected || *at > missed)
        {
            outcome.moved_in += u64::from(line.finding().is_some());
            let (at, location) = (Timestamp(at.0.max(missed.0 + 1)), Some(read_in.clone()));
            return Some(Sighting { epc, at, location, extra: None });
        }
        // An uploaded read may be dated at its upload, long after the item was taken away.
        let is_elsewhere = !place.is_some_and(|place| place.is_within(&self.plan.location));
        if is_elsewhere && (is_count && is_seen_since || seen_at > Some(*at)) {
            outcome.left_alone += u64::from(line.finding().is_some());
            return None;
        }
        outcome.moved_in +=
            u64::from(line.finding().is_some_and(|it| !is_count || it == Finding::Unexpected));
        let shelf = place.filter(|place| place.is_within(read_in)).unwrap_or(read_in);
        line.needs_placing.then(|| Sighting {
            epc,
            at: *at,
            location: Some(shelf.clone()),
            extra: None,
        })
    }
}
