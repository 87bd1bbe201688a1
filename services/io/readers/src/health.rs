use std::{collections::HashMap, time::Duration};

use serde::{Deserialize, Serialize};
use stock::{Owner, Timestamp};

use crate::Notes;

/// A reader that posts its reads counts as connected for this long after each post.
const CONNECTED_AFTER_POST: Duration = Duration::from_secs(120);
/// An edge's word that it is connected holds for this long.
const CONNECTED_AFTER_REPORT: Duration = Duration::from_secs(10);

/// What a reader's operator sees of it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReaderStatus {
    pub connected: bool,
    /// The node or edge that connects to it, or to its broker.
    pub node: Option<String>,
    /// Why its connection is down, or a message was last refused or not understood.
    pub last_error: Option<String>,
    /// What was last amiss without stopping it, such as its clock.
    pub warning: Option<String>,
    pub last_heard_at: Option<Timestamp>,
    /// Since the service started.
    pub reads: u64,
    /// How often it was made to wait for sending too much.
    pub slowed: u64,
}

/// What this process has seen of a reader.
#[derive(Debug, Default)]
pub(crate) struct Health {
    pub status: ReaderStatus,
    /// Whether our own connection to it, or to its broker, is up; `None` if it only posts.
    pub link: Option<bool>,
    /// They go to the locator with its next reads.
    pub notes: Notes,
    /// Where its last reads were located.
    pub locator: Option<Owner>,
    /// When the edge that connects to it last told how it is, and what it said.
    remote: Option<(Duration, ReaderStatus)>,
    /// The error and the warning that each edge last told of.
    complaints: HashMap<String, [Option<String>; 2]>,
    heard: Option<Duration>,
}

impl Health {
    pub fn hear(&mut self, now: Duration, reads: usize) {
        (self.heard, self.status.last_heard_at) = (Some(now), Some(Timestamp::now()));
        self.status.reads += reads as u64;
    }

    /// Takes in an edge's report. It repeats its complaints each time, and only changes count.
    pub fn hear_edge(&mut self, edge: &str, now: Duration, status: ReaderStatus) {
        let told = [status.last_error.clone(), status.warning.clone()];
        let before = self.complaints.insert(edge.into(), told.clone()).unwrap_or_default();
        let own = [&mut self.status.last_error, &mut self.status.warning];
        for ((own, told), before) in own.into_iter().zip(told).zip(before) {
            if told != before && (told.is_some() || *own == before) {
                *own = told;
            }
        }
        if status.node.is_some() {
            self.remote = Some((now, status));
        }
    }

    pub fn status(&self, now: Duration, own_node: &str) -> ReaderStatus {
        let has_posted = self.heard.is_some_and(|last| now <= last + CONNECTED_AFTER_POST);
        let node = self.link.map(|_| own_node.into());
        let own = ReaderStatus {
            connected: self.link.unwrap_or(has_posted),
            node,
            ..self.status.clone()
        };
        match self.remote.clone() {
            Some((at, remote)) if now <= at + CONNECTED_AFTER_REPORT => ReaderStatus {
                reads: own.reads,
                last_error: own.last_error,
                warning: own.warning,
                ..remote
            },
            Some(_) if self.link.is_none() => ReaderStatus { connected: false, ..own },
            _ => own,
        }
    }
}

impl ReaderStatus {
    /// Takes in another node's view. That of the node with the connection prevails, or else that
    /// of the one that heard it last.
    pub(crate) fn merge(&mut self, mut other: Self) {
        if (other.node.is_some(), other.last_heard_at) > (self.node.is_some(), self.last_heard_at) {
            std::mem::swap(self, &mut other);
        }
        let has_connection = self.connected && self.node.is_some();
        self.last_error = self.last_error.take().or(other.last_error.filter(|_| !has_connection));
        self.warning = self.warning.take().or(other.warning);
        self.last_heard_at = self.last_heard_at.max(other.last_heard_at);
        self.reads += other.reads;
        self.slowed += other.slowed;
    }
}
