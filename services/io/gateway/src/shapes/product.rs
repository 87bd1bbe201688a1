use epc::Gtin;
use serde::Serialize;
use stock::{Stock, Worth};
use utoipa::ToSchema;

#[derive(Serialize, ToSchema)]
pub(crate) struct Price {
    /// A decimal string with its currency's decimals.
    amount: String,
    /// An ISO 4217 code.
    currency: String,
}

impl From<&stock::Price> for Price {
    fn from(price: &stock::Price) -> Self {
        Self { amount: price.amount(), currency: price.currency().into() }
    }
}

impl Price {
    /// One for each currency.
    pub fn all_of(worth: &Worth) -> Vec<Self> {
        worth
            .amounts()
            .map(|(currency, amount)| Self { amount, currency: currency.into() })
            .collect()
    }
}

/// Its name in the catalogue, if it is in there.
pub(crate) fn product_name(stock: &Stock, product: Option<Gtin>) -> Option<String> {
    stock.current_catalogue(|all| Some(all.product(product?)?.name.clone()))
}
