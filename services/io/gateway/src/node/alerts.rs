use axum::{Extension, extract::State, http::StatusCode, response::IntoResponse};
use epc::Gtin;
use serde::Serialize;
use serde_json::json;
use stock::{Patch, Role, Stock};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::Level;

use crate::{
    http::{
        Accept, Explain, List, ListRow, Paging, Params, Problem, Reply, Routing, Segment, Upload,
        Versioned, list,
    },
    node::App,
    shapes::product::product_name,
};

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_alerts))
        .routes(routes!(get_webhook, put_webhook, delete_webhook))
        .routes(routes!(list_points))
        .routes(routes!(get_point, put_point, delete_point))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct PlaceParam {
    /// The place, with all beneath it, that the point is for. Without it, it is for all stock.
    #[param(value_type = Option<String>)]
    location: Option<stock::Path>,
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"quantity": 20}))]
struct PointSettings {
    /// Stock is low at this count or below.
    quantity: u64,
    /// Only an admin may set it. Left out, it is kept; null clears it.
    webhook: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct ReorderPoint {
    product: String,
    name: Option<String>,
    location: Option<String>,
    quantity: u64,
    count: u64,
    low: bool,
    low_since: Option<String>,
    /// Shown only to admins.
    webhook: Option<String>,
    /// How many alerts the webhook has yet to take.
    undelivered: usize,
    /// Shown only to admins.
    delivery_error: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct RoutedPoint {
    #[serde(flatten)]
    point: ReorderPoint,
    #[serde(flatten)]
    routing: Routing,
}

#[derive(Serialize, ToSchema)]
struct AlertWebhook {
    webhook: Option<String>,
}

impl PlaceParam {
    fn of(params: &Params) -> Result<Option<stock::Path>, Problem> {
        Ok(Self { location: params.get("location")? }.location)
    }
}

impl ReorderPoint {
    fn new(level: Level, stock: &Stock, role: Role) -> Self {
        let (low, Level { point, count, .. }) = (level.is_low(), level);
        // A webhook's URL is often its password too.
        let secret = |text: Option<String>| text.filter(|_| role == Role::Admin);
        Self {
            product: point.product.to_string(),
            name: product_name(stock, Some(point.product)),
            location: point.location.map(|place| place.to_string()),
            quantity: point.quantity,
            low_since: point.low_since.filter(|_| low).map(|at| at.to_string()),
            webhook: secret(point.webhook),
            undelivered: point.undelivered.len(),
            delivery_error: secret(point.delivery_error),
            count,
            low,
        }
    }
}

impl ListRow for ReorderPoint {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("product", "/product"),
            ("name", "/name"),
            ("location", "/location"),
            ("quantity", "/quantity"),
            ("count", "/count"),
            ("low", "/low"),
            ("low_since", "/low_since"),
        ]
    }
}

async fn list_levels(
    app: App,
    role: Role,
    accept: Accept,
    params: Params,
    only_low: bool,
) -> Reply {
    let product = params.get("product")?;
    list(app.stock, accept, params, move |stock, paging| {
        let warehouse = app.warehouse.clone();
        async move {
            let row = |level: Level| (level.point.key().0, ReorderPoint::new(level, &stock, role));
            let page =
                warehouse.levels(product, only_low, paging.after_key(), paging.limit + 1).await;
            Ok(page.map(|levels| paging.of_sorted(levels.into_iter().map(row))))
        }
    })
    .await
}

async fn describe(
    app: &App,
    product: Gtin,
    role: Role,
    params: &Params,
    render: impl FnOnce(&RoutedPoint) -> Reply,
) -> Reply {
    let level = app.warehouse.level(product, PlaceParam::of(params)?.as_ref()).await?;
    let (level, routing) = Explain::of(params)?.split(level, &app.stock);
    let point = ReorderPoint::new(level, &app.stock, role);
    let ReorderPoint { location, quantity, webhook, .. } = &point;
    let settings = json!({"location": location, "quantity": quantity, "webhook": webhook});
    Ok(render(&RoutedPoint { point, routing })?.versioned(&settings, true))
}

/// List the stock that is low
#[utoipa::path(get, path = "/v1/alerts", tag = "Alerts", security(("token" = ["viewer"])),
    params(("product" = Option<String>, Query), Paging),
    responses((status = 200, description = "The points that have been reached", body = List<ReorderPoint>)))]
