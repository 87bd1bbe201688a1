use std::sync::Arc;

use epc::Epc;
use intake::TagRead;
use serde::{Deserialize, Serialize};
use stock::{Extra, Path, Sighting, Timestamp};

/// Where a read puts a tag.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Spot {
    At(Path),
    Exit,
}

/// A read that its reader's definition has placed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LiveRead {
    pub epc: Epc,
    pub at: Timestamp,
    pub reader: Arc<str>,
    pub spot: Spot,
    pub rssi: Option<f32>,
    pub extra: Option<Box<Extra>>,
}

impl LiveRead {
    pub(crate) fn new(read: &TagRead, reader: Arc<str>, spot: Spot) -> Self {
        let (epc, extra) = (read.epc.clone(), read.extra.clone());
        Self { epc, at: read.at, reader, spot, rssi: read.rssi, extra }
    }

    /// Takes out its lot and expiry, if it has either.
    pub(crate) fn take_label(&mut self) -> Option<Box<Extra>> {
        let extra = self.extra.as_mut().filter(|it| it.lot.is_some() || it.expires.is_some())?;
        let (lot, expires) = (extra.lot.take(), extra.expires.take());
        self.extra.take_if(|rest| **rest == Extra::default());
        Some(Box::new(Extra { lot, expires, ..Extra::default() }))
    }

    pub(crate) fn sighting(&self) -> Sighting {
        let location = match &self.spot {
            Spot::At(place) => Some(place.clone()),
            Spot::Exit => None,
        };
        Sighting { epc: self.epc.clone(), at: self.at, location, extra: self.extra.clone() }
    }
}
