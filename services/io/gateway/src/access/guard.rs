//! What every request passes through before its handler.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Router,
    extract::{MatchedPath, Request, State},
    http::{
        HeaderValue, Method,
        header::{self, Entry},
    },
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use edge::Edge;
use stock::{Role, Stock};
use tracing::Instrument;
use utoipa::openapi::{OpenApi, RefOr, path::ParameterIn};

use super::{Access, Caller, policy::is_from_script, rate::RateLimit, tokens::Tokens};
use crate::http::{
    BodyBudget, Problem, Trace, counted, discard, in_time,
    openapi::{operations, role_of},
};

/// Makes a problem into what the clients of a route expect, such as a SOAP fault.
type Refuse = fn(&str, Problem) -> Response;

/// The role that a request's route needs.
#[derive(Clone, Copy)]
pub(crate) struct Needed(pub Role);

/// Who knows the tokens.
pub(crate) enum Keeper {
    Node(Stock),
    Edge(Edge),
}

pub(crate) struct Guard {
    keeper: Keeper,
    access: Access,
    budget: BodyBudget,
    rate_limit: Option<RateLimit>,
    refuse: Refuse,
    /// By the route's path.
    rules: HashMap<String, Vec<Rule>>,
}

struct Rule {
    method: Method,
    role: Option<Role>,
    parameters: Vec<String>,
}

impl Guard {
    pub fn new(
        keeper: Keeper,
        access: Access,
        budget: BodyBudget,
        description: &OpenApi,
        refuse: Refuse,
    ) -> Self {
        let mut rules: HashMap<String, Vec<Rule>> = HashMap::new();
        for (path, mut item) in description.paths.paths.clone() {
            for (method, operation) in operations(&mut item) {
                let parameters = (operation.parameters.iter().flatten())
                    .filter_map(|parameter| match parameter {
                        RefOr::T(it) if it.parameter_in == ParameterIn::Query => {
                            Some(it.name.clone())
                        }
                        _ => None,
                    })
                    .collect();
                let rule = Rule { method, role: role_of(operation), parameters };
                rules.entry(path.clone()).or_default().push(rule);
            }
        }
        Self {
            rate_limit: access.rate_limit.map(RateLimit::new),
            keeper,
            access,
            budget,
            refuse,
            rules,
        }
    }

    pub fn protect<S: Clone + Send + Sync + 'static>(self, routes: Router<S>) -> Router<S> {
        routes.layer(middleware::from_fn_with_state(Arc::new(self), check))
    }

    /// The caller, and the role that the route needs.
    fn admit(
        &self,
        request: &Request,
        route: &str,
    ) -> Result<(Option<Caller>, Option<Role>), Problem> {
        let method = if request.method() == Method::HEAD { &Method::GET } else { request.method() };
        // What is not described is a static page or an error, and shows no data.
        let rule = self.rules.get(route).and_then(|all| all.iter().find(|it| it.method == method));
        if !method.is_safe() {
            self.access.check_origin(request.headers())?;
        }
        let needed = rule.and_then(|rule| rule.role);
        let check_role =
            |tokens: &dyn Tokens| self.access.check_role(tokens, request.headers(), needed);
        let caller = match &self.keeper {
            Keeper::Node(stock) => stock.current_catalogue(|all| check_role(all)),
            Keeper::Edge(edge) => check_role(edge),
        };
        let token = caller.as_ref().ok().and_then(|it| it.as_ref()?.name.as_deref());
        self.rate_limit.iter().try_for_each(|limit| limit.check(request, route, token))?;
        let caller = caller?;
        if let Some(rule) = rule {
            check_query(request.uri().query().unwrap_or_default(), &rule.parameters)?;
        }
        self.budget.check_length(request.headers()).map(|()| (caller, needed))
    }

    /// Only a query has a budget. A write that has been made must not turn into an error.
    async fn run(&self, request: Request, next: Next) -> Response {
        if !request.method().is_safe() {
            return next.run(request).await;
        }
        let query = async { counted(in_time(next.run(request)).await?, &self.budget).await };
        query.await.into_response()
    }
}

async fn check(State(guard): State<Arc<Guard>>, mut request: Request, next: Next) -> Response {
    let trace = Trace::begin(&request);
    let route = request
        .extensions()
        .get::<MatchedPath>()
        .map_or("other", MatchedPath::as_str)
        .replace("{*", "{");
    let is_from_script = is_from_script(request.headers());
    let mut response = match guard.admit(&request, &route) {
        Ok((Some(caller), needed)) => {
            if let Some(role) = needed {
                request.extensions_mut().insert(Needed(role));
            }
            request.extensions_mut().insert(caller.role);
            request.extensions_mut().insert(caller);
            guard.run(request, next).instrument(trace.span.clone()).await
        }
        Ok((None, _)) => next.run(request).await,
        Err(problem) => {
            let (parts, body) = request.into_parts();
            discard(&parts.headers, body);
            (guard.refuse)(&route, problem)
        }
    };
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if let (true, Entry::Occupied(mut challenges)) =
        (is_from_script, response.headers_mut().entry(header::WWW_AUTHENTICATE))
    {
        // The offer of Basic would make the browser ask for a password over the app's own sign-in.
        challenges.insert(HeaderValue::from_static("Bearer realm=\"stockmesh\""));
    }
    trace.end(route, &mut response);
    response
}

/// A mistyped, repeated or empty filter must not widen a count.
fn check_query(query: &str, allowed: &[String]) -> Result<(), Problem> {
    let mut seen = Vec::new();
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        let cause = if !allowed.iter().any(|known| *known == name) {
            match allowed {
                [] => "is unknown; this route takes none".into(),
                _ => format!("is unknown; this route takes {}", allowed.join(", ")),
            }
        } else if seen.contains(&name) {
            "is given twice".into()
        } else if value.trim().is_empty() {
            "is empty".into()
        } else if value.contains('\u{fffd}') {
            "is not percent-encoded UTF-8".into()
        } else {
            seen.push(name);
            continue;
        };
        return Err(Problem::bad_request(format!(
            "the query parameter {} {cause}",
            epc::excerpt(&name)
        )));
    }
    Ok(())
}
