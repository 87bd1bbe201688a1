//! The service itself: its nodes, its health, its users and its pages.

pub(super) mod changes;
pub(super) mod cluster;
pub(super) mod health;
pub(super) mod pages;
pub(super) mod session;
