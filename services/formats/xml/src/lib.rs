//! Bounded XML reading, and XML writing. A DOCTYPE is refused, so no entity is ever expanded.

mod element;
mod encoding;
mod events;
mod read;
mod write;

pub use element::{Attribute, Element};
pub use events::{
    Event, MAX_DEPTH, MAX_ELEMENTS, Tag, TagAttribute, XmlError, check_characters, read,
    read_within,
};
pub use read::parse;
pub use write::{Writer, escape};
