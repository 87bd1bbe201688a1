//! An element's weight: about how many bytes of memory it takes.

use super::{Attribute, Child, Element};
use crate::{
    Micros, Text,
    sensing::{History, Period, Resolution},
};

/// What a shared allocation takes beside its content.
const HEADER_BYTES: usize = 24;
/// An element's entry in the index of its parent.
const INDEX_BYTES: usize = 40;

/// A short text is within its owner, and weighs nothing.
pub(crate) fn text_weight(text: &str) -> usize {
    if text.len() > Text::INLINE_LIMIT { HEADER_BYTES + text.len() } else { 0 }
}

fn history_weight(history: &History) -> usize {
    let all = [Resolution::Raw, Resolution::Minute, Resolution::Hour, Resolution::Day];
    let periods: usize = all.into_iter().map(|it| history.periods(it).len()).sum();
    HEADER_BYTES + size_of::<History>() + periods * size_of::<(Micros, Period)>()
}

impl Element {
    /// Without its children.
    pub(super) fn own_weight(&self) -> usize {
        let attribute = |it: &Attribute| {
            size_of::<Attribute>() + text_weight(&it.name) + text_weight(&it.value)
        };
        HEADER_BYTES
            + INDEX_BYTES
            + size_of::<Self>()
            + text_weight(&self.name)
            + text_weight(&self.key.label)
            + self.namespace.as_ref().map_or(0, |it| HEADER_BYTES + it.len())
            + self.attributes.iter().map(attribute).sum::<usize>()
            + self.history.as_deref().map_or(0, history_weight)
    }

    pub(super) fn weigh(&self) -> u64 {
        let own = self.own_weight() + self.children.iter().map(Child::own_weight).sum::<usize>();
        own as u64 + self.elements().map(|it| it.weight()).sum::<u64>()
    }
}

impl Child {
    /// Without the element, if it is one.
    pub(super) fn own_weight(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Element(_) => 0,
                Self::Text(text) | Self::Comment(text) => text_weight(text),
                Self::Instruction(parts) => {
                    let texts = text_weight(&parts.0) + text_weight(&parts.1);
                    HEADER_BYTES + size_of::<(Text, Text)>() + texts
                }
            }
    }
}
