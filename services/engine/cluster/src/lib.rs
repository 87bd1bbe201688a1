//! A node as a member of a cluster: who the members are, which of them seem to be failing, how far
//! this one has come, and which of them runs each singleton task.
//!
//! There is no leader. Every step is safe if several nodes take it, since the member log changes
//! only by compare-and-set. One process is a cluster too, of one node or of a few.

mod gossip;
mod keep_alive;
mod layout;
mod membership;
mod message;
mod node;
mod peers;
mod progress;
mod survey;
mod tasks;

pub use gossip::Gossip;
pub use keep_alive::keep_alive;
pub use layout::Layout;
pub use membership::{LeaveError, Terms, enrol, follow_member_log};
pub use message::{NodeBus, NodeStatus, Outcome, QueryReply, QueryRequest, Reply, Request, Step};
pub use node::{Network, Node, StartError};
pub use peers::{LocalNodes, Owner, Peers};
pub use progress::{Progress, Served, reaches};
pub use survey::{NodeReport, Survey};
pub use tasks::Tasks;
