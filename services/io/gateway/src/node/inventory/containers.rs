use axum::{extract::State, http::StatusCode, response::IntoResponse};
use epc::Epc;
use serde::Serialize;
use serde_json::json;
use stock::Routed;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{
        Accept, Explain, List, Paging, Params, Problem, Reply, Routing, Segment, Upload, Versioned,
        list_sorted,
    },
    node::App,
    shapes::item::Item,
    writes::Audit,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(get_container, put_container, empty_container))
        .routes(routes!(list_contents, change_contents))
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"contents": ["3034257BF40C0E4000000007"]}))]
struct Contents {
    /// EPCs in any spelling, of items or of other containers.
    contents: Vec<String>,
    /// Since when it holds them. Now, if it is left out.
    at: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"add": ["3034257BF40C0E4000000007"]}))]
struct Repacking {
    /// EPCs in any spelling. They leave whatever container they were in.
    add: Option<Vec<String>>,
    /// They stay where they are. One that it does not hold is passed over.
    remove: Option<Vec<String>>,
}

#[derive(Serialize, ToSchema)]
struct Container {
    #[serde(flatten)]
    item: Item,
    /// What is directly within it.
    contents: Vec<String>,
    #[serde(flatten)]
    routing: Routing,
}

async fn find(app: &App, epc: &Epc) -> Result<Routed<warehouse::Container>, Problem> {
    let mut found = app.warehouse.container(&epc.identity).await;
    let never = || Problem::not_found(found.complete, format!("nothing has been packed in {epc}"));
    let container = found.value.take().ok_or_else(never)?;
    Ok(found.map(|_| container))
}

async fn describe(
    app: &App,
    epc: &Epc,
    params: &Params,
    render: impl FnOnce(&Container) -> Reply,
) -> Reply {
    let (it, routing) = Explain::of(params)?.split(find(app, epc).await?, &app.stock);
    let contents = it.contents.iter().map(|(epc, _)| epc.to_string()).collect();
    let it = Container { item: (it.epc, it.item).into(), contents, routing };
    Ok(render(&it)?.versioned(&json!({"contents": it.contents}), it.routing.complete))
}

/// Show a case or a pallet
#[utoipa::path(get, path = "/v1/containers/{epc}", tag = "Containers", security(("token" = ["viewer"])),
    params(("epc" = String, Path, description = "In any spelling"), Explain),
    responses((status = 200, description = "The container", body = Container)))]
async fn get_container(
    app: State<App>,
    Segment(epc): Segment<Epc>,
    accept: Accept,
    params: Params,
) -> Reply {
    describe(&app, &epc, &params, |it| accept.render("container", it)).await
}

/// List what is directly within a case or a pallet
#[utoipa::path(get, path = "/v1/containers/{epc}/contents", tag = "Containers", security(("token" = ["viewer"])),
    params(("epc" = String, Path, description = "In any spelling"), Paging, Explain),
    responses((status = 200, description = "The contents", body = List<Item>)))]
async fn list_contents(
    app: State<App>,
    Segment(epc): Segment<Epc>,
    accept: Accept,
    params: Params,
) -> Reply {
    let contents = find(&app, &epc).await?.map(|it| it.contents);
    list_sorted(app.stock.clone(), accept, params, contents, |it| {
        (it.0.identity.key(), Item::from(it))
    })
    .await
}

/// Say what a case or a pallet holds
///
/// This replaces its contents, which from then on move and depart with its reads. It is a 409 if a
/// container would be within itself; with `at`, the later of two such packings stands.
#[utoipa::path(put, path = "/v1/containers/{epc}", tag = "Containers", security(("token" = ["staff"])),
    params(("epc" = String, Path, description = "In any spelling")), request_body = Contents,
    responses((status = 200, description = "The container", body = Container)))]
async fn put_container(
    app: State<App>,
    Segment(epc): Segment<Epc>,
    audit: Audit,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (contents, at) = body.work(intake::read_contents)?;
    audit.tell(app.warehouse.deed_of_packing(&epc, &contents.epcs, None).await);
    app.warehouse.fill(&epc, contents.epcs, at).await?;
    app.stock.label(&contents.labels).await?;
    describe(&app, &epc, &params, |it| accept.acknowledge("container", it)).await
}

/// Put things in a case or a pallet, or take them out
///
/// The rest of its contents stay, so two people can pack it at once. It is a 409, and changes
/// nothing, if a container would be within itself.
#[utoipa::path(post, path = "/v1/containers/{epc}/contents", tag = "Containers", security(("token" = ["staff"])),
    params(("epc" = String, Path, description = "In any spelling")), request_body = Repacking,
    responses((status = 200, description = "The container", body = Container)))]
async fn change_contents(
    app: State<App>,
    Segment(epc): Segment<Epc>,
    audit: Audit,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (added, removed) = body.work(intake::read_repacking)?;
    if added.epcs.is_empty() {
        app.stock.look_for_head().await;
        find(&app, &epc).await?;
    }
    audit.tell(app.warehouse.deed_of_packing(&epc, &added.epcs, Some(&removed)).await);
    app.warehouse.repack(&epc, &added.epcs, &removed).await?;
    app.stock.label(&added.labels).await?;
    describe(&app, &epc, &params, |it| accept.acknowledge("container", it)).await
}

/// Unpack a case or a pallet
///
/// Its contents stay where they are.
#[utoipa::path(delete, path = "/v1/containers/{epc}", tag = "Containers", security(("token" = ["staff"])),
    params(("epc" = String, Path, description = "In any spelling")), responses((status = 204, description = "It is empty")))]
async fn empty_container(app: State<App>, Segment(epc): Segment<Epc>, audit: Audit) -> Reply {
    app.stock.look_for_head().await;
    find(&app, &epc).await?;
    audit.tell(app.warehouse.deed_of_packing(&epc, &[], None).await);
    app.warehouse.fill(&epc, Vec::new(), None).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
