use std::{error::Error, io, path::PathBuf, sync::Arc, time::Duration};

use reqwest::{
    Client,
    dns::{Addrs, Name, Resolve, Resolving},
    redirect,
};

use crate::address::addresses;

/// Servers close idle connections, and one that is reused just then fails.
const MAX_IDLE_TIME: Duration = Duration::from_secs(4);

/// The process cannot start.
#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error("{0}")]
    Client(reqwest::Error),
    #[error("cannot use the folder {0}: {1}")]
    Folder(PathBuf, io::Error),
}

/// It follows no redirect, and resolves no name to a link-local address.
pub fn http_client() -> Result<Client, SetupError> {
    let builder = || {
        Client::builder()
            .redirect(redirect::Policy::none())
            .no_proxy()
            .pool_idle_timeout(MAX_IDLE_TIME)
            .dns_resolver(Arc::new(Resolver))
    };
    // On a machine without root certificates, all but https must still work.
    let http = builder().build().or_else(|_| builder().tls_certs_only([]).build());
    http.map_err(SetupError::Client)
}

pub fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

struct Resolver;

impl Resolve for Resolver {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(
            async move { Ok(Box::new(addresses(name.as_str(), 0).await?.into_iter()) as Addrs) },
        )
    }
}
