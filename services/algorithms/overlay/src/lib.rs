//! Who holds what, and how a query travels: the SENSATION [`Overlay`] (Viana, Mitton, Schmidt
//! and Vecchio, 2010), the [`Ring`] with its [`Groups`] (Tang, Guo, Guo and Wang, 2010), and the
//! Adapnet [`Mesh`].
//!
//! Each is a pure function of the member log, so every node computes the same [`Membership`].
//! Edges have no member log, and choose among their [`Donors`] by what those advertise.
//! This crate does no I/O, and knows nothing of stock: types and keys are bytes.

mod can;
mod donors;
mod grid;
mod groups;
mod hash;
mod layer;
mod member;
mod membership;
mod mesh;
mod overlay;
pub mod packed_shards;
mod plan;
mod ring;
mod routes;
mod settings;
mod shard;
mod tribe;

pub use donors::{Advert, Chain, DonorId, Donors};
pub use grid::{Grid, Point};
pub use groups::{Groups, KEEP_ALIVE_INTERVAL, Stage};
pub use member::{Member, MemberEvent, NodeId};
pub use membership::{MemberState, Membership};
pub use mesh::{Action, Mesh, SMALLEST_MESH, Spreading, Stop, SuperPeers};
pub use overlay::{Epoch, MembershipError, Overlay};
pub use plan::{Plan, Visit};
pub use ring::Ring;
pub use routes::Routes;
pub use settings::Settings;
pub use shard::{Layer, Shard};
