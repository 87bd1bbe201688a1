//! Books an event's quantity once, however often the event is sent.
//!
//! A verdict on a transfer's id stands for ever, a refusal too. So each further try has an id of its
//! own, numbered from 0, and is made only if the one before was refused.

use epc::Gtin;
use epcis::Event;
use stock::{Decided, Path, Timestamp, Transfer, WriteError};
use uuid::Uuid;

use super::{
    dispatch::{Dispatch, Step, Transaction},
    ledger::{NotBooked, outcome, returned_to, reversal, shipped_from},
    reconcile::{MAX_TRANSACTIONS, News, Reconcile, Verdict},
    returns::{OVERTAKEN, Return},
};
use crate::{Warehouse, WorkResult, error::whole, transfer_id};

const LINES_PER_PAGE: usize = 1000;
/// How often a return is worked out again because another came first.
const MAX_TURNS: usize = 100;

fn id_of(name: &str, attempt: u32) -> Uuid {
    match attempt {
        0 => transfer_id(name.as_bytes()),
        _ => transfer_id(format!("{name} try {attempt}").as_bytes()),
    }
}

/// The same whenever the event is sent. Ids in the ledger are made from it, so it never changes.
fn name_of(event: &Event, index: usize) -> String {
    format!("epcis {} {} {index}", event.id(), event.time())
}

/// `None` if the quantity has nothing to do with a shipment.
fn dispatch_of(event: &Event, name: &str, transfer: &Transfer) -> Option<Dispatch> {
    Some(Dispatch {
        id: id_of(name, 0),
        at: event.time(),
        step: Step::of(event)?,
        // One more shows that there are too many.
        transactions: Transaction::all_of(event).take(MAX_TRANSACTIONS + 1).collect(),
        place: transfer.from.clone().or(transfer.to.clone())?,
        quantity: transfer.quantity,
        booked: 0,
        booked_at: Timestamp::NEVER,
        is_withdrawn: false,
    })
}

impl Warehouse {
    /// Books the quantity that has this index in its event.
    pub(super) async fn book(
        &self,
        event: &Event,
        index: usize,
        wanted: Transfer,
    ) -> WorkResult<Verdict> {
        let (name, product) = (name_of(event, index), wanted.product);
        let mut dispatch = dispatch_of(event, &name, &wanted);
        // Version 0.1.0 booked a shipment as any other quantity, and it may be sent again.
        if wanted.from.is_some()
            && dispatch.is_some()
            && self.booked(&name, product).await?.is_some()
        {
            dispatch = None;
        }
        if dispatch.as_ref().is_none_or(|it| it.step == Step::Void)
            && let Err(cause) = self.book_as(&name, wanted).await?
        {
            return Ok(Err(cause));
        }
        let Some(dispatch) = dispatch else { return Ok(Ok(None)) };
        Ok(self.stock().decide(Reconcile::new(product, News::Told(dispatch))).await?)
    }

    /// Takes back what was booked for that quantity, if anything was.
    pub(super) async fn reverse(
        &self,
        event: &Event,
        index: usize,
        (product, pieces): (Gtin, u64),
    ) -> WorkResult<Verdict> {
        let name = name_of(event, index);
        let verdict = match Step::of(event) {
            Some(_) => self.withdraw_dispatch(id_of(&name, 0), product).await?,
            None => Ok(None),
        };
        // Another quantity is that of a correction with the same id and time.
        let is_its = |it: &Transfer| verdict.is_ok() && it.quantity == pieces;
        let Some(transfer) = self.booked(&name, product).await?.filter(is_its) else {
            return Ok(verdict);
        };
        Ok(self.book_as(&format!("{name} reversed"), reversal(transfer)).await?.and(verdict))
    }

    /// Only the shard knows how much would come back, and only the ledger whether that is still out.
    async fn withdraw_dispatch(&self, dispatch: Uuid, product: Gtin) -> WorkResult<Verdict> {
        let command = |returnable, returns| {
            Reconcile::new(product, News::Wrong { dispatch, returnable, returns })
        };
        let mut verdict = self.stock().decide(command(0, 0)).await?;
        for _ in 0..MAX_TURNS {
            let Err(NotBooked::NotOut { quantity, place, .. }) = &verdict else {
                return Ok(verdict);
            };
            let returns = self.returns_of(product).await?;
            if !self.has_shipped(product, *quantity, place).await? {
                return Ok(verdict);
            }
            verdict = self.stock().decide(command(*quantity, returns)).await?;
        }
        Ok(verdict)
    }

