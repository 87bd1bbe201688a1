//! A reservation is no part of the document, so a sensor cannot overwrite it. Every node decides it
//! alike, in the journal's order, and so no space is given twice.

use serde_json::json;
use sha2::{Digest, Sha256};
use stock::{Routed, Timestamp, TreeVerdict, WriteError};
use tokio::time::Instant;
use uuid::{Builder, Uuid};
use xmltree::{
    Point,
    forest::{Edit, Reservation},
    tree::Key,
};

use super::areas::{ids, name_of};
use super::{PARKING, Search};
use crate::{ReservationRequest, TreeError, TreeResult, Trees, node::MAX_QUERY_TIME};

/// A reservation names so many spaces, in case others are taken at the same moment.
const CANDIDATES: usize = 32;

#[derive(Debug, Clone)]
pub struct Booking {
    pub id: Uuid,
    pub space: String,
    pub until: Timestamp,
}

fn booking(space: &[Key], Reservation { id, until }: Reservation) -> Booking {
    Booking { id: Uuid::from_u128(id), space: name_of(space), until: Timestamp(until) }
}

/// Its upper half stands for the key, and its lower half for what was asked.
fn keyed_id(
    key: &[u8],
    ReservationRequest { area, time, kind, near }: &ReservationRequest,
) -> Uuid {
    let asked = json!([ids(area), time.as_secs_f64(), kind, near]).to_string();
    let mut bytes = [0; 16];
    for (half, content) in bytes.chunks_mut(8).zip([key, asked.as_bytes()]) {
        half.copy_from_slice(&Sha256::digest(content)[..8]);
    }
    Builder::from_custom_bytes(bytes).into_uuid()
}

impl Trees {
    /// Sent again with the same key, it gives the same booking for as long as that lasts.
    pub async fn reserve(
        &self,
        request: ReservationRequest,
        key: Option<&[u8]>,
    ) -> TreeResult<Booking> {
        let id = key.map_or_else(Uuid::new_v4, |key| keyed_id(key, &request)).as_u128();
        let ReservationRequest { area, time, kind, near } = request;
        let search = Search { area, kind, near: near.map(|(lat, lon)| Point::at(lat, lon)) };
        let started = Instant::now();
        while started.elapsed() < MAX_QUERY_TIME {
            self.stock().look_for_head().await;
            let now = Timestamp::now();
            let found = self.search(&search, CANDIDATES, now).await;
            // After the search, since the first try may have taken the last space.
            if let Some(earlier) = self.booked(id, now)? {
                return Ok(earlier);
            }
            let Routed { value: (found, context), complete, .. } = found?;
            if found.hits.is_empty() {
                let full = TreeError::Conflict(format!(
                    "there is no such space free in {}",
                    epc::excerpt(&search.area)
                ));
                return Err(if complete { full } else { TreeError::Incomplete });
            }
            let spaces = found.hits.into_iter().map(|hit| hit.address).collect();
            let edit =
                Edit::Reserve { id, spaces, now: now.0, until: now.0 + time.as_micros() as i64 };
            let change = self.node.edit_of(PARKING, context.generation, edit);
            if let TreeVerdict::Reserved(space, held) = self.stock().decide_trees(&change).await? {
                return (held.id == id).then(|| booking(&space, held)).ok_or(TreeError::KeyReused);
            }
        }
        Err(WriteError::Unavailable("others keep taking the free spaces first".into()).into())
    }

    /// The booking with an id. It fails if that id's key has another.
    fn booked(&self, id: u128, now: Timestamp) -> TreeResult<Option<Booking>> {
        let found = self.stock().forest(|forest| {
            let (space, it) = forest.trees().get(PARKING)?.reservations.with_key_of(id, now.0)?;
            Some(booking(space, it))
        });
        found
            .map(|it| (it.id.as_u128() == id).then_some(it).ok_or(TreeError::KeyReused))
            .transpose()
    }

    /// Those that have not expired, in the order of their spaces.
    pub async fn bookings(&self) -> Routed<Vec<Booking>> {
        let all = self
            .stock()
            .forest_at_head(|it| Some(it.trees().get(PARKING)?.reservations.clone()))
            .await;
        let now = Timestamp::now().0;
        all.map(|all| {
            all.iter()
                .flat_map(|it| it.beneath(&[], now))
                .map(|(space, it)| booking(space, *it))
                .collect()
        })
    }

    pub async fn booking(&self, id: &str) -> TreeResult<Booking> {
        let (number, now) = (id.parse::<Uuid>().ok().map(|it| it.as_u128()), Timestamp::now().0);
        let found = self.stock().forest_at_head(|forest| {
            forest
                .trees()
                .get(PARKING)?
                .reservations
                .get(number?, now)
                .map(|(space, it)| booking(space, it))
        });
        let Routed { value, complete, .. } = found.await;
        value
            .filter(|_| complete)
            .ok_or_else(|| TreeError::no_such("current reservation", id, complete))
    }

    pub async fn cancel(&self, id: &str) -> TreeResult<()> {
        let id = self.booking(id).await?.id.as_u128();
        self.node.edit(PARKING, None, Edit::Cancel(id)).await
    }
}
