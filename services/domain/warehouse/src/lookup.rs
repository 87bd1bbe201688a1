//! What a text stands for, when someone has scanned it or typed it into a search box.

use chrono::NaiveDate;
use epc::{Doubt, Epc, Gtin, Scan, Scheme, Subject};
use stock::{Catalogue, Item, Path, Product, Routed, Scope, Timestamp};

use crate::Warehouse;

pub struct Match {
    pub named: Named,
    /// What the barcode itself says, which need not be what is stored.
    pub lot: Option<String>,
    pub expires: Option<NaiveDate>,
    pub doubt: Option<Doubt>,
}

pub enum Named {
    /// With its product.
    Item(Epc, Option<Gtin>),
    Product(Gtin),
    Location(Path),
}

impl Match {
    fn new(named: Named, scan: Option<&Scan>) -> Self {
        Self {
            named,
            lot: scan.and_then(|it| it.lot.clone()),
            expires: scan.and_then(|it| it.expires),
            // Had it been a tag, it would have been found as one.
            doubt: scan.and_then(|it| it.doubt).filter(|it| *it != Doubt::MayBeTag),
        }
    }
}

impl Warehouse {
    /// The item that a text names. Hex that also reads as a barcode may be stored as a raw tag.
    pub async fn find_item(&self, text: &str) -> Routed<Option<(Epc, Item)>> {
        let mut named = Vec::from_iter(text.parse().ok().into_iter().chain(Epc::from_hex(text)));
        named.dedup();
        let mut found = Routed::local(None, true);
        for epc in named {
            found.value = found.absorb(self.stock().item(&epc.identity).await);
            if found.value.is_some() {
                break;
            }
        }
        found
    }

    /// All that a text names exactly: an item, products by GTIN, a place, and then products by SKU.
    pub async fn look_up(&self, text: &str, limit: usize) -> Routed<Vec<Match>> {
        let mut found = Routed::local(Vec::new(), true);
        let scan = Scan::read(text, Timestamp::now().to_utc().date_naive()).ok();
        let (scan, subject) = (scan.as_ref(), scan.as_ref().map(|scan| &scan.subject));
        let item = match (found.absorb(self.find_item(text).await), subject) {
            (Some((epc, item)), _) => Some((item.product(&epc.identity), epc)),
            // Any word of hex digits is a raw tag's spelling.
            (None, Some(Subject::Item(epc))) if epc.identity.scheme() != Scheme::Raw => {
                Some((epc.identity.gtin(), epc.clone()))
            }
            _ => None,
        };
        found.value.extend(item.map(|(product, epc)| Match::new(Named::Item(epc, product), scan)));

        let text = epc::without_symbology(text);
        let (gtins, barcode) = match subject {
            Some(Subject::Product(gtin)) => (vec![*gtin], scan),
            _ => (self.stock().current_catalogue(|all| gtins_of(all, text)), None),
        };
        found.value.extend(gtins.iter().map(|gtin| Match::new(Named::Product(*gtin), barcode)));

        if let Ok(place) = text.parse::<Path>() {
            let scope = Scope { locations: Some(vec![place.clone()]), ..Scope::default() };
            let is_stocked = found.absorb(self.stock().at_least(&scope, 1).await) > 0;
            found.value.extend(is_stocked.then(|| Match::new(Named::Location(place), None)));
        }

        let has_sku =
            |it: &Product| it.sku.as_ref().is_some_and(|sku| sku.eq_ignore_ascii_case(text));
        let by_sku = self.stock().catalogue(|all| {
            let others =
                all.products(None).filter(|(gtin, it)| !gtins.contains(gtin) && has_sku(it));
            Vec::from_iter(
                others.map(|(gtin, _)| Match::new(Named::Product(gtin), None)).take(limit),
            )
        });
        let mut by_sku = found.absorb(by_sku.await);
        found.value.append(&mut by_sku);
        found.value.truncate(limit);
        found
    }
}

/// Eight digits may be a GTIN-8, a UPC-E or both. The catalogue settles which, if it can.
fn gtins_of(catalogue: &Catalogue, text: &str) -> Vec<Gtin> {
    let upc_e = Gtin::from_upc_e(text).filter(|_| text.len() == 8);
    let mut gtins = Vec::from_iter(text.parse().ok().into_iter().chain(upc_e));
    let is_known = |gtin: &Gtin| catalogue.product(*gtin).is_some();
    if gtins.iter().any(is_known) {
        gtins.retain(is_known);
    }
    gtins
}