    async fn book_as(&self, name: &str, wanted: Transfer) -> WorkResult<Result<(), NotBooked>> {
        let Transfer { product, quantity, .. } = wanted;
        let attempt = |number| Transfer { id: id_of(name, number), ..wanted.clone() };
        let decided = if let Some(place) = returned_to(&wanted) {
            let Some(decided) = self.bring_back(name, &wanted, place).await? else {
                return Ok(Err(NotBooked::NotOut { product, quantity, place: place.clone() }));
            };
            decided
        } else {
            let mut decided = self.stock().transfer(attempt(0)).await?;
            if decided.refusal.is_some()
                && let Some((number, last)) = self.last_attempt(name, product).await?
            {
                decided = match last.refusal {
                    Some(_) => self.stock().transfer(attempt(number + 1)).await?,
                    None => last,
                };
            }
            decided
        };
        let Transfer { quantity, from, to, .. } = &decided.transfer;
        if decided.refusal.is_some()
            || (*quantity, from, to) == (wanted.quantity, &wanted.from, &wanted.to)
        {
            return Ok(outcome(decided));
        }
        let place = from.iter().chain(to).next().map(Path::to_string).unwrap_or_default();
        Ok(Err(NotBooked::IdTaken { quantity: *quantity, place }))
    }

    /// `None` if not so much is out.
    async fn bring_back(
        &self,
        name: &str,
        wanted: &Transfer,
        place: &Path,
    ) -> WorkResult<Option<Decided>> {
        for _ in 0..MAX_TURNS {
            let returns = self.returns_of(wanted.product).await?;
            let number = match self.last_attempt(name, wanted.product).await? {
                Some((_, last)) if last.refusal.is_none() => return Ok(Some(last)),
                last => last.map_or(0, |(number, _)| number + 1),
            };
            if !self.has_shipped(wanted.product, wanted.quantity, place).await? {
                // The same event may have been booked just now, through another request.
                let last = self.last_attempt(name, wanted.product).await?;
                return Ok(last.map(|(_, it)| it).filter(|it| it.refusal.is_none()));
            }
            let transfer = Transfer { id: id_of(name, number), ..wanted.clone() };
            let decided = self.stock().decide(Return { transfer, returns }).await?;
            if decided.refusal != Some(OVERTAKEN) {
                return Ok(Some(decided));
            }
        }
        Err(WriteError::Unavailable("other returns of the product keep coming first".into()).into())
    }

    /// Whether events have shipped so much from a place, and it still is out.
    async fn has_shipped(&self, product: Gtin, quantity: u64, place: &Path) -> WorkResult<bool> {
        self.stock().look_for_head().await;
        let (mut out, mut after) = (0_i128, None);
        loop {
            let page = self.stock().ledger(Some(product), after, LINES_PER_PAGE).await;
            let (mut lines, next) = whole(page)?;
            // A reversal has the time of what it reverses, and must be met first.
            lines.sort_by_key(|it| {
                (std::cmp::Reverse(it.transfer.at), returned_to(&it.transfer).is_none())
            });
            for Decided { transfer: it, .. } in lines {
                if shipped_from(&it) == Some(place) {
                    out += i128::from(it.quantity);
                } else if returned_to(&it) == Some(place) {
                    out -= i128::from(it.quantity);
                }
                if out >= quantity.into() {
                    return Ok(true);
                }
            }
            after = next;
            if after.is_none() {
                return Ok(false);
            }
        }
    }

    async fn booked(&self, name: &str, product: Gtin) -> WorkResult<Option<Transfer>> {
        let last = self.last_attempt(name, product).await?;
        Ok(last.filter(|(_, it)| it.refusal.is_none()).map(|(_, it)| it.transfer))
    }

    /// The numbers have no gaps, so it is found by doubling and then halving.
    async fn last_attempt(&self, name: &str, product: Gtin) -> WorkResult<Option<(u32, Decided)>> {
        self.stock().look_for_head().await;
        let (mut last, mut unused) = (None::<(u32, Decided)>, None);
        loop {
            let next = last.as_ref().map_or(0, |(number, _)| number + 1);
            let number = match unused {
                Some(unused) if unused == next => return Ok(last),
                Some(unused) => next.midpoint(unused),
                None => 2 * next,
            };
            let all = whole(self.stock().transfers_with(id_of(name, number)).await)?;
            match all.into_iter().find(|it| it.transfer.product == product) {
                Some(decided) => last = Some((number, decided)),
                None => unused = Some(number),
            }
        }
    }
}
