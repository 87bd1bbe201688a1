//! Follows the member log, and adds to it: joins, nodes that are down, and when all are ready.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use futures_util::future::join_all;
use journal::{Journal, JournalError};
use overlay::{MemberEvent, MemberState, Membership, MembershipError, Settings};
use tokio::time::{Instant, timeout};

use crate::{layout::Layout, node::Node};

const LOOK_INTERVAL: Duration = Duration::from_millis(500);
/// After a longer gap between two looks, this node was itself paused or cut off.
const MAX_GAP: Duration = Duration::from_secs(4);

/// How a node takes part in a cluster.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Terms {
    pub name: String,
    pub site: String,
    pub capacity: u8,
    /// How long another node may be unreachable before its shards and singleton tasks go to others.
    pub grace: Duration,
    /// Snapshots are written when the journal is this large, and half as large as they are.
    pub snapshot_bytes: u64,
}

#[derive(Debug, thiserror::Error)]
pub enum LeaveError {
    #[error("this service is not a cluster")]
    Alone,
    #[error("{0} is the last member, and there is no node to take its shards")]
    Last(String),
    #[error(transparent)]
    Membership(#[from] MembershipError),
    #[error(transparent)]
    Journal(#[from] JournalError),
}

/// Makes a node a member on its terms, founding the cluster with `settings` if nobody has.
pub async fn enrol<E>(
    journal: &dyn Journal,
    terms: &Terms,
    settings: Settings,
) -> Result<Membership, E>
where
    E: From<JournalError> + From<MembershipError>,
{
    let Terms { name, site, capacity, .. } = terms.clone();
    let joined = MemberEvent::Joined { name: name.clone(), site, position: None, capacity };
    amend(journal, |membership| {
        let Some(membership) = membership else {
            return Ok(vec![MemberEvent::Founded(settings), joined.clone(), MemberEvent::Ready]);
        };
        Ok(match membership.target.members().iter().find(|member| member.name == name) {
            Some(known) if (&known.site, known.capacity) == (&terms.site, capacity) => Vec::new(),
            Some(_) => vec![MemberEvent::Left { name: name.clone() }, joined.clone()],
            None => vec![joined.clone()],
        })
    })
    .await
}

/// Starts to drain a member, or strikes off one that is down.
pub(crate) async fn leave(node: &Node, name: &str) -> Result<(), LeaveError> {
    let lines = |membership: Option<&Membership>| {
        let unknown = || MembershipError::UnknownNode(name.into());
        let membership = membership.ok_or_else(unknown)?;
        match membership.id_of(name).and_then(|id| membership.state(id)).ok_or_else(unknown)? {
            MemberState::Leaving => Ok(Vec::new()),
            MemberState::Joining | MemberState::Serving
                if membership.target.members().len() == 1 =>
            {
                Err(LeaveError::Last(name.into()))
            }
            _ => Ok(vec![MemberEvent::Left { name: name.into() }]),
        }
    };
    adopt(node, amend(&*node.network.journal, lines).await?);
    Ok(())
}

/// Adds the lines that `decide` wants, deciding again if another node was first.
async fn amend<E: From<JournalError> + From<MembershipError>>(
    journal: &dyn Journal,
    decide: impl Fn(Option<&Membership>) -> Result<Vec<MemberEvent>, E>,
) -> Result<Membership, E> {
    loop {
        let log = journal.member_log().await?;
        let membership = (!log.is_empty()).then(|| Membership::from_log(&log)).transpose()?;
        let lines = decide(membership.as_ref())?;
        if let Some(membership) = membership.filter(|_| lines.is_empty()) {
            return Ok(membership);
        }
        // A line that no node could follow would stop the whole cluster.
        let amended = Membership::from_log(&[&log[..], &lines].concat())?;
        match journal.extend_member_log(log.len(), &lines).await {
            Err(JournalError::Conflict) => {}
            outcome => return Ok(outcome.map(|()| amended)?),
        }
    }
}

pub async fn follow_member_log(node: Arc<Node>, terms: Terms) {
    // Since when, and until when, it has reached the journal without a gap.
    let (mut since, mut until) = (Instant::now(), Instant::now());
    loop {
        let started = Instant::now();
        match follow(&node).await {
            Ok(()) => {
                since = if until.elapsed() > MAX_GAP { started } else { since };
                until = started;
                if let Err(error) = act(&node, &terms, since).await {
                    tracing::debug!("the member log was not changed: {error}");
                }
            }
            Err(error) => {
                tracing::debug!("the member log cannot be read: {error}");
                since = Instant::now();
            }
        }
        let is_cut_off = until.elapsed() > terms.grace.max(MAX_GAP);
        node.health
            .is_cut_off
            .send_if_modified(|was| std::mem::replace(was, is_cut_off) != is_cut_off);
        timeout(LOOK_INTERVAL, node.is_outdated.notified()).await.ok();
    }
}

async fn follow(node: &Node) -> Result<(), LeaveError> {
    let head = node.network.journal.head().await;
    if matches!(head, Ok(_) | Err(JournalError::WentBack)) {
        node.health.has_diverged.store(head.is_err(), Ordering::Release);
    }
    head?;
    let log = node.network.journal.member_log().await?;
    if log.len() as u64 > node.epoch().0 {
        adopt(node, Membership::from_log(&log)?);
    }
    Ok(())
}

fn adopt(node: &Node, membership: Membership) {
    let layout = Layout::new(Arc::new(membership), node.id);
    node.layouts.send_if_modified(|known| {
        let is_later = layout.membership.epoch() > known.membership.epoch();
        is_later.then(|| *known = layout).is_some()
    });
}

async fn act(node: &Node, terms: &Terms, in_touch_since: Instant) -> Result<(), LeaveError> {
    let (membership, journal) = (node.membership(), &*node.network.journal);
    let lines = match membership.state(node.id) {
        _ if node.fault().is_some() => return Ok(()),
        None => return Ok(()),
        Some(MemberState::Leaving) => {
            if overdue(node, &membership, terms.grace, in_touch_since).len()
                == membership.target.members().len()
            {
                tracing::warn!("node {} stays, as no other is left to take its shards", node.name);
                adopt(node, enrol::<LeaveError>(journal, terms, node.settings).await?);
            }
            return Ok(());
        }
        Some(MemberState::Out) => {
            tracing::info!("node {} was taken to be down, and joins again", node.name);
            adopt(node, enrol::<LeaveError>(journal, terms, node.settings).await?);
            return Ok(());
        }
        Some(MemberState::Joining | MemberState::Serving) => {
            let down = overdue(node, &membership, terms.grace, in_touch_since);
            if down.is_empty() && all_are_ready(node, &membership).await {
                vec![MemberEvent::Ready]
            } else {
                down
            }
        }
    };
    if !lines.is_empty() {
        journal.extend_member_log(membership.epoch().0 as usize, &lines).await?;
        node.is_outdated.notify_one();
    }
    for line in lines {
        match line {
            MemberEvent::Down { name } => tracing::warn!("node {name} is down; its shards move"),
            _ => tracing::info!("every node has its shards"),
        }
    }
    Ok(())
}

/// Only the time for which this node was itself in touch counts against another.
fn overdue(
    node: &Node,
    membership: &Membership,
    grace: Duration,
    in_touch: Instant,
) -> Vec<MemberEvent> {
    (node.gossip.failing().into_iter())
        .filter(|(_, since)| in_touch.max(*since).elapsed() >= grace)
        .filter_map(|(id, _)| membership.target.member(id))
        .map(|member| MemberEvent::Down { name: member.name.clone() })
        .collect()
}

async fn all_are_ready(node: &Node, membership: &Membership) -> bool {
    let (members, failing) = (membership.target.members(), node.gossip.failing());
    if !membership.is_changing()
        || !node.is_coordinator()
        || members.iter().any(|member| failing.contains_key(&member.id))
    {
        return false;
    }
    let statuses = join_all(members.iter().map(|member| node.status_of(member.id))).await;
    statuses.iter().all(|status| status.is_some_and(|it| it.ready_for == membership.epoch()))
}
