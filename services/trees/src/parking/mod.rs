//! The paper's Parking Finder, on the tree `parking`.
//!
//! A reservation is no part of the document, so a sensor cannot overwrite it. Every node decides it
//! alike, in the journal's order, and so no space is given twice.

mod areas;

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use futures_util::{StreamExt, TryStreamExt, stream};
use hierarchy::{
    Point,
    forest::{Edit, Reservation},
    tree::{Action, Key, Update},
    xpath::{Fold, Harvest, Hit, Plan},
};
use intake::Occupancy;
use stock::{Routed, Timestamp, WriteError};
use uuid::Uuid;

pub(crate) use self::areas::check;
use self::areas::{ids, name_of};
use crate::{
    Outcome, TreeError, TreeResult, Trees,
    error::whole,
    node::{Errand, MAX_QUERY_TIME},
    updates::{MAX_LOOKUPS_AT_ONCE, the_one},
};

pub const PARKING: &str = "parking";
const ALL: &str = "descendant-or-self::space[@id]";
const FREE: &str = "descendant-or-self::space[normalize-space(available) = 'yes'][@id]";
/// A reservation names so many spaces, in case others are taken at the same moment.
const CANDIDATES: usize = 32;
const ROWS_PER_ENTRY: usize = 1024;

#[derive(Debug, Clone, Default)]
pub struct Search {
    /// A path of ids. The empty one is the whole tree.
    pub area: String,
    pub kind: Option<String>,
    pub near: Option<Point>,
}

#[derive(Debug, Clone)]
pub struct Free {
    pub count: u64,
    pub spaces: Vec<Space>,
}

#[derive(Debug, Clone)]
pub struct Space {
    pub name: String,
    pub kind: Option<String>,
    pub metres: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Booking {
    pub id: Uuid,
    pub space: String,
    pub until: Timestamp,
}

fn booking(space: &[Key], Reservation { id, until }: Reservation) -> Booking {
    Booking { id: Uuid::from_u128(id), space: name_of(space), until: Timestamp(until) }
}

impl From<Hit> for Space {
    fn from(Hit { address, attributes, metres }: Hit) -> Self {
        Self {
            name: name_of(&address),
            kind: attributes.into_iter().find(|it| it.name == "kind").map(|it| it.value.into()),
            metres: Some(metres).filter(|it| it.is_finite()),
        }
    }
}

impl Trees {
    /// Counts them all, and lists the first or the nearest.
    pub async fn free_spaces(&self, search: &Search, limit: usize) -> TreeResult<Routed<Free>> {
        let found = self.search(search, limit, Timestamp::now()).await?;
        Ok(found.map(|(found, _)| Free {
            count: found.count,
            spaces: found.hits.into_iter().map(Space::from).collect(),
        }))
    }

    /// Counts an area's spaces, and lists the first, each with whether it is free.
    pub async fn spaces(
        &self,
        area: &str,
        limit: usize,
    ) -> TreeResult<Routed<(u64, Vec<(Space, bool)>)>> {
        // Those of the first spaces that are free are among the first free ones.
        let mut free =
            self.free_spaces(&Search { area: area.into(), ..Search::default() }, limit).await?;
        let plan = Plan::within(&ids(area), ALL, &[], Fold::List(limit))?;
        let (all, _) = free.absorb(self.harvest_in(PARKING, plan).await?);
        Ok(free.map(|free| {
            let free = BTreeSet::from_iter(free.spaces.into_iter().map(|space| space.name));
            let judged = |space: Space| {
                let is_free = free.contains(&space.name);
                (space, is_free)
            };
            (all.count, all.hits.into_iter().map(Space::from).map(judged).collect())
        }))
    }

    async fn search(
        &self,
        Search { area, kind, near }: &Search,
        limit: usize,
        now: Timestamp,
    ) -> TreeResult<Routed<(Harvest, Errand)>> {
        let path = if kind.is_some() { format!("{FREE}[@kind = $kind]") } else { FREE.into() };
        let fold = near.map_or(Fold::List(limit), |point| Fold::Nearest(limit, point));
        let mut plan = Plan::within(
            &ids(area),
            &path,
            &[("kind", kind.as_deref().unwrap_or_default())],
            fold,
        )?;
        plan.unreserved_at = Some(now.0);
        let found = self.harvest_in(PARKING, plan).await?;
        if found.value.0.count == 0 && found.complete {
            let itself =
                self.harvest_in(PARKING, Plan::within(&ids(area), ".", &[], Fold::Count)?).await?;
            if itself.value.0.count == 0 {
                return Err(TreeError::no_such("parking area", area, itself.complete));
            }
        }
        Ok(found)
    }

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
                return Err(
                    WriteError::Unavailable("what became of it is not known yet".into()).into()
                );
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

    /// Sets what sensors say of their spaces.
    pub async fn occupy(&self, rows: &[(u64, Occupancy)]) -> TreeResult<Outcome> {
        self.stock().look_for_head().await;
        let (generation, mut outcome) = (self.generation(PARKING).await?, Outcome::default());
        for rows in rows.chunks(ROWS_PER_ENTRY) {
            let lookups = stream::iter(0..rows.len()).map(|index| self.update_for(&rows[index].1));
            let found: Vec<_> = lookups.buffered(MAX_LOOKUPS_AT_ONCE).try_collect().await?;
            let mut updates = Vec::new();
            for ((number, _), found) in rows.iter().zip(found) {
                match found {
                    Ok(update) => updates.push(update),
                    Err(reason) => outcome.rejected.push((*number, reason)),
                }
            }
            outcome.accepted += updates.len();
            if !updates.is_empty() {
                self.node.edit(PARKING, Some(generation), Edit::Updates(updates)).await?;
            }
        }
        Ok(outcome)
    }

    async fn update_for(&self, row: &Occupancy) -> TreeResult<Result<Update, String>> {
        let unknown =
            || format!("there is no space {} with an <available>", epc::excerpt(&row.space));
        let Ok(plan) =
            Plan::within(&ids(&row.space), "self::space/available[not(*)]", &[], Fold::Target)
        else {
            return Ok(Err(unknown()));
        };
        let (found, _) = whole(self.harvest_in(PARKING, plan).await?)?;
        let action = Action::Set {
            attribute: None,
            value: if row.is_available { "yes" } else { "no" }.into(),
            at: row.at.0,
        };
        Ok(the_one(found)
            .map(|target| Update { address: target.address, action })
            .map_err(|_| unknown()))
    }
}
