//! Errors as RFC 9457 problem documents. Every error becomes HTTP here.

use ale::{AleError, Exception};
use attachments::AttachmentError;
use axum::{
    Json,
    http::{HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use edge::MessageError;
use intake::IntakeError;
use overlay::MembershipError;
use serde::Serialize;
use serde_json::{Map, Value};
use stock::{LeaveError, WriteError};
use trees::TreeError;
use utoipa::ToSchema;
use warehouse::WorkError;

use super::trace::Cause;

pub(crate) type Reply = Result<Response, Problem>;

#[derive(Debug)]
pub(crate) struct Problem {
    status: StatusCode,
    exception: Option<Exception>,
    allow: Option<&'static str>,
    body: Box<ProblemBody>,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Problem)]
pub(crate) struct ProblemBody {
    title: &'static str,
    status: u16,
    /// The cause, with the field, row or line.
    detail: String,
    /// On ALE routes, the standard's name for the error.
    #[serde(skip_serializing_if = "Option::is_none")]
    exception: Option<&'static str>,
    #[serde(flatten)]
    #[schema(ignore)]
    more: Map<String, Value>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let body = ProblemBody {
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.into(),
            exception: None,
            more: Map::new(),
        };
        Self { status, exception: None, allow: None, body: Box::new(body) }
    }

    pub fn bad_request(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn unavailable(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, detail)
    }

    /// For an answer that has no room to say that it is not exact.
    pub fn incomplete() -> Self {
        Self::unavailable(
            "some of the data is on nodes that are down or behind, or NATS has no quorum; ask again",
        )
    }

    /// A 404, but only if the search was complete.
    pub fn not_found(is_complete: bool, detail: String) -> Self {
        if is_complete { Self::new(StatusCode::NOT_FOUND, detail) } else { Self::incomplete() }
    }

    /// Adds an object's fields beside `detail`.
    pub fn with(mut self, fields: &impl Serialize) -> Self {
        if let Ok(Value::Object(fields)) = serde_json::to_value(fields) {
            self.body.more = fields;
        }
        self
    }

    pub fn named(mut self, exception: Exception) -> Self {
        (self.exception, self.body.exception) = (Some(exception), Some(exception.name()));
        self
    }

    pub fn status(&self) -> StatusCode {
        self.status
    }

    pub fn exception(&self) -> Option<Exception> {
        self.exception
    }

    pub fn detail(&self) -> &str {
        &self.body.detail
    }
}

pub(crate) async fn no_such_method(method: Method) -> Problem {
    let detail = format!("this route does not take {:.20}", method.as_str());
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(&self.body)).into_response();
        response.extensions_mut().insert(Cause(self.body.detail));
        let headers = response.headers_mut();
        let value = HeaderValue::from_static;
        headers.insert(header::CONTENT_TYPE, value("application/problem+json"));
        headers.extend(self.allow.map(|methods| (header::ALLOW, value(methods))));
        if self.status == StatusCode::UNAUTHORIZED {
            headers.append(header::WWW_AUTHENTICATE, value("Bearer realm=\"stockmesh\""));
            headers.append(header::WWW_AUTHENTICATE, value("Basic realm=\"stockmesh\""));
        }
        if [StatusCode::SERVICE_UNAVAILABLE, StatusCode::TOO_MANY_REQUESTS].contains(&self.status) {
            headers.insert(header::RETRY_AFTER, value("1"));
        }
        response
    }
}

impl From<WriteError> for Problem {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::Unavailable(cause) => Self::unavailable(format!(
                "{cause}; the write is not acknowledged, so send it again"
            )),
            WriteError::Refused(cause) => Self::new(StatusCode::NOT_FOUND, cause),
            WriteError::TooLarge => Self::new(StatusCode::PAYLOAD_TOO_LARGE, error.to_string()),
        }
    }
}

impl From<MessageError> for Problem {
    fn from(error: MessageError) -> Self {
        match error {
            MessageError::Write(error) => error.into(),
            MessageError::Unreadable | MessageError::Refused(_) => {
                Self::bad_request(error.to_string())
            }
        }
    }
}

impl From<AttachmentError> for Problem {
    fn from(error: AttachmentError) -> Self {
        let status = match error {
            AttachmentError::Write(error) => return error.into(),
            AttachmentError::NotFound => StatusCode::NOT_FOUND,
            AttachmentError::TooMany => StatusCode::CONFLICT,
            AttachmentError::Behind | AttachmentError::Unreachable => {
                StatusCode::SERVICE_UNAVAILABLE
            }
        };
        Self::new(status, error.to_string())
    }
}

impl From<LeaveError> for Problem {
    fn from(error: LeaveError) -> Self {
        let status = match error {
            LeaveError::Alone | LeaveError::Last(_) => StatusCode::CONFLICT,
            LeaveError::Membership(MembershipError::UnknownNode(_)) => StatusCode::NOT_FOUND,
            LeaveError::Membership(_) | LeaveError::Journal(_) => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, format!("{:.300}", error.to_string()))
    }
}

impl From<TreeError> for Problem {
    fn from(error: TreeError) -> Self {
        let status = match error {
            TreeError::Write(error) => return error.into(),
            TreeError::Xml(error) => return IntakeError::from(error).into(),
            TreeError::Invalid(_) => StatusCode::BAD_REQUEST,
            TreeError::NotFound(_) => StatusCode::NOT_FOUND,
            TreeError::Conflict(_) | TreeError::Full(_) | TreeError::SetAside(_) => {
                StatusCode::CONFLICT
            }
            TreeError::ReadOnly(_) => {
                return Self {
                    allow: Some("GET,HEAD"),
                    ..Self::new(StatusCode::METHOD_NOT_ALLOWED, error.to_string())
                };
            }
            TreeError::Limit(_) | TreeError::KeyReused => StatusCode::UNPROCESSABLE_ENTITY,
            TreeError::Incomplete | TreeError::Changed => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, error.to_string())
    }
}

impl From<WorkError> for Problem {
    fn from(error: WorkError) -> Self {
        let status = match error {
            WorkError::Write(error) => return error.into(),
            WorkError::Incomplete => return Self::incomplete(),
            WorkError::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
            WorkError::NotFound(_) => StatusCode::NOT_FOUND,
            WorkError::Conflict(_) => StatusCode::CONFLICT,
            WorkError::Unreadable => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, error.to_string())
    }
}

impl From<IntakeError> for Problem {
    fn from(error: IntakeError) -> Self {
        let status = match error {
            IntakeError::Unreadable(_) => StatusCode::BAD_REQUEST,
            IntakeError::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            IntakeError::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
        };
        Self::new(status, error.to_string())
    }
}

impl From<AleError> for Problem {
    fn from(AleError { exception, reason }: AleError) -> Self {
        let status = match exception {
            Exception::SpecValidation
            | Exception::MemorySpecValidation
            | Exception::Validation
            | Exception::InvalidUri => StatusCode::BAD_REQUEST,
            Exception::NoSuchName | Exception::NoSuchSubscriber => StatusCode::NOT_FOUND,
            Exception::DuplicateName
            | Exception::DuplicateSubscription
            | Exception::InUse
            | Exception::ImmutableReader
            | Exception::NonCompositeReader
            | Exception::ReaderLoop => StatusCode::CONFLICT,
            Exception::Security => StatusCode::FORBIDDEN,
            Exception::Implementation => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, reason).named(exception)
    }
}
