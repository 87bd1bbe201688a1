//! Changes to the catalogue, and to what is known of single items.

use epc::Gtin;
use model::{DetailsChange, DocumentName, Path, ProductChange, Site, Timestamp};
use replica::WriteError;

use super::stock::Stock;
use crate::{
    catalogue::Fingerprint,
    change::{Deflated, StockChange},
    commands::{ChangeDocuments, DeleteProduct, DeleteSite},
    facts::Facts,
};

impl Stock {
    pub async fn put_products(&self, products: &[ProductChange]) -> Result<(), WriteError> {
        self.change_rows(products, |rows| StockChange::Products(rows.to_vec())).await.map(drop)
    }

    pub async fn put_details(&self, details: DetailsChange) -> Result<(), WriteError> {
        self.describe(&[details]).await
    }

    pub async fn describe(&self, items: &[DetailsChange]) -> Result<(), WriteError> {
        let now = Some(Timestamp::now());
        self.append_facts(items, |rows| Facts::Descriptions(now, rows.into())).await
    }

    pub async fn put_site(&self, name: Path, site: Site) -> Result<(), WriteError> {
        self.change(StockChange::Site(name, site)).await.map(drop)
    }

    /// Stores documents, or with `None` deletes them, all or none. It is refused if the documents
    /// no longer have the fingerprint `basis`.
    pub async fn change_documents(
        &self,
        basis: Fingerprint,
        documents: Vec<(DocumentName, Option<String>)>,
    ) -> Result<(), WriteError> {
        let deflated =
            |(name, text): (_, Option<String>)| (name, text.as_deref().map(Deflated::new));
        let changes = documents.into_iter().map(deflated).collect();
        let is_done = self.decide(ChangeDocuments { basis, changes }).await?;
        unless_refused(is_done, "the definitions have changed meanwhile")
    }

    /// Removes a product and its price from the catalogue. Its items are still counted.
    pub async fn delete_product(&self, gtin: Gtin) -> Result<(), WriteError> {
        let is_done = self.decide(DeleteProduct(gtin)).await?;
        unless_refused(is_done, format!("product {gtin} is not in the catalogue"))
    }

    /// Removes a site's region and coordinates. Its stock stays.
    pub async fn delete_site(&self, name: Path) -> Result<(), WriteError> {
        let is_done = self.decide(DeleteSite(name.clone())).await?;
        unless_refused(is_done, format!("site {name} has not been described"))
    }
}

fn unless_refused(is_done: bool, cause: impl Into<String>) -> Result<(), WriteError> {
    is_done.then_some(()).ok_or_else(|| WriteError::Refused(cause.into()))
}
