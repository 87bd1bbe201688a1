//! A breakdown's rows, a page at a time.

use std::{collections::btree_map, sync::Arc};

use serde::Serialize;
use stock::{Group, GroupBy, Routed, Scope, Stock, Timestamp};
use tokio::sync::Mutex;
use utoipa::ToSchema;

use crate::{
    http::{BodyBudget, ListRow, Listed, Paging, Params, Problem, Share, large_query},
    shapes::{
        product::product_name,
        scope::{AtParam, ScopeParams},
    },
};

/// So many still fit in a message between nodes, with paths of 80 bytes.
const MAX_GROUPS_AHEAD: usize = 500_000;
const BYTES_PER_GROUP: usize = 100;
/// The cursor after the row of the tags that belong to no product.
const NO_PRODUCT: &str = "-";

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub(super) enum Subtotal {
    Location {
        location: String,
        count: u64,
    },
    Product {
        /// Null for the tags that belong to no product.
        product: Option<String>,
        /// Null for a product that is not in the catalogue.
        name: Option<String>,
        count: u64,
    },
}

impl ListRow for Subtotal {
    fn columns(params: &Params) -> &'static [(&'static str, &'static str)] {
        match grouping(params) {
            Ok(GroupBy::Location | GroupBy::Beneath(_)) => {
                &[("location", "/location"), ("count", "/count")]
            }
            _ => &[("product", "/product"), ("name", "/name"), ("count", "/count")],
        }
    }
}

fn grouping(params: &Params) -> Result<GroupBy, Problem> {
    match params.get::<String>("by")?.as_deref() {
        None | Some("product") => Ok(GroupBy::Product),
        Some("location") => Ok(GroupBy::Location),
        Some("sublocation") => Ok(GroupBy::Beneath(params.get("location")?)),
        Some(_) => Err(Problem::bad_request("by must be product, location or sublocation")),
    }
}

pub(super) struct Breakdown {
    scope: Scope,
    by: GroupBy,
    at: Option<Timestamp>,
    budget: BodyBudget,
    ahead: Mutex<Ahead>,
}

/// The groups that have been fetched and not sent yet.
#[derive(Default)]
struct Ahead {
    groups: btree_map::IntoIter<Group, u64>,
    has_more: bool,
    _share: Option<Share>,
}

impl Breakdown {
    pub fn new(params: &Params, stock: &Stock, budget: BodyBudget) -> Result<Self, Problem> {
        let (scope, by) = (ScopeParams::scope(params)?, grouping(params)?);
        Ok(Self { scope, by, at: AtParam::time(params, stock)?, budget, ahead: Mutex::default() })
    }

    pub async fn page(
        self: Arc<Self>,
        stock: Stock,
        paging: Paging,
    ) -> Result<Routed<Listed<Subtotal>>, Problem> {
        let (mut ahead, mut page) = (self.ahead.lock().await, Routed::local((), true));
        if ahead.groups.len() == 0 {
            *ahead = page.absorb(self.fetch(&stock, &paging).await?);
        }
        let groups = ahead.groups.by_ref().take(paging.limit);
        let rows =
            Vec::from_iter(groups.filter_map(|(group, count)| Subtotal::of(group, count, &stock)));
        let has_more = ahead.has_more || ahead.groups.len() > 0;
        let next = rows.last().filter(|_| has_more).map(Subtotal::cursor);
        Ok(page.map(|()| Listed { rows, next, total: None }))
    }

    async fn fetch(&self, stock: &Stock, paging: &Paging) -> Result<Routed<Ahead>, Problem> {
        let after = paging.after(|bytes| match (&self.by, str::from_utf8(bytes).ok()?) {
            (GroupBy::Product, NO_PRODUCT) => Some(Group::Product(None)),
            (GroupBy::Product, gtin) => Some(Group::Product(Some(gtin.parse().ok()?))),
            (_, place) => Some(Group::Location(place.parse().ok()?)),
        })?;
        // The past has no index by group, so a whole list must not be added up anew for each page.
        let (wanted, _turn) = match paging.is_whole {
            true => (MAX_GROUPS_AHEAD, large_query().await),
            false => (paging.limit, None),
        };
        let mut found =
            stock.breakdown_page(&self.scope, self.by.clone(), self.at, after, wanted + 1).await;
        let has_more = found.value.len() > wanted && found.value.pop_last().is_some();
        let share = paging.is_whole.then(|| self.budget.share(found.value.len() * BYTES_PER_GROUP));
        let share = share.transpose()?;
        Ok(found.map(|groups| Ahead { groups: groups.into_iter(), has_more, _share: share }))
    }
}

impl Subtotal {
    fn of(group: Group, count: u64, stock: &Stock) -> Option<Self> {
        match group {
            Group::Location(path) => Some(Self::Location { location: path.to_string(), count }),
            Group::Product(gtin) => {
                let (product, name) = (gtin.map(|it| it.to_string()), product_name(stock, gtin));
                Some(Self::Product { product, name, count })
            }
            Group::Class(_) | Group::LocationAndProduct(..) => None,
        }
    }

    fn cursor(&self) -> Vec<u8> {
        match self {
            Self::Location { location, .. } => location.as_str().into(),
            Self::Product { product, .. } => product.as_deref().unwrap_or(NO_PRODUCT).into(),
        }
    }
}