async fn list_alerts(
    State(app): State<App>,
    Extension(role): Extension<Role>,
    accept: Accept,
    params: Params,
) -> Reply {
    list_levels(app, role, accept, params, true).await
}

/// List the reorder points
#[utoipa::path(get, path = "/v1/reorder-points", tag = "Alerts", security(("token" = ["viewer"])),
    params(("product" = Option<String>, Query), Paging),
    responses((status = 200, description = "The points, by product and place", body = List<ReorderPoint>)))]
async fn list_points(
    State(app): State<App>,
    Extension(role): Extension<Role>,
    accept: Accept,
    params: Params,
) -> Reply {
    list_levels(app, role, accept, params, false).await
}

/// Show a reorder point
#[utoipa::path(get, path = "/v1/reorder-points/{gtin}", tag = "Alerts", security(("token" = ["viewer"])),
    params(("gtin" = String, Path), PlaceParam, Explain), responses((status = 200, description = "The point", body = RoutedPoint)))]
async fn get_point(
    app: State<App>,
    Segment(gtin): Segment<Gtin>,
    Extension(role): Extension<Role>,
    accept: Accept,
    params: Params,
) -> Reply {
    describe(&app, gtin, role, &params, |it| accept.render("reorderPoint", it)).await
}

/// Set a reorder point
///
/// The webhook is called once each time that the stock falls to it or below.
#[utoipa::path(put, path = "/v1/reorder-points/{gtin}", tag = "Alerts", security(("token" = ["staff"])),
    params(("gtin" = String, Path), PlaceParam), request_body = PointSettings,
    responses((status = 200, description = "The point", body = RoutedPoint)))]
async fn put_point(
    app: State<App>,
    Segment(gtin): Segment<Gtin>,
    Extension(role): Extension<Role>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (quantity, webhook) = body.work(|bytes| intake::read_reorder_point(bytes, body.format))?;
    if webhook != Patch::Keep && role != Role::Admin {
        let cause = format!("the token's role is {}, and a webhook needs admin", role.name());
        return Err(Problem::new(StatusCode::FORBIDDEN, cause));
    }
    app.warehouse.set_reorder_point(gtin, PlaceParam::of(&params)?, quantity, webhook).await?;
    describe(&app, gtin, role, &params, |it| accept.acknowledge("reorderPoint", it)).await
}

/// Remove a reorder point
#[utoipa::path(delete, path = "/v1/reorder-points/{gtin}", tag = "Alerts", security(("token" = ["staff"])),
    params(("gtin" = String, Path), PlaceParam), responses((status = 204, description = "It is removed")))]
async fn delete_point(app: State<App>, Segment(gtin): Segment<Gtin>, params: Params) -> Reply {
    app.warehouse.delete_reorder_point(gtin, PlaceParam::of(&params)?.as_ref()).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

/// Show the webhook for low stock
#[utoipa::path(get, path = "/v1/alerts/webhook", tag = "Alerts", security(("token" = ["admin"])),
    responses((status = 200, description = "The webhook, or null", body = AlertWebhook)))]
async fn get_webhook(app: State<App>, accept: Accept) -> Reply {
    app.stock.catalogue(|_| ()).await.complete.then_some(()).ok_or_else(Problem::incomplete)?;
    let it = AlertWebhook { webhook: app.warehouse.alert_webhook() };
    Ok(accept.render("alertWebhook", &it)?.versioned(&it, true))
}

/// Set the webhook for low stock
///
/// It serves the points that have none of their own.
#[utoipa::path(put, path = "/v1/alerts/webhook", tag = "Alerts", security(("token" = ["admin"])),
    request_body = AlertWebhook, responses((status = 200, description = "The webhook", body = AlertWebhook)))]
async fn put_webhook(app: State<App>, accept: Accept, body: Upload) -> Reply {
    let url = body.work(|bytes| intake::read_webhook(bytes, body.format))?;
    app.warehouse.set_alert_webhook(Some(&url)).await?;
    let it = AlertWebhook { webhook: Some(url) };
    Ok(accept.acknowledge("alertWebhook", &it)?.versioned(&it, true))
}

/// Remove the webhook for low stock
#[utoipa::path(delete, path = "/v1/alerts/webhook", tag = "Alerts", security(("token" = ["admin"])),
    responses((status = 204, description = "It is removed")))]
async fn delete_webhook(app: State<App>) -> Reply {
    app.warehouse.set_alert_webhook(None).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
