//! Error declarations. One repeats an earlier event, and says that all of that was wrong.

use std::collections::{BTreeSet, HashMap};

use crate::Event;

impl Event {
    /// Whether it only declares that an earlier event was wrong.
    pub fn is_declaration(&self) -> bool {
        self.0.contains_key("errorDeclaration")
    }

    fn names_itself_as_correction(&self) -> bool {
        let corrections = self.0.get("errorDeclaration").map(|it| &it["correctiveEventIDs"]);
        let mut ids = corrections.and_then(|it| it.as_array()).into_iter().flatten();
        ids.any(|id| id == self.id())
    }
}

/// For each of some [recorded](Event::record) events, whether one of the others declares it wrong.
///
/// A declaration should repeat its event exactly. Where none is like it, its id and time will do,
/// unless it names other quantities: that event is rather its correction.
pub fn declared_wrong(events: &[&Event]) -> Vec<bool> {
    let mut namesakes: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, event) in events.iter().enumerate().filter(|(_, it)| !it.is_declaration()) {
        namesakes.entry((event.id(), event.time())).or_default().push(index);
    }
    let (mut is_wrong, mut digests) = (vec![false; events.len()], HashMap::new());
    for declaration in events.iter().filter(|it| it.is_declaration()) {
        let Some(all) = namesakes.get(&(declaration.id(), declaration.time())) else {
            continue;
        };
        let digest = declaration.digest_of_claims();
        let mut is_alike = |index: &&usize| {
            *digests.entry(**index).or_insert_with(|| events[**index].digest_of_claims()) == digest
        };
        let mut meant = Vec::from_iter(all.iter().filter(&mut is_alike));
        if meant.is_empty() && !declaration.names_itself_as_correction() {
            let pieces =
                |it: &Event| BTreeSet::from_iter(it.quantities().filter_map(|it| it.pieces));
            let named = pieces(declaration);
            meant.extend(all.iter().filter(|it| named.is_subset(&pieces(events[**it]))));
        }
        meant.into_iter().for_each(|index| is_wrong[*index] = true);
    }
    is_wrong
}
