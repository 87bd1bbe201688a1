use std::{collections::BTreeSet, str::FromStr};

use epc::{Epc, Filter, Gtin, Scheme};
use serde::{Deserialize, Serialize};

use crate::{
    Catalogue, Item, Path,
    tally_key::{Both, TallyKey},
};

/// The stock that a query is about. Its parts are joined by "and"; none means all of ours.
/// Goods at partners' locations are in it only where `locations` names those.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Scope {
    /// Any of these.
    pub products: Option<BTreeSet<Gtin>>,
    pub family: Option<Path>,
    /// Any of these.
    pub locations: Option<Vec<Path>>,
    pub region: Option<Path>,
    /// ALE's tag patterns. Untagged goods pass none.
    pub filter: Filter,
    pub goods: Goods,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Goods {
    #[default]
    All,
    Tagged,
    Untagged,
}

impl Goods {
    pub(crate) fn among(self, [tagged, untagged]: Both<u64>) -> u64 {
        match self {
            Self::All => tagged + untagged,
            Self::Tagged => tagged,
            Self::Untagged => untagged,
        }
    }
}

impl FromStr for Goods {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "all" => Ok(Self::All),
            "tagged" => Ok(Self::Tagged),
            "untagged" => Ok(Self::Untagged),
            _ => Err("it must be all, tagged or untagged"),
        }
    }
}

/// A scope with its family and region looked up, so that every node selects the same items.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Selection {
    pub products: Option<BTreeSet<Gtin>>,
    /// In order, and none is within another. Without any, it is everywhere but at partners'.
    pub places: Option<Vec<Path>>,
    pub filter: Filter,
    pub goods: Goods,
}

impl Selection {
    pub fn of(scope: &Scope, catalogue: &Catalogue) -> Self {
        let family = scope.family.as_ref().map(|family| catalogue.family(family));
        let products =
            [scope.products.clone(), family, scope.filter.products()].into_iter().flatten();

        let sites =
            scope.region.as_ref().map(|region| catalogue.sites_in(region).cloned().collect());
        let places = match (scope.locations.as_deref().map(outermost), sites) {
            (Some(mut places), Some::<Vec<Path>>(sites)) => {
                places.retain(|place| sites.iter().any(|site| place.is_within(site)));
                Some(places)
            }
            (None, Some(mut sites)) => {
                sites.retain(|site| !site.is_partners());
                Some(sites)
            }
            (places, None) => places,
        };
        let (filter, goods) = (scope.filter.clone(), scope.goods);
        Self { products: products.reduce(|a, b| &a & &b), places, filter, goods }
    }

    pub fn is_empty(&self) -> bool {
        self.products.as_ref().is_some_and(BTreeSet::is_empty)
            || self.places.as_ref().is_some_and(Vec::is_empty)
    }

    /// Whether the place of an item is all that decides.
    pub fn is_only_places(&self) -> bool {
        self.products.is_none() && self.filter.clauses.is_empty()
    }

    /// Whether some item under the tally could be selected. With a coarse filter, all of them are.
    pub fn takes_tally(&self, key: &TallyKey) -> bool {
        self.takes(key.product, &key.location)
            && match key.class() {
                Some(class) => self.goods != Goods::Untagged && self.filter.passes_class(class),
                None => self.goods != Goods::Tagged && self.filter.clauses.is_empty(),
            }
    }

    pub fn takes_item(&self, epc: &Epc, item: &Item) -> bool {
        let product = item.product(&epc.identity);
        epc.identity.scheme() != Scheme::Sscc
            && self.goods != Goods::Untagged
            && item.location.as_ref().is_some_and(|location| self.takes(product, location))
            && self.filter.passes(epc)
    }

    pub fn takes_product(&self, product: Option<Gtin>) -> bool {
        (self.products.as_ref()).is_none_or(|set| product.is_some_and(|gtin| set.contains(&gtin)))
    }

    pub fn takes_place(&self, location: &Path) -> bool {
        match self.places.as_deref() {
            None => !location.is_partners(),
            Some([place]) => location.is_within(place),
            Some(places) => (location.ancestry())
                .any(|level| places.binary_search_by(|it| it.as_str().cmp(level)).is_ok()),
        }
    }

    /// The place, if it has just one.
    pub fn only_place(&self) -> Option<&Path> {
        if let Some([place]) = self.places.as_deref() { Some(place) } else { None }
    }

    fn takes(&self, product: Option<Gtin>, location: &Path) -> bool {
        self.takes_product(product) && self.takes_place(location)
    }
}

fn outermost(paths: &[Path]) -> Vec<Path> {
    let all: BTreeSet<&str> = paths.iter().map(Path::as_str).collect();
    let is_outermost = |path: &&Path| path.ancestry().filter(|at| all.contains(at)).count() == 1;
    paths.iter().filter(is_outermost).cloned().collect::<BTreeSet<_>>().into_iter().collect()
}
