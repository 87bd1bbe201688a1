//! A reservation is no part of the document, so a sensor cannot overwrite it. Every node decides it
//! alike, in the journal's order, and so no space is given twice.

use std::time::{Duration, Instant};

use hierarchy::{
    forest::{Edit, Reservation},
    tree::Key,
};
use stock::{Routed, Timestamp, WriteError};
use uuid::Uuid;

use super::areas::name_of;
use super::{PARKING, Search};
use crate::{TreeError, TreeResult, Trees, node::MAX_QUERY_TIME};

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

impl Trees {
    pub async fn reserve(&self, search: &Search, time: Duration) -> TreeResult<Booking> {
        let (id, started) = (Uuid::new_v4().as_u128(), Instant::now());
        while started.elapsed() < MAX_QUERY_TIME {
            self.stock().look_for_head().await;
            let now = Timestamp::now();
            let Routed { value: (found, errand), complete, .. } =
                self.search(search, CANDIDATES, now).await?;
            if found.hits.is_empty() {
                let full = TreeError::Conflict(format!(
                    "there is no such space free in {}",
                    epc::excerpt(&search.area)
                ));
                return Err(if complete { full } else { TreeError::Incomplete });
            }
            let (spaces, until) = (
                found.hits.into_iter().map(|hit| hit.address).collect(),
                now.0 + time.as_micros() as i64,
            );
            let position = self
                .node
                .edit(
                    PARKING,
                    Some(errand.generation),
                    Edit::Reserve { id, spaces, now: now.0, until },
                )
                .await?;
            if !self.stock().catches_up(position).await {
                return Err(WriteError::undecided().into());
            }
            let tree = self.node.tree(&errand).ok();
            if let Some((space, reservation)) =
                tree.as_ref().and_then(|it| it.reservations.get(id, now.0))
            {
                return Ok(booking(space, reservation));
            }
        }
        Err(WriteError::Unavailable("others keep taking the free spaces first".into()).into())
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
        self.node.edit(PARKING, None, Edit::Cancel(id)).await.map(drop)
    }
}
