//! Closing a stocktake. Its shard decides whether that is a commit, and its log says what to do.
//!
//! A commit writes only dated facts, so it does no harm to make it twice.

use std::collections::HashMap;

use overlay::{Settings, Shard};
use replica::{Command, Intent, ShardTxn};
use serde::{Deserialize, Serialize};
use stock::{Basis, CountedPlace, Key, Sighting, StockNode, Timestamp, Write};
use store::StoreResult;
use uuid::Uuid;

use super::{
    Counts, Kind, Line, Outcome, State, Stocktake, UNFINISHED,
    findings::{Booked, Findings},
    log::{self, Closing, Entry, shard_key},
};
use crate::{Warehouse, WorkError, WorkResult, error::whole};

const CLOSINGS: &str = "stocktake-closing/1/";
const LINES_AT_ONCE: usize = 10_000;

/// As a command it ends the stocktake's log, and the first to do so wins. As an intent it does that,
/// and then commits or cancels the stocktake.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Close {
    id: Uuid,
    closing: Closing,
}

impl Command<StockNode> for Close {
    const KIND: &str = "close-stocktake/1";
    type Scope = Shard;
    type Verdict = ();

    fn scope(&self, settings: Settings) -> Shard {
        shard_key(self.id).shard(settings)
    }

    async fn decide(self, txn: &mut ShardTxn<StockNode>) -> StoreResult<()> {
        txn.append(log::prefix(self.id), Entry::Closed(self.closing).encode());
        Ok(())
    }

    fn verdict_key(&self) -> Option<Key> {
        Some(Key::of(CLOSINGS).and(self.id))
    }
}

impl Intent for Close {
    const KIND: &str = "close-stocktake/1";
    type Context = Warehouse;
    type Outcome = Stocktake;
    type Error = WorkError;

    async fn carry_out(self, warehouse: &Warehouse) -> WorkResult<Stocktake> {
        warehouse.stock().decide(self).await?;
        warehouse.finish_closing(self.id).await
    }

    fn may_pass(error: &WorkError) -> bool {
        error.may_pass()
    }
}

impl Warehouse {
    /// Commits or cancels it. Doing the same again changes nothing.
    pub async fn close_stocktake(&self, id: Uuid, is_commit: bool) -> WorkResult<()> {
        let mut it = self.stocktake(id).await?;
        if it.state == State::Open {
            let closing = Closing { at: Timestamp::now(), is_commit };
            it = self.stock().finish(Close { id, closing }, self).await?;
        }
        if (it.state == State::Committed) == is_commit { Ok(()) } else { Err(it.closed()) }
    }

    /// Version 0.1.0 marked a stocktake as closing where there is now an intent. Its log has been ended
    /// already, so the closing that is given here does not count.
    pub(crate) async fn adopt_released_closings(&self) {
        let unfinished = self.shared_under::<Stocktake>(&Key::of(UNFINISHED)).into_iter();
        for (it, _) in unfinished.filter(|(it, _)| it.state == State::Closing) {
            let close =
                Close { id: it.id, closing: Closing { at: Timestamp::now(), is_commit: false } };
            if let Err(error) = self.stock().finish(close, self).await {
                tracing::warn!("stocktake {} cannot be closed yet: {error}", it.id);
            }
        }
    }

    async fn finish_closing(&self, id: Uuid) -> WorkResult<Stocktake> {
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
        let Findings { mut sightings, unread, shortfalls } =
            it.findings(lines, &items, until, outcome);
        drop(items);
        self.record_as(shortfalls).await?;
        if it.plan.kind == Kind::Receiving {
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
