//! Notification URIs (the standard's Part II, section 2), and where they may not lead.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    path::{Component, PathBuf},
};

use url::Url;

const MAX_URI_BYTES: usize = 2048;
/// The fragment of an HTTP URI whose server never answers.
pub(super) const NO_REPLY: &str = "no-reply";

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Target {
    Http(Url),
    /// A host, a port, and the URL that they are from.
    Unanswered(String, u16, Url),
    Tcp(String, u16),
    File(PathBuf),
}

impl Target {
    pub fn parse(uri: &str) -> Result<Self, String> {
        if uri.len() > MAX_URI_BYTES || uri.contains(|c: char| c.is_control() || c.is_whitespace())
        {
            return Err(format!("is not a URI of at most {MAX_URI_BYTES} bytes, without spaces"));
        }
        let url = Url::parse(uri).map_err(|error| format!("is not a URI: {error}"))?;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        if host.parse().is_ok_and(is_link_local) {
            return Err("is a link-local address".into());
        }
        match url.scheme() {
            "http" | "https" if url.fragment() == Some(NO_REPLY) => {
                let is_plain =
                    url.scheme() == "http" && url.username().is_empty() && url.password().is_none();
                (url.port_or_known_default().filter(|_| is_plain))
                    .map(|port| Self::Unanswered(host, port, url))
                    .ok_or(format!("cannot have #{NO_REPLY} with https or a password"))
            }
            "http" | "https" => Ok(Self::Http(url)),
            "tcp" => (url.port().filter(|_| !host.is_empty()).map(|port| Self::Tcp(host, port)))
                .ok_or("must be tcp://HOST:PORT".into()),
            "file" => (url.to_file_path().ok())
                .filter(|path| !path.components().any(|part| part == Component::ParentDir))
                .map(Self::File)
                .ok_or("must be file:///PATH".into()),
            _ => Err("is not an http, https, tcp or file URI".into()),
        }
    }
}

/// The addresses of a host that we may call. They are looked up for each connection, since a name
/// can be repointed.
pub async fn addresses(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    let mut found: Vec<SocketAddr> = tokio::net::lookup_host((host, port)).await?.collect();
    found.retain(|address| !is_link_local(address.ip()));
    if found.is_empty() {
        Err(io::Error::other("its host has only link-local addresses"))
    } else {
        Ok(found)
    }
}

/// Cloud machines offer their credentials at such an address.
fn is_link_local(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => address.is_link_local(),
        IpAddr::V6(address) => address.is_unicast_link_local(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Only text is parsed here; nothing is connected to.
    #[test]
    fn a_link_local_address_is_refused_in_any_spelling() {
        for host in ["169.254.0.1", "0xA9FE0001", "[fe80::1]", "[::ffff:169.254.0.1]"] {
            assert_eq!(
                Target::parse(&format!("http://{host}/")),
                Err("is a link-local address".into())
            );
        }
        assert!(Target::parse("tcp://169.254.0.1:9").is_err());
    }

    #[test]
    fn a_file_cannot_climb_by_an_escaped_slash() {
        assert!(Target::parse("file:///reports/a%2F..%2F..%2Fb").is_err());
    }
}
