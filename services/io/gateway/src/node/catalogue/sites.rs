use std::{ops::Bound, str::FromStr};

use axum::{extract::State, http::StatusCode, response::IntoResponse};
use serde::Serialize;
use stock::{InvalidValue, Path};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{
        Accept, List, ListRow, Paging, Params, Problem, Reply, Segment, Upload, Versioned, list,
    },
    node::App,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_sites)).routes(routes!(
        get_site,
        put_site,
        delete_site
    ))
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"region": "europe/france", "lat": 48.85, "lon": 2.35}))]
struct Site {
    #[schema(read_only, required = false)]
    site: String,
    region: Option<String>,
    lat: Option<f64>,
    lon: Option<f64>,
}

impl Site {
    fn new(name: &Path, site: &stock::Site) -> Self {
        let region = site.region.as_ref().map(Path::to_string);
        Self { site: name.to_string(), region, lat: site.lat, lon: site.lon }
    }
}

impl ListRow for Site {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("site", "/site"), ("region", "/region"), ("lat", "/lat"), ("lon", "/lon")]
    }
}

/// A path of one segment.
struct SiteName(Path);

impl FromStr for SiteName {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let path: Path = text.parse()?;
        path.is_site()
            .then_some(Self(path))
            .ok_or_else(|| InvalidValue::new(text, "is a place within a site"))
    }
}

/// List the sites that have been described
#[utoipa::path(get, path = "/v1/sites", tag = "Sites", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The sites, by name", body = List<Site>)))]
async fn list_sites(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    list(app.stock, accept, params, |stock, paging| async move {
        let row =
            |(name, site): (&Path, &stock::Site)| (name.as_str().into(), Site::new(name, site));
        let after = paging.after(|bytes| String::from_utf8(bytes.into()).ok())?.unwrap_or_default();
        let later = (Bound::Excluded(after.as_str()), Bound::Unbounded);
        Ok(stock
            .catalogue(|all| paging.of_sorted(all.sites().range::<str, _>(later).map(row)))
            .await)
    })
    .await
}

/// Show a site
#[utoipa::path(get, path = "/v1/sites/{site}", tag = "Sites", security(("token" = ["viewer"])),
    params(("site" = String, Path)), responses((status = 200, description = "The site", body = Site)))]
async fn get_site(
    State(app): State<App>,
    Segment(SiteName(name)): Segment<SiteName>,
    accept: Accept,
) -> Reply {
    let found =
        app.stock.catalogue(|all| all.sites().get(&name).map(|it| Site::new(&name, it))).await;
    let missing =
        || Problem::not_found(found.complete, format!("site {name} has not been described"));
    let site = found.value.as_ref().filter(|_| found.complete).ok_or_else(missing)?;
    Ok(accept.render("site", site)?.versioned(site, true))
}

/// Give a site its region and coordinates
///
/// A site can hold stock without this, and needs no node of its own.
#[utoipa::path(put, path = "/v1/sites/{site}", tag = "Sites", security(("token" = ["admin"])),
    params(("site" = String, Path)),
    request_body(content((Site = "application/json"), (String = "application/xml"))),
    responses((status = 200, description = "The site as it was stored", body = Site)))]
async fn put_site(
    State(app): State<App>,
    Segment(SiteName(name)): Segment<SiteName>,
    accept: Accept,
    body: Upload,
) -> Reply {
    let site = body.work(|bytes| intake::read_site(bytes, body.format))?;
    let stored = Site::new(&name, &site);
    app.stock.put_site(name, site).await?;
    Ok(accept.acknowledge("site", &stored)?.versioned(&stored, true))
}

/// Forget a site's region and coordinates
///
/// Its stock stays.
#[utoipa::path(delete, path = "/v1/sites/{site}", tag = "Sites", security(("token" = ["admin"])),
    params(("site" = String, Path)), responses((status = 204, description = "They are forgotten")))]
async fn delete_site(State(app): State<App>, Segment(SiteName(name)): Segment<SiteName>) -> Reply {
    app.stock.delete_site(name).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
