use epc::Gtin;
use stock::{Goods, Path, Scope, Timestamp};
use utoipa::IntoParams;

use crate::http::{Params, Problem};

const MAX_WORDS: usize = 32;

#[derive(Debug, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct ScopeParams {
    /// A GTIN of 8, 12, 13 or 14 digits.
    #[param(value_type = Option<String>)]
    product: Option<Gtin>,
    /// A family of products, with all beneath it, such as `sport/bikes`.
    #[param(value_type = Option<String>)]
    family: Option<Path>,
    /// A place, with all beneath it, such as `paris/hall-2`.
    #[param(value_type = Option<String>)]
    location: Option<Path>,
    /// The sites of a region, such as `europe/france`.
    #[param(value_type = Option<String>)]
    region: Option<Path>,
    /// `tagged` or `untagged`, for only those.
    #[param(value_type = Option<String>)]
    goods: Option<Goods>,
}

impl ScopeParams {
    pub fn scope(params: &Params) -> Result<Scope, Problem> {
        let Self { product, family, location, region, goods } = Self {
            product: params.get("product")?,
            family: params.get("family")?,
            location: params.get("location")?,
            region: params.get("region")?,
            goods: params.get("goods")?,
        };
        let locations = location.map(|location| vec![location]);
        let (products, goods) = (product.map(|gtin| [gtin].into()), goods.unwrap_or_default());
        Ok(Scope { products, family, locations, region, goods, ..Scope::default() })
    }
}

#[derive(Debug, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct AtParam {
    /// An RFC 3339 time, for the stock as it was then.
    #[param(value_type = Option<String>)]
    at: Option<Timestamp>,
}

impl AtParam {
    pub fn time(params: &Params, stock: &stock::Stock) -> Result<Option<Timestamp>, Problem> {
        let (Self { at }, horizon) =
            (Self { at: params.get("at")? }, stock.current_catalogue(|all| all.horizon()));
        let forgotten =
            || Problem::bad_request(format!("at: history is kept only from {horizon} on"));
        at.is_none_or(|at| at >= horizon).then_some(at).ok_or_else(forgotten)
    }
}

/// The words of the parameter `q`.
pub(crate) fn words(params: &Params) -> Result<Option<Vec<String>>, Problem> {
    let words = params.get::<String>("q")?.map(|text| search::words(epc::without_symbology(&text)));
    let is_short = words.as_ref().is_none_or(|words| words.len() <= MAX_WORDS);
    is_short
        .then_some(words)
        .ok_or_else(|| Problem::bad_request(format!("q may have {MAX_WORDS} words")))
}
