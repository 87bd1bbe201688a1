use edge::{EdgeStatus, KnownEdge};
use serde::Serialize;
use utoipa::ToSchema;
use xml::Writer;

use crate::http::{ListRow, Params};

/// How an edge is doing.
#[derive(Serialize, ToSchema)]
#[schema(as = Edge)]
pub(crate) struct Fill {
    name: String,
    /// Whether it and the service reach each other.
    online: bool,
    /// When they last did.
    last_heard_at: Option<String>,
    /// The reads that wait, of which it has the first copy.
    backlog: u64,
    /// The reads that wait, of which it has a spare copy.
    copies: u64,
    /// How many copies it tries to make of each read that it holds.
    copies_wanted: u8,
    used_bytes: u64,
    spool_bytes: u64,
    /// At the last minute's rate, if nothing were delivered. Null if nothing came in that minute.
    seconds_until_full: Option<u64>,
    peers: u16,
    peers_up: u16,
    /// What is amiss with its disk or its clock.
    warning: Option<String>,
    /// Where people at its site can see how it is doing, also while it is offline.
    url: Option<String>,
}

impl Fill {
    pub fn new(
        name: String,
        online: bool,
        heard_at: Option<stock::Timestamp>,
        status: EdgeStatus,
    ) -> Self {
        Self {
            name,
            online,
            last_heard_at: heard_at.map(|at| at.to_string()),
            backlog: status.backlog,
            copies: status.copies,
            copies_wanted: status.copies_wanted,
            used_bytes: status.used_bytes,
            spool_bytes: status.spool_bytes,
            seconds_until_full: status.seconds_until_full,
            peers: status.peers,
            peers_up: status.peers_up,
            warning: status.warning,
            url: status.url,
        }
    }
}

impl Fill {
    /// As a page that needs no script.
    pub fn page(&self, last_error: Option<&str>) -> String {
        let minutes = self.seconds_until_full.map(|it| format!("{} minutes", it.div_ceil(60)));
        let facts = [
            ("As it was at", Some(stock::Timestamp::now().to_string())),
            ("The service", Some(if self.online { "is reached" } else { "is not reached" }.into())),
            ("Why not", last_error.filter(|_| !self.online).map(Into::into)),
            ("Last reached", self.last_heard_at.clone()),
            ("Reads that wait here", Some(self.backlog.to_string())),
            ("Spare copies of other edges' reads", Some(self.copies.to_string())),
            ("Spool in use", Some(format!("{}%", 100 * self.used_bytes / self.spool_bytes.max(1)))),
            ("Full in", minutes),
            ("Peers that answer", Some(format!("{} of {}", self.peers_up, self.peers))),
            ("Warning", self.warning.clone()),
        ];
        let content = Writer::fragment(|page| {
            page.leaf("h1", format!("Edge {}", self.name));
            page.element("dl", |list| {
                for (label, value) in facts.into_iter().filter_map(|(it, value)| Some((it, value?)))
                {
                    list.element("dt", |term| term.leaf("b", label));
                    list.leaf("dd", value);
                }
            });
        });
        format!(
            "<!doctype html><html lang=en><meta name=viewport content='width=device-width'>\
             <title>Stockmesh edge</title><main>{content}<a href=status>Look again</a></main>"
        )
    }
}

/// An edge and the service give the same ones.
pub(crate) fn set_gauges(edge: &Fill) {
    let until_full = edge.seconds_until_full.map_or(f64::INFINITY, |seconds| seconds as f64);
    for (name, value) in [
        ("stockmesh_edge_online", u8::from(edge.online).into()),
        ("stockmesh_edge_backlog_reads", edge.backlog as f64),
        ("stockmesh_edge_copied_reads", edge.copies as f64),
        ("stockmesh_edge_used_bytes", edge.used_bytes as f64),
        ("stockmesh_edge_spool_bytes", edge.spool_bytes as f64),
        ("stockmesh_edge_seconds_until_full", until_full),
        ("stockmesh_edge_peers_up", edge.peers_up.into()),
    ] {
        metrics::gauge!(name, "edge" => edge.name.clone()).set(value);
    }
}

impl ListRow for Fill {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("name", "/name"),
            ("online", "/online"),
            ("last_heard_at", "/last_heard_at"),
            ("backlog", "/backlog"),
            ("copies", "/copies"),
            ("seconds_until_full", "/seconds_until_full"),
            ("warning", "/warning"),
        ]
    }
}

impl From<KnownEdge> for Fill {
    fn from(known: KnownEdge) -> Self {
        let (is_online, seconds_until_full) = (known.is_online(), known.seconds_until_full());
        let status = EdgeStatus { seconds_until_full, ..known.status };
        Self::new(known.name, is_online, Some(known.heard_at), status)
    }
}
