//! What the audit log calls a write, unless its handler says more.

use axum::http::Method;
use warehouse::{Deed, Thing};

/// The kind of thing that a route's first variable names, by how the route starts. `true` if its `GET`
/// gives the fields that its `PUT` sets.
#[rustfmt::skip]
const KINDS: [(&str, &str, bool); 18] = [
    ("/epcis/locations/", "business location", true),
    ("/v1/ale/readers/", "logical reader", false),
    ("/v1/ale/specs/", "ALE spec", false),
    ("/v1/ale/triggers/", "ALE trigger", false),
    ("/v1/alerts/webhook", "alert webhook", true),
    ("/v1/attachments/", "attachment", false),
    ("/v1/cluster/nodes/", "node", false),
    ("/v1/containers/", "container", false),
    ("/v1/edges/", "edge", false),
    ("/v1/items/", Thing::ITEM, true),
    ("/v1/parking/reservations/", "reservation", true),
    ("/v1/products/", Thing::PRODUCT, true),
    ("/v1/readers/", "reader", true),
    ("/v1/reorder-points/", "reorder point", true),
    ("/v1/sites/", "site", true),
    ("/v1/stocktakes/", "stocktake", false),
    ("/v1/trees/", "tree", false),
    ("/v1/triggers/", "trigger", true),
];

pub(super) const ADDED: &str = "added {subject}";
pub(super) const CHANGED: &str = "changed {subject}";

fn kind_of(route: &str) -> Option<(&'static str, bool)> {
    KINDS.iter().find(|(start, ..)| route.starts_with(start)).map(|(_, kind, has)| (*kind, *has))
}

pub(super) fn has_fields(route: &str) -> bool {
    kind_of(route).is_some_and(|(_, has_fields)| has_fields)
}

pub(super) fn deed(method: &Method, route: &str, target: Option<&str>) -> Deed {
    let subject = kind_of(route).map(|(kind, _)| Thing::new(kind, target.unwrap_or_default()));
    let action = match (method.as_str(), route) {
        ("POST", "/epcis/capture") => "captured EPCIS events",
        ("POST", "/v1/ale/specs/{name}/subscribers") => "added a subscriber to {subject}",
        ("DELETE", "/v1/ale/specs/{name}/subscribers") => "removed a subscriber from {subject}",
        ("POST", "/v1/ale/triggers/{name}") => "fired {subject}",
        ("DELETE", "/v1/ale/readers/{name}/readers") => CHANGED,
        ("POST", "/v1/items") => "changed the lots or products of items",
        ("POST", "/v1/parking/occupancy") => "told which parking spaces are taken",
        ("DELETE", "/v1/parking/reservations/{id}") => "cancelled {subject}",
        ("POST", "/v1/products") => "imported products",
        ("POST", "/v1/reads") => "sent reads",
        ("POST", "/v1/sensors/readings") => "sent sensors' readings",
        ("DELETE", "/v1/stocktakes/{id}") => "cancelled {subject}",
        ("POST", "/v1/stocktakes/{id}/commit") => "committed {subject}",
        ("POST", "/v1/stocktakes/{id}/expected") => "added to what is expected in {subject}",
        ("POST", "/v1/stocktakes/{id}/reads") => "scanned for {subject}",
        _ if route.starts_with("/services/") => "changed ALE's definitions by SOAP",
        _ if subject.is_none() => "",
        ("PUT", _) => "saved {subject}",
        ("DELETE", _) => "removed {subject}",
        _ => CHANGED,
    };
    Deed::new(action, subject, Vec::new())
}
