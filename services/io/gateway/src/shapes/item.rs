use epc::Epc;
use serde::Serialize;
use serde_json::{Value, json};
use stock::{Details, Path};
use utoipa::ToSchema;

use crate::http::{ListRow, Params, Problem};

#[derive(Serialize, ToSchema)]
pub(crate) struct Item {
    /// The pure identity URI. A tag of no scheme has its raw URI, and an item that is known only
    /// from a barcode its element string.
    epc: String,
    product: Option<String>,
    /// Null once it has departed.
    location: Option<String>,
    /// `in_stock` or `departed`. `PUT` answers `unseen` for a tag that has not been read yet.
    status: &'static str,
    /// The time of its latest read or departure.
    seen_at: Option<String>,
    /// The tag URI, if its bits have been read.
    tag: Option<String>,
    lot: Option<String>,
    expires: Option<String>,
    /// Why it departed.
    reason: Option<String>,
    /// The case or pallet that it is in.
    #[serde(skip_serializing_if = "Option::is_none")]
    container: Option<String>,
    /// Set if something has been packed in it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    is_container: bool,
    /// The chips that have been read with this EPC.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    tids: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
}

impl From<(Epc, stock::Item)> for Item {
    fn from((epc, item): (Epc, stock::Item)) -> Self {
        let (product, seen_at, status) =
            (item.product(&epc.identity), item.seen_at(), status_of(&item));
        let (container, is_container) = (item.container().map(Epc::to_string), item.is_container());
        let Details { lot, expires, tids, reason, .. } = *item.details.unwrap_or_default();
        let clash = (tids.len() > 1).then(|| {
            format!(
                "several labels share this EPC and count as one item; their TIDs are {}",
                tids.join(", ")
            )
        });
        Self {
            epc: epc.to_string(),
            product: product.map(|gtin| gtin.to_string()),
            status,
            location: item.location.as_ref().map(Path::to_string),
            seen_at: seen_at.map(|at| at.to_string()),
            tag: epc.tag_uri(),
            lot,
            expires: expires.map(|date| date.to_string()),
            reason,
            container,
            is_container,
            tids,
            warnings: Vec::from_iter(clash),
        }
    }
}

impl Item {
    /// What its `PUT` sets.
    pub fn details(&self) -> Value {
        json!({"product": self.product, "lot": self.lot, "expires": self.expires})
    }
}

pub(crate) fn status_of(item: &stock::Item) -> &'static str {
    match (item.seen_at(), &item.location) {
        (None, _) => "unseen",
        (Some(_), None) => "departed",
        (Some(_), Some(_)) => "in_stock",
    }
}

impl ListRow for Item {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("epc", "/epc"),
            ("product", "/product"),
            ("location", "/location"),
            ("status", "/status"),
            ("seen_at", "/seen_at"),
            ("lot", "/lot"),
            ("expires", "/expires"),
            ("warning", "/warnings/0"),
        ]
    }
}

pub(crate) fn never_seen(epc: &Epc, is_complete: bool) -> Problem {
    Problem::not_found(is_complete, format!("{epc} has never been seen"))
}
