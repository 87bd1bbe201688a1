//! A document of which any part may be a stub.
//!
//! Elements are shared and copied on writing, so a query keeps the document that it started with,
//! and holds no lock.

mod access;
mod cache;
mod element;
mod graft;
mod key;
mod parse;
mod update;
mod weight;
mod write;

pub(crate) use self::{
    cache::Memo,
    graft::{edit, merge},
    weight::text_weight,
    write::write_element,
};
pub use self::{
    element::{Attribute, Child, Element, Lookup},
    graft::graft,
    key::{Address, Key},
    parse::{ObjectError, parse_document, parse_object, parse_within},
    update::{Action, Update},
};

/// The rows, of those in the order of their addresses, that are at or beneath a child. All have
/// the same first `depth` keys.
pub(crate) fn beneath<'a, T>(
    rows: &'a [(Address, T)],
    depth: usize,
    key: &Key,
) -> &'a [(Address, T)] {
    if rows.is_empty() {
        return rows;
    }
    let start = rows.partition_point(|(address, _)| address.get(depth) < Some(key));
    let count = rows[start..].partition_point(|(address, _)| address.get(depth) == Some(key));
    &rows[start..start + count]
}
