use std::{convert::Infallible, fmt::Display, str::FromStr};

use axum::{
    extract::{FromRequestParts, Path},
    http::{StatusCode, request::Parts},
};
use uuid::Uuid;

use super::Problem;

/// The query string, which the guard has already held against the route's description.
#[derive(Debug, Clone)]
pub(crate) struct Params(Vec<(String, String)>);

impl Params {
    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>, Problem> {
        let value = self.0.iter().find(|(found, _)| found == name).map(|(_, value)| value.parse());
        value.transpose().map_err(|error| Problem::bad_request(format!("{name}: {error}")))
    }

    pub fn required(&self, name: &str) -> Result<String, Problem> {
        self.get(name)?.ok_or_else(|| Problem::bad_request(format!("{name} is missing")))
    }

    pub fn number(&self, name: &str) -> Result<Option<u64>, Problem> {
        self.get(name).map_err(|_| Problem::bad_request(format!("{name} must be a whole number")))
    }

    /// The same query with another value for one parameter.
    pub fn query_with(&self, name: &str, value: &str) -> String {
        let others = self.0.iter().filter(|(other, _)| other != name);
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(others).append_pair(name, value).finish()
    }
}

impl<S: Sync> FromRequestParts<S> for Params {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let query = parts.uri.query().unwrap_or_default();
        Ok(Self(form_urlencoded::parse(query.as_bytes()).into_owned().collect()))
    }
}

/// The one variable segment of a route's path.
pub(crate) struct Segment<T>(pub T);

impl<S: Send + Sync, T: FromStr<Err: Display>> FromRequestParts<S> for Segment<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let Path::<String>(text) =
            Path::from_request_parts(parts, state).await.map_err(|_| not_utf8())?;
        read_segment(&text).map(Self)
    }
}

/// A segment that is an id which we gave out. Any other text names nothing, and so is a 404.
pub(crate) struct Id(pub Uuid);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let Segment::<String>(text) = Segment::from_request_parts(parts, state).await?;
        read_id(&text).map(Self)
    }
}

/// Such an id, and a second segment.
pub(crate) struct IdAnd<T>(pub Uuid, pub T);

impl<S: Send + Sync, T: FromStr<Err: Display>> FromRequestParts<S> for IdAnd<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let Path::<(String, String)>((id, second)) =
            Path::from_request_parts(parts, state).await.map_err(|_| not_utf8())?;
        Ok(Self(read_id(&id)?, read_segment(&second)?))
    }
}

fn not_utf8() -> Problem {
    Problem::bad_request("the path is not percent-encoded UTF-8")
}

fn read_segment<T: FromStr<Err: Display>>(text: &str) -> Result<T, Problem> {
    text.parse().map_err(|error: T::Err| Problem::bad_request(error.to_string()))
}

fn read_id(text: &str) -> Result<Uuid, Problem> {
    let unknown = |_| format!("nothing has the id {}", epc::excerpt(text));
    text.parse().map_err(|error| Problem::new(StatusCode::NOT_FOUND, unknown(error)))
}
