//! The paper's Asset Tracker and Network Monitor: trees that are made afresh for each query.

use std::{collections::BTreeMap, sync::Arc};

use epc::Gtin;
use hierarchy::{
    tree::{Attribute, Child, Element},
    xpath::{Query, text_of},
};
use stock::{Group, GroupBy, NodeReport, Routed, Scope};

use crate::Trees;

pub const VIEWS: [&str; 2] = ["assets", "network"];

#[derive(Default)]
struct Place {
    products: Vec<Element>,
    places: BTreeMap<String, Place>,
}

fn element(
    name: &str,
    fields: &[(&str, Option<String>)],
    children: impl IntoIterator<Item = Element>,
) -> Element {
    let attributes =
        fields.iter().filter_map(|(name, value)| Some(Attribute::new(name, value.as_deref()?)));
    Element::new(
        name,
        attributes.collect(),
        children.into_iter().map(|it| Child::Element(it.into())).collect(),
    )
}

fn text(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

impl Place {
    fn children(self) -> Vec<Element> {
        let place =
            |(id, place): (String, Self)| element("place", &[("id", Some(id))], place.children());
        self.products.into_iter().chain(self.places.into_iter().map(place)).collect()
    }
}

impl Trees {
    pub(crate) async fn view(&self, name: &str, query: &Query) -> Routed<Arc<Element>> {
        if name == "assets" { self.assets(query).await } else { self.network().await }
            .map(Element::document)
    }

    async fn assets(&self, query: &Query) -> Routed<Element> {
        // A query that looks only into some sites needs no others.
        let sites =
            query.plans().iter().map(|plan| plan.first_id()?.parse().ok()).collect::<Option<_>>();
        let scope = Scope { locations: sites.filter(|_| query.is_split()), ..Scope::default() };
        let mut counts = self.stock().breakdown(&scope, GroupBy::LocationAndProduct).await;
        let rows = Vec::from_iter(std::mem::take(&mut counts.value).into_iter().filter_map(
            |(group, count)| match group {
                Group::LocationAndProduct(location, product) => Some((location, product, count)),
                _ => None,
            },
        ));
        let mut products: Vec<Gtin> = rows.iter().filter_map(|(_, product, _)| *product).collect();
        products.sort_unstable();
        products.dedup();
        let (prices, mut root) =
            (counts.absorb(self.stock().prices(&products).await), Place::default());
        for (location, gtin, count) in rows {
            let product = self.stock().current_catalogue(|all| all.product(gtin?).cloned());
            let price = gtin.and_then(|gtin| prices.get(&gtin));
            let fields = [
                ("gtin", gtin.and_then(text)),
                ("name", product.as_ref().and_then(|it| text(&it.name))),
                ("family", product.and_then(|it| text(it.family?))),
                ("count", text(count)),
                ("price", price.and_then(|it| text(it.amount()))),
                ("value", price.map(|it| text_of(it.times(count)))),
                ("currency", price.and_then(|it| text(it.currency()))),
            ];
            let place = location
                .as_str()
                .split('/')
                .fold(&mut root, |place, id| place.places.entry(id.into()).or_default());
            place.products.push(element("product", &fields, []));
        }
        counts.map(|_| element("assets", &[], root.children()))
    }

    /// A node that is down is shown as that, so the tree is complete all the same.
    async fn network(&self) -> Routed<Element> {
        let (nodes, hosts) = tokio::join!(self.stock().nodes(), self.node.hosts());
        let (head, mut sites) =
            (self.stock().head().await, BTreeMap::<String, Vec<Element>>::new());
        for NodeReport { member, standing, status, load } in nodes {
            let host = hosts.iter().find(|host| host.id == member.id);
            let fields = [
                ("id", Some(member.name)),
                ("state", text(if status.is_some() { "up" } else { "down" })),
                ("standing", text(standing.name())),
                ("capacity", text(member.capacity)),
                ("load", load.and_then(text)),
                ("behind", status.and_then(|it| text(head.value.0.saturating_sub(it.applied.0)))),
                ("tree-load", host.and_then(|it| text(it.load.round()))),
                ("tree-elements", host.and_then(|it| text(it.size))),
            ];
            sites.entry(member.site).or_default().push(element("node", &fields, []));
        }
        let sites =
            sites.into_iter().map(|(id, nodes)| element("site", &[("id", Some(id))], nodes));
        head.map(|_| element("network", &[], sites))
    }
}
