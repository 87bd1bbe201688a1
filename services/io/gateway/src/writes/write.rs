//! A write whose body has been read.

use axum::{
    Router,
    body::Body,
    extract::{FromRequest, FromRequestParts, RawPathParams, Request},
    http::{Method, request::Parts},
    middleware::Next,
    response::{IntoResponse, Response},
};
use stock::Role;
use tower::ServiceExt;
use warehouse::Warehouse;

use crate::{
    access::Caller,
    http::{BodyBudget, Problem, ReadAhead, Upload},
};

/// Their commands keep their own verdicts, by rules that have been released.
pub(super) const ROUTES_WITH_OWN_KEYS: [&str; 2] = ["/v1/movements", "/v1/parking/reservations"];

#[derive(Clone)]
pub(super) struct Context {
    pub warehouse: Warehouse,
    pub budget: BodyBudget,
    /// The handlers, with nothing before them.
    pub routes: Router,
}

pub(super) struct Write {
    pub context: Context,
    pub parts: Parts,
    pub upload: Result<Upload, Problem>,
    pub route: String,
    /// The first of its path's variables, which names what it is about.
    pub target: Option<String>,
    pub caller: Caller,
    pub needed: Role,
    next: Next,
}

impl Write {
    pub async fn read(
        context: Context,
        request: Request,
        route: String,
        (caller, needed): (Caller, Role),
        next: Next,
    ) -> Self {
        let (mut parts, body) = request.into_parts();
        let variables = RawPathParams::from_request_parts(&mut parts, &()).await.ok();
        let target = variables.and_then(|all| all.iter().next().map(|(_, value)| value.into()));
        let request = Request::from_parts(parts.clone(), body);
        let upload = Upload::from_request(request, &context.budget).await;
        Self { context, parts, upload, route, target, caller, needed, next }
    }

    pub fn body(&self) -> &[u8] {
        self.upload.as_ref().map_or(&[], |upload| &upload.bytes)
    }

    pub fn address(&self) -> &str {
        self.parts.uri.path_and_query().map_or("", |it| it.as_str())
    }

    /// What a `GET` of its address gives its caller.
    pub fn current(&self) -> impl Future<Output = Response> + use<> {
        let mut request = Request::new(Body::empty());
        (*request.method_mut(), *request.uri_mut()) = (Method::GET, self.parts.uri.clone());
        request.extensions_mut().insert(self.caller.role);
        request.extensions_mut().insert(self.caller.clone());
        let answer = self.context.routes.clone().oneshot(request);
        async { answer.await.into_response() }
    }

    pub async fn handle(mut self) -> Response {
        self.parts.extensions.insert(ReadAhead::new(self.upload));
        self.next.run(Request::from_parts(self.parts, Body::empty())).await
    }
}
