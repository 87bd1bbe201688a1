//! What events write in the ledger of untagged goods, and why they may not.

use epc::Gtin;
use serde::{Deserialize, Serialize};
use stock::{Decided, MAX_BALANCE, Path, Refusal, Transfer};

/// The reasons. They tell which issues were shipments, since a void brings back no others.
pub(super) const BOOKED: &str = "EPCIS";
pub(super) const ENDED: &str = "EPCIS sold, destroyed or used up";
pub(super) const VOIDED: &str = "EPCIS void_shipping";
pub(super) const TOLD_TWICE: &str = "EPCIS shipment told twice";
pub(super) const REVERSED: &str = "EPCIS error declaration";
const END_REVERSED: &str = "EPCIS error declaration of an issue";
const VOID_REVERSED: &str = "EPCIS error declaration of a void_shipping";

#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
pub(crate) enum NotBooked {
    #[error("{quantity} of {product} are wanted, and {place} itself has {there} untagged")]
    TooLittle { product: Gtin, quantity: u64, place: Path, there: u64 },
    #[error("a place may hold at most {MAX_BALANCE} of one product")]
    TooMuch,
    #[error("no {quantity} of {product} that events shipped from {place} are still out")]
    NotOut { product: Gtin, quantity: u64, place: Path },
    #[error(
        "an event with this id and time has been booked already, as {quantity} at {place}; \
         declare that one an error, and send this with a new id"
    )]
    IdTaken { quantity: u64, place: String },
    #[error("an event with this id and time has been declared wrong; send this with a new id")]
    IdWithdrawn,
}

pub(super) fn outcome(Decided { transfer, refusal }: Decided) -> Result<(), NotBooked> {
    let Transfer { product, quantity, from, .. } = transfer;
    match (refusal, from) {
        (None, _) => Ok(()),
        (Some(Refusal::TooLittle(there)), Some(place)) => {
            Err(NotBooked::TooLittle { product, quantity, place, there })
        }
        (Some(_), _) => Err(NotBooked::TooMuch),
    }
}

pub(super) fn reversal(transfer: Transfer) -> Transfer {
    let reason = match transfer.reason.as_deref() {
        Some(ENDED) => END_REVERSED,
        Some(VOIDED) => VOID_REVERSED,
        _ => REVERSED,
    };
    Transfer { from: transfer.to, to: transfer.from, reason: Some(reason.into()), ..transfer }
}

/// The place that it ships goods from.
pub(super) fn shipped_from(transfer: &Transfer) -> Option<&Path> {
    let is_shipment = matches!(transfer.reason.as_deref(), Some(BOOKED | VOID_REVERSED));
    transfer.from.as_ref().filter(|_| is_shipment)
}

/// The place that it brings shipped goods back to.
pub(super) fn returned_to(transfer: &Transfer) -> Option<&Path> {
    let is_return = matches!(transfer.reason.as_deref(), Some(VOIDED | REVERSED | TOLD_TWICE));
    transfer.to.as_ref().filter(|_| is_return)
}
