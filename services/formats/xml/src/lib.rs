//! Bounded XML reading, and XML writing. A DOCTYPE is refused, so no entity is ever expanded.

mod element;
mod encoding;
mod error;
mod events;
mod read;
mod write;

pub use element::{Attribute, Element};
pub use error::{IllegalCharacter, MAX_DEPTH, MAX_ELEMENTS, XmlError};
pub use events::{Event, Tag, TagAttribute, check_characters, read, read_within};
pub use read::parse;
pub use write::{Writer, escape};
