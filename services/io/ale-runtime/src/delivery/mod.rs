//! Delivery of reports. Each subscriber has its own queue and task, so a dead one slows no other.
//!
//! Queues are in memory, and copied to disk behind the deliveries: a healthy subscriber never
//! waits for a sync, and a crash costs at most the last moment's reports or repeats them.

mod dispatcher;
mod outbox;
mod queue;

pub use self::queue::SubscriberStatus;
pub(crate) use self::{
    dispatcher::Dispatcher,
    outbox::{Backlog, SubscriptionKey},
    queue::Subscriber,
};
