//! Notification URIs (ALE 1.1.1, Part II, section 2), and where they may not lead.

use std::path::{Component, PathBuf};

use notices::InvalidUrl;
use url::Url;

use crate::address::is_link_local;

const MAX_URI_BYTES: usize = 2048;
/// The fragment of an HTTP URI whose server never answers.
pub(crate) const NO_REPLY: &str = "no-reply";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    Http(Url),
    /// HTTP to a server that never answers.
    Unanswered {
        host: String,
        port: u16,
        url: Url,
    },
    Tcp {
        host: String,
        port: u16,
    },
    File(PathBuf),
}

impl Target {
    pub fn parse(uri: &str) -> Result<Self, InvalidUrl> {
        if uri.len() > MAX_URI_BYTES || uri.contains(|c: char| c.is_control() || c.is_whitespace())
        {
            return Err(invalid(format!(
                "is not a URI of at most {MAX_URI_BYTES} bytes, without spaces"
            )));
        }
        let url = Url::parse(uri).map_err(|error| invalid(format!("is not a URI: {error}")))?;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        if host.parse().is_ok_and(is_link_local) {
            return Err(invalid("is a link-local address"));
        }
        match url.scheme() {
            "http" | "https" if url.fragment() == Some(NO_REPLY) => {
                let is_plain =
                    url.scheme() == "http" && url.username().is_empty() && url.password().is_none();
                (url.port_or_known_default().filter(|_| is_plain))
                    .map(|port| Self::Unanswered { host, port, url })
                    .ok_or(invalid(format!("cannot have #{NO_REPLY} with https or a password")))
            }
            "http" | "https" => Ok(Self::Http(url)),
            "tcp" => (url.port().filter(|_| !host.is_empty()).map(|port| Self::Tcp { host, port }))
                .ok_or(invalid("must be tcp://HOST:PORT")),
            "file" => (url.to_file_path().ok())
                .filter(|path| !path.components().any(|part| part == Component::ParentDir))
                .map(Self::File)
                .ok_or(invalid("must be file:///PATH")),
            _ => Err(invalid("is not an http, https, tcp or file URI")),
        }
    }

    /// As [`Self::parse`], where only HTTP will do.
    pub fn parse_http(url: &str) -> Result<Self, InvalidUrl> {
        let lower = url.to_ascii_lowercase();
        let is_http = lower.starts_with("http://") || lower.starts_with("https://");
        if is_http { Self::parse(url) } else { Err(invalid("is not an http or https URL")) }
    }
}

pub(crate) fn invalid(cause: impl Into<String>) -> InvalidUrl {
    InvalidUrl(cause.into())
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
                Err(invalid("is a link-local address"))
            );
        }
        assert!(Target::parse("tcp://169.254.0.1:9").is_err());
    }

    #[test]
    fn a_file_cannot_climb_by_an_escaped_slash() {
        assert!(Target::parse("file:///reports/a%2F..%2F..%2Fb").is_err());
    }
}
