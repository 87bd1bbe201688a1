//! What each type of event, action, business step and disposition means for stock.
//!
//! The meanings follow the definitions in GS1's ontologies of EPCIS and of the Core Business
//! Vocabulary (CBV). An event has the strongest [`Effect`] that any of its parts has.

use crate::{
    Event,
    effect::{
        DISPOSITIONS,
        Effect::{self, *},
        STEPS, Table,
    },
};

/// All that an event means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Meaning {
    /// For its [subjects](Event::subjects).
    pub effect: Effect,
    /// What it does to the contents of its parent.
    pub packing: Option<Repacking>,
    pub quantities: Flow,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Repacking {
    Add,
    Remove,
    /// Everything is taken out.
    Empty,
}

/// What an event's quantities do. Those that a transformation consumes go out in any case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    In,
    Out,
    None,
}

fn look_up(table: Table, word: Option<&str>) -> Effect {
    let row = table.iter().find(|(_, words)| words.split(' ').any(|it| Some(it) == word));
    row.map_or(Seen, |(effect, _)| *effect)
}

impl Event {
    pub fn meaning(&self) -> Meaning {
        let (kind, action) = (self.text("type").unwrap_or_default(), self.text("action"));
        let (is_add, is_delete) = (action == Some("ADD"), action == Some("DELETE"));
        let disposition = Some(look_up(DISPOSITIONS, self.text("disposition")));
        let disposition = disposition.filter(|it| *it != Nothing || is_add).unwrap_or(Seen);
        let told = look_up(STEPS, self.text("bizStep")).max(disposition);
        let has_children = self.has("childEPCs") || self.has("childQuantityList");
        let packing = match (is_delete, has_children) {
            (false, _) => Some(Repacking::Add),
            (true, true) => Some(Repacking::Remove),
            (true, false) => Some(Repacking::Empty),
        };
        let (effect, packing) = match kind {
            "ObjectEvent" if is_delete && !matches!(told, Shipped | Voided) => (Ended, None),
            "ObjectEvent" => (told, None),
            "AggregationEvent" => (told, packing),
            // Ending all associations must not unpack what was only aggregated.
            "AssociationEvent" => (told, packing.filter(|it| *it != Repacking::Empty)),
            // Its action is about the transaction, and not about the goods.
            "TransactionEvent" if is_delete && told != Voided => (Nothing, None),
            "TransactionEvent" => (told, None),
            // Its step may tell of the inputs' end, and its disposition tells of the outputs.
            "TransformationEvent" => (if disposition == Ended { Ended } else { Created }, None),
            _ => (Nothing, None),
        };
        let quantities = match effect {
            // Senders repeat a shipment's quantities in the other types.
            _ if !matches!(kind, "ObjectEvent" | "TransformationEvent") => Flow::None,
            Ended if kind == "TransformationEvent" => Flow::None,
            Shipped | Ended => Flow::Out,
            // With a step, it only goes on from where another event has shipped them.
            InTransit if self.text("bizLocation").or(self.text("bizStep")).is_none() => Flow::Out,
            Created | Received | Voided => Flow::In,
            Seen | InTransit | Accepted if is_add => Flow::In,
            Seen | InTransit | Accepted | Nothing | Kept => Flow::None,
        };
        Meaning { effect, packing, quantities }
    }

    /// What its effect is on.
    pub fn subjects(&self) -> impl Iterator<Item = &str> {
        ["parentID", "epcList", "childEPCs", "outputEPCList"].iter().flat_map(|it| self.uris(it))
    }

    /// The same, if they leave. When some things are taken off a pallet, that is they alone.
    pub fn leavers(&self) -> impl Iterator<Item = &str> {
        let is_removal = self.meaning().packing == Some(Repacking::Remove);
        let parent = self.text("parentID").filter(|_| is_removal);
        self.subjects().filter(move |it| Some(*it) != parent)
    }

    /// The inputs of a transformation that are not among its outputs too.
    pub fn consumed(&self) -> impl Iterator<Item = &str> {
        let outputs = std::collections::HashSet::<_>::from_iter(self.uris("outputEPCList"));
        self.uris("inputEPCList").filter(move |it| !outputs.contains(it))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// GS1's files are not ours to distribute.
    #[test]
    fn the_tables_have_each_word_of_the_ontology_once() {
        let shared = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../../shared/standards/epcis-2.0");
        let folder = std::env::var("EPCIS_STANDARD").unwrap_or(shared.into());
        let Ok(ontology) = std::fs::read_to_string(format!("{folder}/CBV.ttl")) else {
            return eprintln!("skipped: set EPCIS_STANDARD to the folder of EPCIS 2.0");
        };
        for (table, prefix) in [(STEPS, "cbv:BizStep-"), (DISPOSITIONS, "cbv:Disp-")] {
            let defined = ontology.lines().filter_map(|it| it.strip_prefix(prefix));
            let mut theirs = Vec::from_iter(defined.filter_map(|it| it.split_whitespace().next()));
            let mut ours = Vec::from_iter(table.iter().flat_map(|(_, words)| words.split(' ')));
            theirs.sort_unstable();
            ours.sort_unstable();
            assert_eq!(ours, theirs);
        }
    }
}
