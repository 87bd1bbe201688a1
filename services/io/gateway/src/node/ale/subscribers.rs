use ale::Exception;
use ale_runtime::SubscriberStatus;
use axum::{Extension, extract::State, http::StatusCode};
use serde::Serialize;
use stock::{Role, Routed};
use utoipa::ToSchema;

use super::documents::done;
use crate::{
    http::{Accept, List, ListRow, Paging, Params, Problem, Reply, Segment, list},
    node::App,
};

#[derive(Serialize, ToSchema)]
struct Subscriber {
    /// Only an admin sees a password in it.
    uri: String,
    /// Reports that are waiting for it.
    queued: usize,
    /// Reports that it has taken since the service started.
    delivered: u64,
    /// Reports that it will never get, because its queue was full or they could not be made.
    dropped: u64,
    /// Why the last report failed, until one succeeds.
    last_error: Option<String>,
}

impl ListRow for Subscriber {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("uri", "/uri"),
            ("queued", "/queued"),
            ("delivered", "/delivered"),
            ("dropped", "/dropped"),
            ("last_error", "/last_error"),
        ]
    }
}

pub(super) fn shown_uri(status: &SubscriberStatus, role: Role) -> String {
    if role == Role::Admin { status.uri.clone() } else { status.uri_without_password() }
}

fn uri(params: &Params) -> Result<String, Problem> {
    params.get("uri")?.ok_or_else(|| Exception::InvalidUri.because("uri is missing").into())
}

/// List an ECSpec's subscribers, and how their deliveries go
#[utoipa::path(get, path = "/v1/ale/specs/{name}/subscribers", tag = "ALE",
    security(("token" = ["viewer"])), params(("name" = String, Path), Paging),
    responses((status = 200, description = "The subscribers, oldest first", body = List<Subscriber>)))]
pub(super) async fn list_subscribers(
    State(app): State<App>,
    Segment(name): Segment<String>,
    Extension(role): Extension<Role>,
    accept: Accept,
    params: Params,
) -> Reply {
    let row = move |(index, status): (usize, SubscriberStatus)| {
        let uri = shown_uri(&status, role);
        let SubscriberStatus { queued, delivered, dropped, last_error, .. } = status;
        (index.to_be_bytes().into(), Subscriber { uri, queued, delivered, dropped, last_error })
    };
    list(app.stock, accept, params, move |_, paging| {
        let (collector, name) = (app.collector.clone(), name.clone());
        async move {
            let all = collector.subscribers(&name).await?;
            Ok(Routed::local(paging.of_sorted(all.into_iter().enumerate().map(row)), true))
        }
    })
    .await
}

/// Subscribe to an ECSpec
#[utoipa::path(post, path = "/v1/ale/specs/{name}/subscribers", tag = "ALE",
    security(("token" = ["admin"])),
    params(("name" = String, Path), ("uri" = String, Query, description = "An http, https, tcp or file URI")),
    responses((status = 201, description = "It is subscribed")))]
pub(super) async fn subscribe(
    State(app): State<App>,
    Segment(name): Segment<String>,
    params: Params,
) -> Reply {
    done(StatusCode::CREATED, app.collector.subscribe(name, uri(&params)?).await)
}

/// Unsubscribe from an ECSpec
#[utoipa::path(delete, path = "/v1/ale/specs/{name}/subscribers", tag = "ALE",
    security(("token" = ["admin"])), params(("name" = String, Path), ("uri" = String, Query)),
    responses((status = 204, description = "It is unsubscribed")))]
pub(super) async fn unsubscribe(
    State(app): State<App>,
    Segment(name): Segment<String>,
    params: Params,
) -> Reply {
    done(StatusCode::NO_CONTENT, app.collector.unsubscribe(name, uri(&params)?).await)
}
