//! What each business step and disposition of the Core Business Vocabulary (CBV) does to goods.

/// What becomes of the objects that an event names. A later variant outweighs an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    /// They are at the event's place. Quantities are only observed, unless the action adds them.
    Seen,
    /// It names identifiers that no goods bear yet, or no place. Nothing changes.
    Nothing,
    /// As `Seen`, and quantities come into stock.
    Created,
    /// They are on their way, and so have left unless it has a business location.
    InTransit,
    /// As `Seen`, and a container brings all that is packed in it, even what had departed.
    Accepted,
    /// As `Accepted`, and quantities come into stock.
    Received,
    /// They have left us for somewhere else. A receiving list expects them.
    Shipped,
    /// They are no one's stock any more, wherever they are.
    Ended,
    /// Only a part of each was used up, so they stay.
    Kept,
    /// They were not shipped after all.
    Voided,
}

use Effect::*;

pub(crate) type Table = &'static [(Effect, &'static str)];

pub(crate) const STEPS: Table = &[
    (
        Seen,
        "arriving assembling cycle_counting disassembling entering_exiting holding inspecting \
         installing killing loading other packing picking removing repackaging repairing \
         replacing sensor_reporting staging_outbound stock_taking stocking storing unloading \
         unpacking",
    ),
    (Nothing, "encoding reserving"),
    (Created, "commissioning creating_class_instance"),
    (InTransit, "collecting transporting"),
    // Senders tell it beside `receiving`, so its quantities would be counted twice.
    (Accepted, "accepting"),
    (Received, "receiving"),
    (Shipped, "consigning departing shipping"),
    // Unlike an inspection, sampling destroys. Killing ends only the tag.
    (Ended, "decommissioning destroying dispensing retail_selling sampling"),
    (Voided, "void_shipping"),
];

pub(crate) const DISPOSITIONS: Table = &[
    (
        Seen,
        "active available completeness_inferred completeness_verified conformant container_closed \
         container_open damaged expired in_progress mismatch_class mismatch_instance \
         mismatch_quantity needs_replacement no_pedigree_match non_conformant non_sellable_other \
         recalled returned sellable_accessible sellable_not_accessible unavailable unknown",
    ),
    // Only with the action ADD: of goods that exist, senders use `reserved` for "set aside".
    (Nothing, "encoded reserved"),
    (InTransit, "in_transit"),
    (Ended, "destroyed dispensed disposed inactive retail_sold stolen"),
    (Kept, "partially_dispensed"),
];
