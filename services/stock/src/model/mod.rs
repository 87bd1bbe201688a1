//! The values of the stock service, and the rules for one item. No I/O.

mod change;
mod definitions;
mod history;
mod item;
mod load;
mod path;
mod price;
mod sighting;
mod text;
mod time;
mod transfer;
mod travel;

pub use change::{DetailsChange, Patch, ProductChange};
pub use definitions::{DocumentName, Product, Role, Site, Token};
pub use history::{Movement, MovementKind};
pub(crate) use history::{PastSighting, movements};
pub(crate) use item::Effect;
pub use item::{Details, Item};
pub(crate) use load::{Carry, Load, Span};
pub use load::{Packing, PackingAction};
pub use path::{PARTNERS_SITE, Path};
pub use price::{Price, Worth};
pub use sighting::{Extra, Sighting};
pub use text::{InvalidValue, check_name, checked_text};
pub use time::Timestamp;
pub use transfer::{Decided, MAX_BALANCE, Refusal, Transfer};
pub(crate) use travel::Travel;
