//! Untagged goods, and what stock is worth.

use std::collections::BTreeMap;

use epc::Gtin;
use sha2::{Digest, Sha256};
use stock::{
    Decided, Group, GroupBy, Key, MAX_BALANCE, Price, Refusal, Routed, Scope, Timestamp, Transfer,
    Worth,
};
use uuid::Uuid;

use crate::{Warehouse, WorkError, WorkResult};

const CLAIMED_IDS: &str = "transfer-id/1/";

#[derive(Debug, Clone, Default)]
pub struct Valuation {
    pub worth: Worth,
    pub priced: u64,
    pub unpriced: u64,
}

impl Valuation {
    pub fn of(
        counts: impl Iterator<Item = (Option<Gtin>, u64)>,
        prices: &BTreeMap<Gtin, Price>,
    ) -> Self {
        let mut all = Self::default();
        for (product, count) in counts.filter(|(_, count)| *count > 0) {
            match product.and_then(|gtin| prices.get(&gtin)) {
                Some(price) => {
                    all.worth.add(price, count);
                    all.priced += count;
                }
                None => all.unpriced += count,
            }
        }
        all
    }
}

/// The id of the transfer that a key of the sender's own stands for.
pub fn transfer_id(key: &[u8]) -> Uuid {
    Uuid::from_bytes(Sha256::digest(key).first_chunk().copied().unwrap_or_default())
}

impl Warehouse {
    /// If its id has been used before, the outcome is that of the first time.
    pub async fn transfer(&self, wanted: Transfer, may_repeat: bool) -> WorkResult<Transfer> {
        let reused =
            || WorkError::Invalid("its Idempotency-Key has been used for another movement".into());
        // Version 0.1.0 claimed no keys, so its verdicts are looked for under every product.
        let earlier = match may_repeat {
            true => self.stock().transfers_with(wanted.id).await.value.pop(),
            false => None,
        };
        if may_repeat && earlier.is_none() && !self.claims_id(&wanted).await? {
            return Err(reused());
        }
        let Decided { transfer, refusal } = match earlier {
            Some(earlier) => earlier,
            None => self.stock().transfer(wanted.clone()).await?,
        };
        if transfer != (Transfer { at: transfer.at, ..wanted }) {
            return Err(reused());
        }
        let Transfer { product, quantity, from, .. } = &transfer;
        let place = from.as_ref().map_or("", |place| place.as_str());
        match refusal {
            None => Ok(transfer),
            Some(Refusal::TooLittle(there)) => Err(WorkError::Conflict(format!(
                "{quantity} of {product} are wanted, and {place} itself has {there} untagged"
            ))),
            Some(Refusal::TooMuch) => Err(WorkError::Conflict(format!(
                "a place may hold at most {MAX_BALANCE} of one product"
            ))),
        }
    }

    /// A product's shard knows only the ids that were used for that product. So an id first goes to
    /// one product, for ever, and this tells whether that is the transfer's.
    async fn claims_id(&self, Transfer { id, product, .. }: &Transfer) -> WorkResult<bool> {
        let product = product.body().to_be_bytes();
        Ok(*self.stock().claim(Key::of(CLAIMED_IDS).and(id), product.to_vec().into()).await?
            == product)
    }

    /// At today's prices, whatever the time.
    pub async fn value(&self, scope: &Scope, at: Option<Timestamp>) -> Routed<Valuation> {
        let mut groups = self.stock().breakdown_at(scope, GroupBy::Product, at).await;
        let counts = Vec::from_iter(groups.value.iter().filter_map(|(group, count)| match group {
            Group::Product(product) => Some((*product, *count)),
            _ => None,
        }));
        let products = Vec::from_iter(counts.iter().filter_map(|(product, _)| *product));
        let prices = groups.absorb(self.stock().prices(&products).await);
        groups.map(|_| Valuation::of(counts.into_iter(), &prices))
    }
}
