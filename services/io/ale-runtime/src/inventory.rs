//! Stock as a logical reader: each report becomes the cheapest stock query that answers it.

use std::collections::BTreeSet;

use ale::{
    Exception, LogicalReaders, PriceLine, ReportBuilder, ReportSpec, STOCK_READER, Spec, Tag,
    TagSet,
};
use epc::{Epc, Filter, Gtin, Pattern, PatternSet};
use stock::{Goods, Group, GroupBy, InvalidValue, Item, Path, Routed, Scope, Stock};

use crate::{AleResult, budget::Budget, memory::BYTES_PER_VALUE};

const PAGE_ITEMS: usize = 10_000;

/// Where a spec's tags come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Sources {
    /// The places of its stock readers, or `None` for all stock.
    places: Option<Vec<Path>>,
    has_live_readers: bool,
}

impl Sources {
    pub fn of(readers: &LogicalReaders, spec: &Spec) -> Self {
        let names = readers.closure(&spec.readers);
        Self {
            places: names.iter().filter_map(|name| place(name)?.ok()).collect(),
            has_live_readers: names.iter().any(|name| readers.base(name).is_some()),
        }
    }

    pub fn has_stock(&self) -> bool {
        self.places.as_ref().is_none_or(|places| !places.is_empty())
    }

    pub fn is_only_stock(&self) -> bool {
        self.has_stock() && !self.has_live_readers
    }

    pub fn place_count(&self) -> usize {
        self.places.as_ref().map_or(0, Vec::len)
    }

    /// Whether a report can be made from the stock's counts.
    pub fn can_count(&self, spec: &Spec, report: &ReportSpec) -> bool {
        self.is_only_stock() && report.needs_only_counts() && spec.is_keyed_by_epc()
    }

    pub fn scope(&self, filter: Filter) -> Scope {
        Scope { locations: self.places.clone(), filter, goods: Goods::Tagged, ..Scope::default() }
    }
}

/// For a stock reader's name, its place: `None` within is everywhere.
pub(crate) fn place(reader: &str) -> Option<Result<Option<Path>, InvalidValue>> {
    let path = reader.strip_prefix(STOCK_READER)?;
    Some((!path.is_empty()).then(|| path.parse()).transpose())
}

/// At most how many items a report reads one by one, as the tallies tell.
pub(crate) async fn items_to_read(
    stock: &Stock,
    sources: &Sources,
    spec: &Spec,
    report: &ReportSpec,
) -> u64 {
    let filter = &report.filter.epc;
    // A k-cast ends when it has found enough, so only the limit of time holds for it.
    let is_cheap = sources.can_count(spec, report) && (filter.is_coarse() || !report.output.count);
    if is_cheap || !sources.has_stock() {
        return 0;
    }
    let scope = match filter.is_coarse() {
        true => sources.scope(filter.clone()),
        false => Scope { products: filter.products(), ..sources.scope(Filter::default()) },
    };
    stock.count(&scope).await.value
}

/// A report that needs only counts, from a broadcast or, for `atLeast` alone, a k-cast.
pub(crate) async fn count<'a>(
    stock: &Stock,
    sources: &Sources,
    spec: &'a ReportSpec,
) -> AleResult<ReportBuilder<'a>> {
    let scope = sources.scope(spec.filter.epc.clone());
    let mut report = ReportBuilder::new(spec);
    if !spec.output.count {
        report.add_count(None, exact(stock.at_least(&scope, spec.at_least.unwrap_or(0)).await)?);
    } else if spec.groups.is_empty() {
        report.add_count(None, exact(stock.count(&scope).await)?);
    } else {
        for (group, count) in exact(stock.breakdown(&scope, GroupBy::Class).await)? {
            if let Group::Class(class) = group {
                report.add_count(Some(class), count);
            }
        }
    }
    Ok(report)
}

/// The items in stock that pass a report's filter.
pub(crate) async fn tags(
    stock: &Stock,
    sources: &Sources,
    spec: &Spec,
    report: &ReportSpec,
    budget: &mut Budget,
) -> AleResult<TagSet> {
    let mut tags = TagSet::new();
    let mut next = sources.has_stock().then_some(None);
    while let Some(after) = next {
        let page =
            exact(stock.items(&sources.scope(report.filter.epc.clone()), after, PAGE_ITEMS).await)?;
        for tag in page.items.into_iter().map(tag).filter(|tag| report.filter.passes(tag)) {
            let Some(key) = spec.key(&tag) else { continue };
            let size = 1 + spec.key_field_count() / 2 + tag.memory_digits() / BYTES_PER_VALUE;
            if tags.insert(key.of_item(), tag).is_none() {
                budget.spend(size)?;
            }
        }
        next = page.next.map(Some);
    }
    Ok(tags)
}

/// An item as a tag that was seen from the start of its stay.
fn tag((epc, item): (Epc, Item)) -> Tag {
    let [first_seen, last_seen] =
        [item.since(), item.seen_at()].map(|at| at.map(|at| at.to_utc()).unwrap_or_default());
    let details = item.details.unwrap_or_default();
    let tid = details.tids.first().map(|tid| tid.as_str().into());
    Tag { epc, tid, user: details.user.map(|(_, user)| user.into()), first_seen, last_seen }
}

/// The prices of the products that the include patterns name. A `*` names those in the catalogue.
pub(crate) async fn prices(stock: &Stock, spec: &ReportSpec) -> AleResult<Vec<PriceLine>> {
    if !spec.price {
        return Ok(Vec::new());
    }
    let patterns = || spec.filter.epc.includes().flatten();
    let mut products: BTreeSet<Gtin> = patterns().filter_map(Pattern::gtin).collect();
    let wide: Vec<Pattern> =
        patterns().filter(|pattern| pattern.gtin().is_none()).cloned().collect();
    if !wide.is_empty() {
        let wide = PatternSet::from(wide);
        let named = stock.catalogue(|catalogue| {
            let all = catalogue.products(None).map(|(gtin, _)| gtin);
            products.extend(all.filter(|gtin| wide.names_product(*gtin)));
        });
        exact(named.await)?;
    }
    let prices = exact(stock.prices(&Vec::from_iter(products)).await)?;
    let line = |(gtin, price): (Gtin, stock::Price)| PriceLine {
        gtin,
        amount: price.amount(),
        currency: price.currency().into(),
    };
    Ok(prices.into_iter().map(line).collect())
}

/// A standard client would not see a flag, so an answer that is not complete is an exception.
fn exact<T>(answer: Routed<T>) -> AleResult<T> {
    answer.complete.then_some(answer.value).ok_or_else(|| {
        Exception::Implementation.because("some of the stock is on nodes that are down or behind")
    })
}
