//! Books an event's quantity once, however often the event is sent.
//!
//! A verdict on a transfer's id stands for ever, a refusal too. So each further try has an id of its
//! own, numbered from 0, and is made only if the one before was refused.

use epc::Gtin;
use stock::{Decided, Transfer};
use uuid::Uuid;

use crate::{Warehouse, WorkError, WorkResult, error::whole, transfer_id};

/// The reasons in the ledger.
pub(super) const BOOKED: &str = "EPCIS";
pub(super) const VOIDED: &str = "EPCIS void_shipping";
const REVERSED: &str = "EPCIS error declaration";
const LINES_PER_PAGE: usize = 1000;

fn id_of(name: &str, attempt: u32) -> Uuid {
    match attempt {
        0 => transfer_id(name.as_bytes()),
        _ => transfer_id(format!("{name} try {attempt}").as_bytes()),
    }
}

/// Whether it brings back goods that an event has taken out.
fn is_return(transfer: &Transfer) -> bool {
    transfer.to.is_some() && matches!(transfer.reason.as_deref(), Some(VOIDED | REVERSED))
}

impl Warehouse {
    /// The inner error says why the stock refused it.
    pub(super) async fn book(
        &self,
        name: &str,
        wanted: Transfer,
    ) -> WorkResult<Result<(), String>> {
        if let Some(place) = wanted.to.as_ref().filter(|_| is_return(&wanted))
            && self
                .last_attempt(name, wanted.product)
                .await?
                .is_none_or(|(_, it)| it.refusal.is_some())
            && !self.has_issued(&wanted).await?
        {
            let Transfer { quantity, product, .. } = wanted;
            return Ok(Err(format!(
                "no {quantity} of {product} that events took from {place} are still out"
            )));
        }
        let attempt = |number| Transfer { id: id_of(name, number), ..wanted.clone() };
        let mut decided = self.stock().transfer(attempt(0)).await?;
        if decided.refusal.is_some()
            && let Some((number, last)) = self.last_attempt(name, wanted.product).await?
        {
            if last.refusal.is_some() {
                return match self.transfer(attempt(number + 1), false).await {
                    Err(WorkError::Conflict(cause) | WorkError::Invalid(cause)) => Ok(Err(cause)),
                    outcome => outcome.map(|_| Ok(())),
                };
            }
            decided = last;
        }
        let Transfer { quantity, from, to, .. } = &decided.transfer;
        if (*quantity, from, to) == (wanted.quantity, &wanted.from, &wanted.to) {
            return Ok(Ok(()));
        }
        let place = from.iter().chain(to).next().map_or("", |place| place.as_str());
        Ok(Err(format!(
            "an event with this id and time has been booked already, as {quantity} at {place}; \
             declare that one an error, and send this with a new id"
        )))
    }

    /// Takes back what was booked under a name for a product, if anything was.
    pub(super) async fn reverse(
        &self,
        name: &str,
        product: Gtin,
    ) -> WorkResult<Result<(), String>> {
        let Some((_, Decided { transfer, refusal: None })) =
            self.last_attempt(name, product).await?
        else {
            return Ok(Ok(()));
        };
        let (from, to, reason) = (transfer.to, transfer.from, Some(REVERSED.into()));
        let (name, back) = (format!("{name} reversed"), Transfer { from, to, reason, ..transfer });
        let outcome = self.book(&name, back).await?;
        Ok(outcome.map_err(|cause| format!("its quantity cannot be taken back: {cause}")))
    }

    /// Whether events have taken out of a place as much as is to be brought back, and it still is out.
    async fn has_issued(&self, wanted: &Transfer) -> WorkResult<bool> {
        let (mut out, mut after) = (0_i128, None);
        loop {
            let page = self.stock().ledger(Some(wanted.product), after, LINES_PER_PAGE).await;
            let (mut lines, next) = whole(page)?;
            // A reversal has the time of what it reverses, and must be met first.
            lines.sort_by_key(|it| (std::cmp::Reverse(it.transfer.at), !is_return(&it.transfer)));
            for Decided { transfer: it, .. } in lines {
                if it.from == wanted.to && it.reason.as_deref() == Some(BOOKED) {
                    out += i128::from(it.quantity);
                } else if it.to == wanted.to && is_return(&it) {
                    out -= i128::from(it.quantity);
                }
                if out >= wanted.quantity.into() {
                    return Ok(true);
                }
            }
            after = next;
            if after.is_none() {
                return Ok(false);
            }
        }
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
