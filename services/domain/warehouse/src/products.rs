//! The catalogue's products, each with its price. A price is kept in its product's shard.

use epc::Gtin;
use stock::{Path, Price, Product, Routed, words_of};

use crate::Warehouse;

pub struct PricedProduct {
    pub gtin: Gtin,
    pub product: Product,
    pub price: Option<Price>,
}

#[derive(Clone)]
pub struct ProductFilter {
    /// With all families beneath it.
    pub family: Option<Path>,
    /// Each must begin a word of the product's name, SKU, family or GTIN.
    pub words: Vec<String>,
}

impl ProductFilter {
    fn takes(&self, gtin: Gtin, product: &Product) -> bool {
        let is_within = |top| product.family.as_ref().is_some_and(|own| own.is_within(top));
        let has_words = || {
            let own = words_of(gtin, product);
            self.words.iter().all(|prefix| own.iter().any(|word| word.starts_with(prefix)))
        };
        self.family.as_ref().is_none_or(is_within) && (self.words.is_empty() || has_words())
    }
}

impl Warehouse {
    pub async fn product(&self, gtin: Gtin) -> Routed<Option<PricedProduct>> {
        let found =
            self.stock().catalogue(|all| all.product(gtin).map(|it| (gtin, it.clone()))).await;
        self.with_prices(found.map(Vec::from_iter)).await.map(|mut all| all.pop())
    }

    /// A page in the order of the GTINs, and its last GTIN if more follow.
    pub async fn products(
        &self,
        filter: &ProductFilter,
        after: Option<Gtin>,
        limit: usize,
    ) -> Routed<(Vec<PricedProduct>, Option<Gtin>)> {
        let mut next = None;
        let page = self.stock().catalogue(|all| {
            let mut wanted = all.products(after).filter(|(gtin, it)| filter.takes(*gtin, it));
            let page =
                Vec::from_iter(wanted.by_ref().take(limit).map(|(gtin, it)| (gtin, it.clone())));
            next = wanted.next().and(page.last()).map(|(gtin, _)| *gtin);
            page
        });
        self.with_prices(page.await).await.map(|page| (page, next))
    }

    async fn with_prices(&self, found: Routed<Vec<(Gtin, Product)>>) -> Routed<Vec<PricedProduct>> {
        let gtins = Vec::from_iter(found.value.iter().map(|(gtin, _)| *gtin));
        let mut prices = self.stock().prices(&gtins).await;
        let products = prices.absorb(found).into_iter();
        prices.map(|mut prices| {
            let priced =
                |(gtin, product)| PricedProduct { gtin, product, price: prices.remove(&gtin) };
            products.map(priced).collect()
        })
    }
}
