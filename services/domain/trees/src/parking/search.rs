//! Finds free spaces.

use std::collections::BTreeSet;

use stock::{Routed, Timestamp};
use xmltree::{
    Point,
    xpath::{Fold, Harvest, Hit, Plan},
};

use super::areas::{PARKING, ids, name_of};
use crate::{TreeError, TreeResult, Trees, node::QueryContext};

const ALL: &str = "descendant-or-self::space[@id]";
const FREE: &str = "descendant-or-self::space[normalize-space(available) = 'yes'][@id]";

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

    pub(super) async fn search(
        &self,
        Search { area, kind, near }: &Search,
        limit: usize,
        now: Timestamp,
    ) -> TreeResult<Routed<(Harvest, QueryContext)>> {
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
}
