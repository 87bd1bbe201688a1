//! Runs the trees of `xmltree` on the nodes: it routes queries and updates, moves fragments with
//! their load, and keeps the parking, sensing and trigger services. It knows nothing of HTTP.
//!
//! An answer that is called complete reflects every acknowledged write. Each fragment is read at
//! one moment, but two may be read at different ones.

mod error;
mod loading;
mod node;
mod parking;
mod query;
mod requests;
mod sensors;
mod service;
mod triggers;
mod updates;
mod views;

pub use xmltree::forest::set_memory_budget;

pub use self::{
    error::{TreeError, TreeResult},
    loading::FragmentStatus,
    parking::{Booking, Free, PARKING, Search, Space},
    requests::{Alteration, Occupancy, ReservationRequest, TreeUpdate},
    sensors::{SENSORS, Sensor, SensorFilter},
    service::{Options, Trees},
    triggers::TriggerStatus,
    updates::RowsOutcome,
    views::VIEWS,
};
