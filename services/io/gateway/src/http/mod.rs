//! The conventions that all routes share: errors, formats, parameters, bodies and lists.

mod body;
mod idempotency;
mod limits;
mod list;
pub(crate) mod openapi;
mod params;
pub(crate) mod probes;
mod problem;
mod query;
mod remarks;
mod render;
mod routing;
mod trace;
mod version;

pub(crate) use body::{BodyBudget, ReadAhead, Share, Upload, discard};
pub(crate) use idempotency::IdempotencyKey;
pub(crate) use list::{List, ListRow, Listed, Paging, list, list_sorted};
pub(crate) use params::{Id, IdAnd, Params, Segment};
pub(crate) use problem::{Problem, ProblemBody, Reply, no_such_method};
pub(crate) use query::{Counted, counted, in_time, large_query};
pub(crate) use remarks::Remark;
pub(crate) use render::{Accept, Cbor, XML_TYPE};
pub(crate) use routing::{Explain, Routing};
pub(crate) use trace::Trace;
pub(crate) use version::{Fields, Versioned};
