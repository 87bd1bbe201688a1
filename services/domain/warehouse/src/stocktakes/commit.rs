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
    Counts, Kind, Outcome, State, Stocktake, UNFINISHED,
    findings::{Booked, Findings},
    log::{self, Closing, Entry, shard_key},
    sheet::Sheet,
};
use crate::{LineId, Thing, Warehouse, WorkError, WorkResult, error::whole, json::encode};

const CLOSINGS: &str = "stocktake-closing/1/";
/// What a commit found that it would do, before it wrote anything.
const OUTCOMES: &str = "stocktake-outcome/1/";
const LINES_AT_ONCE: usize = 10_000;

/// It ends the stocktake's log, and the first to do so wins.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Close {
    id: Uuid,
    closing: Closing,
}

/// It closes the log, and then commits or cancels the stocktake.
#[derive(Serialize, Deserialize)]
pub(crate) struct Conclude {
    close: Close,
    /// The line of the audit log that is to list what a commit changes.
    #[serde(default)]
    line: Option<LineId>,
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

impl Intent for Conclude {
    const KIND: &str = "close-stocktake/1";
    type Context = Warehouse;
    type Outcome = Stocktake;
    type Error = WorkError;

    async fn carry_out(self, warehouse: &Warehouse) -> WorkResult<Stocktake> {
        warehouse.stock().decide(self.close).await?;
        warehouse.finish_closing(self.close.id, self.line).await
    }

    fn may_pass(error: &WorkError) -> bool {
        error.may_pass()
    }
}

impl Warehouse {
    /// Commits or cancels it. Doing the same again changes nothing.
    pub async fn close_stocktake(
        &self,
        id: Uuid,
        is_commit: bool,
        line: Option<LineId>,
    ) -> WorkResult<()> {
        let mut it = self.stocktake(id).await?;
        if it.state == State::Open {
            let closing = Closing { at: Timestamp::now(), is_commit };
            it = self.stock().finish(Conclude { close: Close { id, closing }, line }, self).await?;
        }
        if (it.state == State::Committed) == is_commit { Ok(()) } else { Err(it.closed()) }
    }

    /// What a commit would do just now.
    pub async fn foresee_commit(&self, id: Uuid) -> WorkResult<Outcome> {
        let it = self.stocktake(id).await?;
        let sheet = whole(self.sheet(id).await?)?;
        if sheet.closing.is_some() {
            return it.outcome.ok_or_else(|| it.closed());
        }
        Ok(self.findings(&it, &sheet, Timestamp::now()).await?.outcome)
    }

    /// Version 0.1.0 marked a stocktake as closing where there is now an intent. Its log has been ended
    /// already, so the closing that is given here does not count.
    pub(crate) async fn adopt_released_closings(&self) {
        let unfinished = self.shared_under::<Stocktake>(&Key::of(UNFINISHED)).into_iter();
        for (it, _) in unfinished.filter(|(it, _)| it.state == State::Closing) {
            let close =
                Close { id: it.id, closing: Closing { at: Timestamp::now(), is_commit: false } };
            if let Err(error) = self.stock().finish(Conclude { close, line: None }, self).await {
                tracing::warn!("stocktake {} cannot be closed yet: {error}", it.id);
            }
        }
    }

    async fn finish_closing(&self, id: Uuid, line: Option<LineId>) -> WorkResult<Stocktake> {
        self.stock().look_for_head().await;
        let sheet = whole(self.sheet(id).await?)?;
        let mut it = self.stocktake(id).await?;
        let Some(closing) = sheet.closing.filter(|_| it.state == State::Open) else {
            return Ok(it);
        };
        if closing.is_commit {
            it.outcome = Some(self.commit(&it, &sheet, closing.at, line).await?);
        }
        it.state = if closing.is_commit { State::Committed } else { State::Cancelled };
        it.closed_at = Some(closing.at);
        self.stock().write(&[it.put(), Write::Share(it.unfinished_key(), None)]).await?;
        Ok(it)
    }

    async fn findings(
        &self,
        it: &Stocktake,
        sheet: &Sheet,
        until: Timestamp,
    ) -> WorkResult<Findings> {
        let (lines, mut items) = (Vec::from_iter(sheet.lines(None)), HashMap::new());
        for lines in lines.chunks(LINES_AT_ONCE) {
            let identities = Vec::from_iter(lines.iter().map(|line| line.epc.identity.clone()));
            let found = whole(self.stock().look_up(identities).await)?.into_iter();
            items.extend(found.map(|(epc, item)| (epc.identity, Booked::from(item))));
        }
        let mut findings = it.findings(&lines, &items, until);
        findings.outcome.counts = Counts::sum(sheet.by_product.values());
        Ok(findings)
    }

    async fn commit(
        &self,
        it: &Stocktake,
        sheet: &Sheet,
        until: Timestamp,
        line: Option<LineId>,
    ) -> WorkResult<Outcome> {
        // All is decided before anything is written, or a pallet's move would hide its contents'.
        let Findings { mut sightings, unread, shortfalls, outcome, mut changed } =
            self.findings(it, sheet, until).await?;
        let listing = |things: &[Thing]| line.map(|it| it.thing_writes(things)).unwrap_or_default();
        // A commit that is made again meets its own changes, so only the first can count them.
        let key = Key::of(OUTCOMES).and(it.id);
        let earlier: Option<Outcome> = self.find(&shard_key(it.id), &key).await?;
        if earlier.is_none() {
            let mut writes = listing(&changed);
            writes.push(Write::Put(shard_key(it.id), key, encode(&outcome)));
            self.stock().write(&writes).await?;
        }
        let mut outcome = earlier.unwrap_or(outcome);
        self.record_as(shortfalls).await?;
        if it.plan.kind == Kind::Receiving {
            return self.record_as(sightings).await.map(|()| outcome);
        }
        let counted = CountedPlace { place: it.plan.location.clone(), from: it.started_at, until };
        let late = self.stock().commit_count(counted, &sightings, &unread).await?;
        outcome.departed += late.len() as u64;
        if earlier.is_none() && !late.is_empty() {
            changed.extend(late.iter().map(|epc| it.missed(epc, Some(&it.plan.location))));
            self.stock().write(&listing(&changed)).await?;
        }
        let missed =
            |epc| (Basis::Missed, Sighting { epc, at: it.started_at, location: None, extra: None });
        sightings.extend(unread.into_iter().chain(late).map(missed));
        self.tell_readers(sightings).await.map(|()| outcome)
    }
}
