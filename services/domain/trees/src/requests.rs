//! What callers ask of the trees, once it has been parsed.

use std::time::Duration;

use stock::Timestamp;

#[derive(Debug, Clone)]
pub struct TreeUpdate {
    pub path: String,
    pub alteration: Alteration,
}

#[derive(Debug, Clone)]
pub enum Alteration {
    Value(String, Timestamp),
    /// An element, as XML.
    Add(String),
    Remove,
}

/// What a sensor says of a parking space.
#[derive(Debug, Clone)]
pub struct Occupancy {
    pub space: String,
    pub is_available: bool,
    pub at: Timestamp,
}

#[derive(Debug, Clone)]
pub struct ReservationRequest {
    pub area: String,
    pub time: Duration,
    pub kind: Option<String>,
    /// A latitude and a longitude.
    pub near: Option<(f64, f64)>,
}
