//! The paper's Asset Tracker and Network Monitor: trees that are made afresh for each query.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

use epc::Gtin;
use stock::{Catalogue, Group, GroupBy, NodeReport, Price, Routed, Scope};
use tokio::{
    sync::{Semaphore, SemaphorePermit},
    task::yield_now,
};
use xmltree::{
    tree::{Attribute, Child, Element},
    xpath::{Limit, Query, text_of},
};

use crate::{TreeResult, Trees};

pub const VIEWS: [&str; 2] = ["assets", "network"];

/// The most pairs of place and product that `assets` can show. Each takes about 500 bytes.
const MAX_ASSETS: usize = 1_000_000;
/// A query that nobody waits for ends after at most so many more.
const ASSETS_BETWEEN_PAUSES: usize = 4096;

/// All queries together have no more of them at once.
static ASSETS: Semaphore = Semaphore::const_new(MAX_ASSETS);

/// A read-only tree, as it was made for one query.
pub(crate) struct View {
    pub document: Arc<Element>,
    _share: Option<SemaphorePermit<'static>>,
}

#[derive(Default)]
struct Place {
    products: Vec<Child>,
    places: Vec<(String, Place)>,
}

/// What a product has in every place.
struct Described {
    /// The attributes before its count.
    before: Vec<Attribute>,
    /// With the attributes `price` and `currency`.
    price: Option<(Price, Attribute, Attribute)>,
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
    /// Paths come in order, so the place is nearly always the last. But `hall-2` comes between `hall`
    /// and `hall/a`.
    fn child(&mut self, id: &str) -> &mut Self {
        let mut alike = self.places.iter().rev().take_while(|(it, _)| it.starts_with(id));
        let back = alike.position(|(it, _)| it == id);
        if back.is_none() {
            self.places.push((id.into(), Self::default()));
        }
        let index = self.places.len() - 1 - back.unwrap_or(0);
        &mut self.places[index].1
    }

    fn children(mut self) -> Vec<Child> {
        self.places.sort_by(|(a, _), (b, _)| a.cmp(b));
        for (id, place) in self.places {
            let place = Element::new("place", vec![Attribute::new("id", id)], place.children());
            self.products.push(Child::Element(place.into()));
        }
        self.products
    }
}

impl Described {
    fn new(gtin: Option<Gtin>, catalogue: &Catalogue, price: Option<Price>) -> Self {
        let product = gtin.and_then(|gtin| catalogue.product(gtin));
        let fields = [
            ("gtin", gtin.and_then(text)),
            ("name", product.and_then(|it| text(&it.name))),
            ("family", product.and_then(|it| text(it.family.as_ref()?))),
        ];
        let before = fields.into_iter().filter_map(|(name, it)| Some(Attribute::new(name, it?)));
        let price = price.map(|price| {
            let amount = Attribute::new("price", price.amount());
            let currency = Attribute::new("currency", price.currency());
            (price, amount, currency)
        });
        Self { before: before.collect(), price }
    }

    fn element(&self, count: u64) -> Element {
        let mut attributes =
            Vec::with_capacity(self.before.len() + if self.price.is_some() { 4 } else { 1 });
        attributes.extend_from_slice(&self.before);
        attributes.push(Attribute::new("count", count.to_string()));
        if let Some((price, amount, currency)) = &self.price {
            let value = Attribute::new("value", text_of(price.times(count)));
            attributes.extend([amount.clone(), value, currency.clone()]);
        }
        Element::new("product", attributes, Vec::new())
    }
}

impl Trees {
    pub(crate) async fn view(&self, name: &str, query: &Query) -> TreeResult<Routed<View>> {
        if name == "assets" {
            return self.assets(query).await;
        }
        Ok(self
            .network()
            .await
            .map(|root| View { document: Element::document(root), _share: None }))
    }

    async fn assets(&self, query: &Query) -> TreeResult<Routed<View>> {
        // A query that looks only into some sites needs no others.
        let sites =
            query.plans().iter().map(|plan| plan.first_id()?.parse().ok()).collect::<Option<_>>();
        let scope = Scope { locations: sites.filter(|_| query.is_split()), ..Scope::default() };
        let (stock, by) = (self.stock(), GroupBy::LocationAndProduct);
        let mut found = stock.breakdown_page(&scope, by, None, None, MAX_ASSETS + 1).await;
        let counts = std::mem::take(&mut found.value);
        if counts.len() > MAX_ASSETS {
            return Err(Limit::Assets(MAX_ASSETS).into());
        }
        let share = ASSETS.acquire_many(counts.len() as u32).await.ok();
        let product = |group: &Group| match group {
            Group::LocationAndProduct(_, product) => *product,
            _ => None,
        };
        let products =
            Vec::from_iter(HashSet::<Gtin>::from_iter(counts.keys().filter_map(product)));
        let mut prices = found.absorb(stock.prices(&products).await);
        let (mut described, mut root) = (HashMap::new(), Place::default());
        for (number, (group, count)) in (1..).zip(counts) {
            let Group::LocationAndProduct(location, gtin) = group else { continue };
            let product = described.entry(gtin).or_insert_with(|| {
                let price = gtin.and_then(|gtin| prices.remove(&gtin));
                stock.current_catalogue(|all| Described::new(gtin, all, price))
            });
            let place = location.as_str().split('/').fold(&mut root, Place::child);
            place.products.push(Child::Element(product.element(count).into()));
            if number % ASSETS_BETWEEN_PAUSES == 0 {
                yield_now().await;
            }
        }
        let document = Element::document(Element::new("assets", Vec::new(), root.children()));
        Ok(found.map(|_| View { document, _share: share }))
    }

    /// A node that is down is shown as that, so the tree is complete all the same.
    async fn network(&self) -> Routed<Element> {
        let (nodes, hosts) = tokio::join!(self.stock().nodes(), self.node.hosts());
        let (head, mut sites) =
            (self.stock().head().await, BTreeMap::<String, Vec<Element>>::new());
        for NodeReport { member, state, status, load } in nodes {
            let host = hosts.iter().find(|host| host.id == member.id);
            let fields = [
                ("id", Some(member.name)),
                ("state", text(if status.is_some() { "up" } else { "down" })),
                ("standing", text(state.name())),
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
