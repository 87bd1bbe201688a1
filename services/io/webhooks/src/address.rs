use std::{
    io,
    net::{IpAddr, SocketAddr},
};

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
pub(crate) fn is_link_local(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => address.is_link_local(),
        IpAddr::V6(address) => address.is_unicast_link_local(),
    }
}
