//! Items, tallies and the catalogue, as a state machine on the engine.
//!
//! [`Stock`] is the way in. Its writes become changes and commands in the journal, which each
//! node applies to its state, and its reads are queries of that state. An answer either
//! reflects every acknowledged write or says that it does not. This crate knows nothing of HTTP.

mod apply;
mod catalogue;
mod change;
mod checksums;
mod commands;
mod counted;
mod database;
mod facts;
mod folder;
mod hit;
mod ledger;
mod machine;
mod placement;
mod queries;
mod released;
mod report;
mod retention;
mod rollup;
mod selection;
mod service;
#[cfg(test)]
mod simulation;
mod snapshot;
mod state;
mod tally;
mod tally_key;
mod tasks;
mod text;

pub use catalogue::{Catalogue, Fingerprint};
pub use cluster::{
    LeaveError, NodeReport, NodeStatus, Outcome, Owner, Peers, Reply, Request, Step, Survey, Terms,
};
pub use commands::{TreeVerdict, commands};
pub use folder::{
    Checked, DataFolder, FolderError, Joining, RESTORING, Storage, TokenDesk, check_service,
    copy_service, founding, replace_file, sync_folder,
};
pub use hit::{Hit, Rest};
pub use model::{
    Basis, CountedPlace, Decided, Details, DetailsChange, DocumentName, Extra, InvalidValue, Item,
    Label, MAX_BALANCE, MISSED_REASON, Movement, MovementKind, PARTNERS_SITE, Packed, Packing,
    PackingAction, Patch, Path, Price, Product, ProductChange, Refusal, Role, Sighting, Site,
    Timestamp, Token, Transfer, Worth, check_name, checked_text,
};
pub use query::{Route, Routed};
pub use replica::{Write, WriteError};
pub use report::{Direction, Group, GroupBy, MovementQuery};
pub use selection::{Goods, Scope};
pub use service::{Applied, Contents, CopyError, MAX_NESTING, Page, Search, Stock};
pub use state::{Limits, StockNode};
pub use store::{Key, KeyRange, RecordPage, RecordQuery, ShardKey};
pub use text::{attachment_key, words_of};
