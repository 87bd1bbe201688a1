use axum::{extract::State, http::StatusCode, response::IntoResponse};
use serde::Serialize;
use serde_json::{Value, json};
use trees::{TreeError, TriggerStatus};
use utoipa::ToSchema;
use xmltree::forest::TriggerSpec;

use crate::{
    http::{
        Accept, List, ListRow, Paging, Params, Problem, Reply, Segment, Upload, Versioned,
        list_sorted,
    },
    node::App,
};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"tree": "sensors", "condition": "//sensor[@unit = 'Cel'][@value > 8]", "webhook": "http://127.0.0.1:9000/alerts"}))]
struct Trigger {
    #[schema(read_only, required = false)]
    name: String,
    tree: String,
    /// An XPath, which is taken as `boolean()` takes it.
    condition: String,
    /// An http or https URL.
    webhook: String,
    /// The place whose stock an alert lists; by default, those of the sensors that it is about.
    location: Option<String>,
    /// Whether the condition holds.
    #[schema(read_only, required = false)]
    raised: bool,
    /// The calls that the webhook has not taken yet, and those that had to be given up.
    #[schema(read_only, required = false)]
    waiting: usize,
    #[schema(read_only, required = false)]
    dropped: u64,
    /// Why it cannot be evaluated or delivered, while that is so.
    #[schema(read_only)]
    error: Option<String>,
}

impl From<TriggerStatus> for Trigger {
    fn from(TriggerStatus { name, trigger, error }: TriggerStatus) -> Self {
        let TriggerSpec { tree, condition, webhook, location } = trigger.spec.clone();
        let (raised, waiting, dropped) =
            (trigger.is_raised, trigger.notices.len(), trigger.dropped);
        Self {
            name: name.into(),
            tree: tree.into(),
            condition,
            webhook,
            location,
            raised,
            waiting,
            dropped,
            error,
        }
    }
}

impl Trigger {
    fn settings(&self) -> Value {
        let Self { tree, condition, webhook, location, .. } = self;
        json!({"tree": tree, "condition": condition, "webhook": webhook, "location": location})
    }
}

impl ListRow for Trigger {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("name", "/name"),
            ("tree", "/tree"),
            ("condition", "/condition"),
            ("raised", "/raised"),
            ("error", "/error"),
        ]
    }
}

/// List the triggers
///
/// A webhook's URL may have a secret in it, so only admins see them.
#[utoipa::path(get, path = "/v1/triggers", tag = "Triggers", security(("token" = ["admin"])), params(Paging),
    responses((status = 200, description = "The triggers, by name", body = List<Trigger>)))]
pub(super) async fn list_triggers(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let all = app.trees.triggers().await;
    let row = |status: TriggerStatus| (status.name.as_bytes().into(), Trigger::from(status));
    list_sorted(app.stock, accept, params, all, row).await
}

/// Show a trigger
#[utoipa::path(get, path = "/v1/triggers/{name}", tag = "Triggers", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 200, description = "The trigger", body = Trigger)))]
pub(super) async fn get_trigger(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
) -> Reply {
    let trigger = Trigger::from(app.trees.trigger(&name).await?);
    Ok(accept.render("trigger", &trigger)?.versioned(&trigger.settings(), true))
}

/// Call a webhook when a condition becomes true, and when it clears
#[utoipa::path(put, path = "/v1/triggers/{name}", tag = "Triggers", security(("token" = ["admin"])),
    params(("name" = String, Path)), request_body = Trigger,
    responses((status = 200, description = "The trigger as it was stored", body = Trigger)))]
pub(super) async fn put_trigger(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    body: Upload,
) -> Reply {
    let spec = body.work(|bytes| intake::read_trigger(bytes, body.format))?;
    app.trees.define_trigger(&name, spec).await.map_err(|error| match error {
        TreeError::Invalid(cause) | TreeError::NotFound(cause) => {
            Problem::new(StatusCode::UNPROCESSABLE_ENTITY, cause)
        }
        other => other.into(),
    })?;
    let trigger = Trigger::from(app.trees.trigger(&name).await?);
    Ok(accept.acknowledge("trigger", &trigger)?.versioned(&trigger.settings(), true))
}

/// Delete a trigger
#[utoipa::path(delete, path = "/v1/triggers/{name}", tag = "Triggers", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 204, description = "It is deleted")))]
pub(super) async fn delete_trigger(
    State(app): State<App>,
    Segment(name): Segment<String>,
) -> Reply {
    app.trees.delete_trigger(&name).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
