//! Closing a stocktake. Its log says whether that is a commit, and what the commit is to do.
//!
//! A commit writes only dated facts, so it does no harm to make it twice. One that a crash cut
//! short is made again by the node that the ring picks.

use std::{collections::HashMap, time::Duration};

use serde::{Deserialize, Serialize};
use stock::{Basis, CountedPlace, Key, Sighting, Timestamp, Write};
use uuid::Uuid;

use super::{
    Counts, Kind, Line, State, Stocktake, UNFINISHED,
    findings::{Booked, Findings},
    log::{Closing, Entry},
};
use crate::{Warehouse, WorkResult, error::whole, stored::encode};

const SINGLETON: &str = "stocktakes";
const RESUME_INTERVAL: Duration = Duration::from_secs(2);
const LINES_AT_ONCE: usize = 10_000;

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

    /// Before anything is served, so that no one sees half of a commit that a crash cut short.
    pub(crate) async fn finish_commits(&self) {
        for id in self.closing() {
            self.try_to_finish(id).await;
        }
    }

    pub(crate) async fn resume_commits(self) {
        let mut waiting = Vec::new();
        loop {
            let closing = self.closing();
            for id in closing.iter().filter(|id| waiting.contains(*id) && self.runs(SINGLETON)) {
                self.try_to_finish(*id).await;
            }
            waiting = closing;
            tokio::time::sleep(RESUME_INTERVAL).await;
        }
    }

    fn closing(&self) -> Vec<Uuid> {
        let unfinished = self.shared_under::<Stocktake>(&Key::of(UNFINISHED)).into_iter();
        unfinished.filter(|(it, _)| it.state == State::Closing).map(|(it, _)| it.id).collect()
    }

    async fn try_to_finish(&self, id: Uuid) {
        if let Err(error) = self.finish(id).await {
            tracing::warn!("stocktake {id} cannot be closed yet: {error}");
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
        if closing.is_commit {
            self.commit(&it, &Vec::from_iter(sheet.lines(None)), closing.at, &mut outcome).await?;
        }
        it.state = if closing.is_commit { State::Committed } else { State::Cancelled };
        (it.closed_at, it.outcome) = (Some(closing.at), closing.is_commit.then_some(outcome));
        self.stock().write(&[it.put(), Write::Share(it.unfinished_key(), None)]).await?;
        Ok(it)
    }

    async fn commit(
        &self,
        it: &Stocktake,
        lines: &[&Line],
        until: Timestamp,
        outcome: &mut Outcome,
    ) -> WorkResult<()> {
        // All is decided before anything is written, or a pallet's move would hide its contents'.
        let mut items = HashMap::new();
        for lines in lines.chunks(LINES_AT_ONCE) {
            let identities = Vec::from_iter(lines.iter().map(|line| line.epc.identity.clone()));
            let found = whole(self.stock().look_up(identities).await)?.into_iter();
            items.extend(found.map(|(epc, item)| (epc.identity, Booked::from(item))));
        }
        let Findings { mut sightings, unread, shortfalls, unpackings } =
            it.findings(lines, &items, until, outcome);
        drop(items);
        self.record_as(shortfalls).await?;
        if it.plan.kind == Kind::Receiving {
            if !unpackings.is_empty() {
                self.stock().pack(&unpackings).await?;
            }
            return self.record_as(sightings).await;
        }
        let counted = CountedPlace { place: it.plan.location.clone(), from: it.started_at, until };
        let late = self.stock().commit_count(counted, &sightings, &unread).await?;
        outcome.departed += late.len() as u64;
        let missed =
            |epc| (Basis::Missed, Sighting { epc, at: it.started_at, location: None, extra: None });
        sightings.extend(unread.into_iter().chain(late).map(missed));
        self.tell_readers(sightings).await
    }
}
