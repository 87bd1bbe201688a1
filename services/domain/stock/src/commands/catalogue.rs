//! Commands on the catalogue. Each verdict is whether the command was carried out.

use epc::Gtin;
use model::{Patch, Path, ProductChange};
use overlay::Settings;
use replica::{Command, EveryNode};
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    apply::DefinitionsWriter,
    catalogue::Fingerprint,
    change::{DocumentChanges, StockChange},
    database::RowChange,
    state::StockNode,
};

#[derive(Serialize, Deserialize)]
pub(crate) struct DeleteProduct(pub Gtin);

impl Command<StockNode> for DeleteProduct {
    const KIND: &str = "delete-product/1";
    type Scope = EveryNode;
    type Verdict = bool;

    fn scope(&self, _: Settings) -> EveryNode {
        EveryNode
    }

    async fn decide(self, definitions: &mut DefinitionsWriter) -> StoreResult<bool> {
        let exists = definitions.read(|all| all.product(self.0).is_some());
        if exists {
            definitions.change(RowChange::Product(self.0, None));
        }
        Ok(exists)
    }

    /// The price is in a shard, which cannot know the verdict. An unknown product loses nothing by it.
    fn change(&self) -> Option<StockChange> {
        let (sku, family, price) = (Patch::Keep, Patch::Keep, Patch::Set(None));
        Some(StockChange::Products(vec![ProductChange {
            gtin: self.0,
            name: None,
            sku,
            family,
            price,
        }]))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct DeleteSite(pub Path);

impl Command<StockNode> for DeleteSite {
    const KIND: &str = "delete-site/1";
    type Scope = EveryNode;
    type Verdict = bool;

    fn scope(&self, _: Settings) -> EveryNode {
        EveryNode
    }

    async fn decide(self, definitions: &mut DefinitionsWriter) -> StoreResult<bool> {
        let exists = definitions.read(|all| all.sites().contains_key(&self.0));
        if exists {
            definitions.change(RowChange::Site(self.0, None));
        }
        Ok(exists)
    }
}

/// It is refused unless the documents are still those that the changes were checked against.
#[derive(Serialize, Deserialize)]
pub(crate) struct ChangeDocuments {
    pub basis: Fingerprint,
    pub changes: DocumentChanges,
}

impl Command<StockNode> for ChangeDocuments {
    const KIND: &str = "change-documents/1";
    type Scope = EveryNode;
    type Verdict = bool;

    fn scope(&self, _: Settings) -> EveryNode {
        EveryNode
    }

    async fn decide(self, definitions: &mut DefinitionsWriter) -> StoreResult<bool> {
        let is_current = definitions.read(|all| all.fingerprint() == self.basis);
        if is_current {
            definitions.change_documents(&self.changes)?;
        }
        Ok(is_current)
    }
}
