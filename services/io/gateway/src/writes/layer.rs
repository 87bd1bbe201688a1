use axum::{
    Router,
    extract::{MatchedPath, Request, State},
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use warehouse::Warehouse;

use super::{
    repeats,
    write::{Context, Write},
};
use crate::{
    access::{Caller, Needed},
    http::BodyBudget,
};

/// What readers and edges send in their own formats is a stream, and no one's doing.
const READERS_OWN_ROUTES: [&str; 2] = ["/v1/readers/{name}/events", "/v1/edges/{name}/messages"];

pub(crate) fn add_layer(routes: Router, warehouse: Warehouse, budget: BodyBudget) -> Router {
    let context = Context { warehouse, budget, routes: routes.clone() };
    routes.layer(middleware::from_fn_with_state(context, pass))
}

async fn pass(State(context): State<Context>, request: Request, next: Next) -> Response {
    let known = request.extensions();
    let route = known.get::<MatchedPath>().map_or("", MatchedPath::as_str);
    let is_write = !request.method().is_safe() && !READERS_OWN_ROUTES.contains(&route);
    let who = known.get::<Caller>().zip(known.get::<Needed>()).filter(|_| is_write);
    let Some((caller, Needed(needed))) = who else { return next.run(request).await };
    let (route, who) = (route.to_owned(), (caller.clone(), *needed));
    // Boxed, so that a query does not pay for the size of this future.
    let write = Box::pin(async {
        repeats::run_once(Write::read(context, request, route, who, next).await).await
    });
    write.await.into_response()
}
