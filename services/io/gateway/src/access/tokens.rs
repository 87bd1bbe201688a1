use edge::Edge;
use stock::{Catalogue, Role};

use super::sessions;
use crate::http::Problem;

#[derive(Debug, Clone)]
pub(crate) struct Caller {
    /// That of its token, once there are tokens.
    pub name: Option<String>,
    pub role: Role,
}

/// The tokens that a node or an edge knows, by their hashes.
pub(crate) trait Tokens {
    fn exist(&self) -> bool;
    fn holder(&self, sha256: &[u8; 32]) -> Result<Option<Caller>, Problem>;
    fn of_session(&self, cookie: &str) -> Option<[u8; 32]>;
}

impl Tokens for Catalogue {
    fn exist(&self) -> bool {
        self.has_tokens()
    }

    fn holder(&self, sha256: &[u8; 32]) -> Result<Option<Caller>, Problem> {
        Ok(self.holder_of(sha256).map(|(name, role)| Caller { name: Some(name.into()), role }))
    }

    fn of_session(&self, cookie: &str) -> Option<[u8; 32]> {
        sessions::token_of(self, cookie)
    }
}

impl Tokens for Edge {
    fn exist(&self) -> bool {
        self.has_tokens()
    }

    fn holder(&self, sha256: &[u8; 32]) -> Result<Option<Caller>, Problem> {
        let caller = self.role_of(sha256).map(|role| Caller { name: None, role });
        if caller.is_some() { Ok(caller) } else { check_set_up(self).map(|()| None) }
    }

    fn of_session(&self, _: &str) -> Option<[u8; 32]> {
        None
    }
}

/// A reader sends again after a 503, and may not after a 404.
pub(crate) fn check_set_up(edge: &Edge) -> Result<(), Problem> {
    let cause = "this edge has never reached the service, and so knows no readers or tokens yet";
    edge.is_set_up().then_some(()).ok_or_else(|| Problem::unavailable(cause))
}
