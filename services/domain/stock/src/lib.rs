//! The stock rules, the database nodes that keep the stock, and the router that asks them.
//!
//! [`Stock`] is the way in. It puts writes in the journal, from which each node applies the
//! shards that it holds, and it sends queries along the overlay's routes. An answer either
//! reflects every acknowledged write or says that it does not. This crate knows nothing of HTTP.

mod audit;
mod catalogue;
mod counted;
mod entry;
mod facts;
mod folder;
mod hit;
mod ledger;
mod message;
mod model;
mod node;
mod placement;
mod record;
mod released;
mod report;
mod retention;
mod rollup;
mod route;
mod selection;
mod service;
#[cfg(test)]
mod simulation;
mod snapshot;
mod store;
mod tally;
mod text;
mod upkeep;

pub use catalogue::{Catalogue, Fingerprint};
pub use folder::{
    Checked, DataFolder, FolderError, Joining, RESTORING, Storage, TokenDesk, check_service,
    copy_service, founding, replace_file, sync_folder,
};
pub use hit::{Hit, Rest};
pub use message::{NodeStatus, Reply, Request};
pub use model::{
    Basis, CountedPlace, Decided, Details, DetailsChange, DocumentName, Extra, InvalidValue, Item,
    Label, MAX_BALANCE, MISSED_REASON, Movement, MovementKind, PARTNERS_SITE, Packed, Packing,
    PackingAction, Patch, Path, Price, Product, ProductChange, Refusal, Role, Sighting, Site,
    Timestamp, Token, Transfer, Worth, check_name, checked_text,
};
pub use node::Limits;
pub use record::{Key, KeyRange, RecordPage, RecordQuery, ShardKey, Write};
pub use report::{Direction, Group, GroupBy, MovementQuery};
pub use route::{Outcome, Route, Routed, Step};
pub use selection::{Goods, Scope};
pub use service::{
    Applied, Contents, MAX_NESTING, NodeReport, Owner, Page, Peers, Search, Stock, Survey,
    WriteError,
};
pub use text::{attachment_key, words_of};
pub use upkeep::{LeaveError, Terms};

/// The bus that stock nodes talk over.
pub type StockBus = dyn journal::Bus<Request, Reply>;
