//! The conventions that all routes share: errors, formats, parameters, bodies and lists.

mod body;
mod idempotency;
mod limits;
mod list;
mod params;
mod problem;
mod query;
mod render;
mod routing;

pub(crate) use body::{BodyBudget, Share, Upload, discard};
pub(crate) use idempotency::IdempotencyKey;
pub(crate) use list::{List, ListRow, Listed, Paging, list, list_sorted};
pub(crate) use params::{Id, Params, Segment};
pub(crate) use problem::{Problem, ProblemBody};
pub(crate) use query::{Counted, counted, in_time, large_query};
pub(crate) use render::{Accept, Cbor, XML_TYPE};
pub(crate) use routing::{Explain, Routing};

pub(crate) type Reply = Result<axum::response::Response, Problem>;
