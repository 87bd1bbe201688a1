//! Reorder points. Stock is low when it is at its point or below.

mod levels;
mod run;

use bytes::Bytes;
use epc::Gtin;
use serde::{Deserialize, Serialize};
use stock::{Key, Patch, Path, Timestamp, Write, WriteError};

use crate::{
    Warehouse, WorkError, WorkResult,
    error::whole,
    json::{decode, encode},
};

const POINTS: &str = "reorder-point/1/";
const WEBHOOK: &str = "alert-webhook/1/";
const MAX_POINTS: usize = 20_000;
/// How often a change is made anew because the point's state changed meanwhile.
const MAX_TRIES: usize = 10;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ReorderPoint {
    pub product: Gtin,
    /// `None` for all stock.
    pub location: Option<Path>,
    pub quantity: u64,
    /// In the place of the one for all points.
    pub webhook: Option<String>,
    pub low_since: Option<Timestamp>,
    /// The bodies that the webhook has not taken yet, the oldest first.
    pub undelivered: Vec<String>,
    pub delivery_error: Option<String>,
}

/// A point, with the stock that it is about.
#[derive(Debug, Clone)]
pub struct Level {
    pub point: ReorderPoint,
    pub count: u64,
    /// The point as it is stored.
    stored: Bytes,
}

impl Level {
    pub fn is_low(&self) -> bool {
        self.count <= self.point.quantity
    }
}

impl ReorderPoint {
    pub fn key(&self) -> Key {
        key(self.product, self.location.as_ref())
    }
}

fn key(product: Gtin, location: Option<&Path>) -> Key {
    Key::of(POINTS).and(product.to_string()).and(location.map_or("", Path::as_str))
}

impl Warehouse {
    pub async fn set_reorder_point(
        &self,
        product: Gtin,
        location: Option<Path>,
        quantity: u64,
        webhook: Patch<String>,
    ) -> WorkResult<()> {
        if let Patch::Set(Some(url)) = &webhook {
            self.check_webhook(url)?;
        }
        let (stock, key) = (self.stock(), key(product, location.as_ref()));
        for _ in 0..MAX_TRIES {
            let old = whole(stock.catalogue(|all| all.shared(&key).cloned()).await)?;
            let count = stock.current_catalogue(|all| all.shared_count(POINTS));
            if old.is_none() && count >= MAX_POINTS {
                return Err(WorkError::Conflict(format!(
                    "there are already the limit of {MAX_POINTS} reorder points"
                )));
            }
            let (low_since, undelivered, delivery_error) = Default::default();
            let location = location.clone();
            let new = ReorderPoint {
                product,
                location,
                quantity,
                webhook: None,
                low_since,
                undelivered,
                delivery_error,
            };
            let point = old.as_deref().map(decode).transpose()?.unwrap_or(new);
            let point =
                ReorderPoint { quantity, webhook: webhook.clone().or_keep(point.webhook), ..point };
            if self.replace_point(old, point).await? {
                return Ok(());
            }
        }
        Err(WriteError::Unavailable("the point keeps changing".into()).into())
    }

    /// Changes nothing, and gives false, if the point has changed since it was `old`.
    async fn replace_point(&self, old: Option<Bytes>, new: ReorderPoint) -> WorkResult<bool> {
        Ok(self.stock().compare_and_set(new.key(), old, Some(encode(&new))).await?)
    }

    pub async fn delete_reorder_point(
        &self,
        product: Gtin,
        location: Option<&Path>,
    ) -> WorkResult<()> {
        self.level(product, location).await?;
        Ok(self.stock().write(&[Write::Share(key(product, location), None)]).await?)
    }

    /// The webhook of the points that have none of their own.
    pub fn alert_webhook(&self) -> Option<String> {
        self.shared_under(&Key::of(WEBHOOK)).pop().map(|(url, _)| url)
    }

    pub async fn set_alert_webhook(&self, url: Option<&str>) -> WorkResult<()> {
        url.map(|url| self.check_webhook(url)).transpose()?;
        Ok(self.stock().write(&[Write::Share(Key::of(WEBHOOK), url.as_ref().map(encode))]).await?)
    }

    fn check_webhook(&self, url: &str) -> WorkResult<()> {
        self.0.notifier.check(url).map_err(|cause| WorkError::Invalid(format!("webhook {cause}")))
    }
}
