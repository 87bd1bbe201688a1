//! Finds what each update's path names, and journals the updates by their addresses.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use blocking::block_in_place;
use futures_util::{StreamExt, TryStreamExt, future::try_join_all, stream};
use stock::{Routed, Timestamp};
use tokio::time::Instant;
use xmltree::{
    forest::{Edit, memory_budget},
    sensing::{adopt_sensors, is_sensor},
    tree::{Action, Address, Element, Update, parse_object},
    xpath::{Answer, Fold, Harvest, Limit, Query, Resolved, Scope, SimplePath, Target},
};

use crate::{
    Alteration, PARKING, SENSORS, TreeError, TreeResult, TreeUpdate, Trees,
    error::{RejectedRow, whole},
    loading::check_writable,
    node::{Body, MAX_QUERY_TIME, QueryContext, Task},
    query::{Source, attempt},
};

const MAX_ROWS_PER_ENTRY: usize = 4096;
/// After one that may depend on those before it, the rest are looked up again.
const MAX_ADDITIONS_AT_ONCE: usize = 256;
/// A longer addition takes long enough to parse that other requests would notice.
const MAX_INLINE_BYTES: usize = 64 << 10;
const MAX_ADDED_BYTES_AT_ONCE: u64 = 16 << 20;
pub(crate) const MAX_LOOKUPS_AT_ONCE: usize = 16;

/// What became of a list of rows.
#[derive(Debug, Default)]
pub struct RowsOutcome {
    pub accepted: usize,
    pub rejected: Vec<(u64, String)>,
}

pub(crate) type Found = Result<Target, RejectedRow>;

impl Trees {
    /// With a `generation`, it does nothing to a tree that has another.
    pub async fn update(
        &self,
        tree: &str,
        generation: Option<u64>,
        mut rows: &[(u64, TreeUpdate)],
    ) -> TreeResult<RowsOutcome> {
        check_writable(tree)?;
        self.stock().look_for_head().await;
        self.open(tree).await?;
        let (mut outcome, mut slow_time) = (RowsOutcome::default(), Duration::ZERO);
        while !rows.is_empty() {
            let run = independent(rows);
            let (context, found) = self.find_all(tree, run, &mut slow_time).await?;
            let (mut updates, mut numbers, mut done) = (Vec::<Update>::new(), Vec::new(), 0);
            let mut added_bytes = 0;
            for ((number, row), found) in run.iter().zip(found) {
                // It may name what an earlier row adds or removes.
                let is_affected = |target: &Target| {
                    updates
                        .iter()
                        .filter_map(Update::displaced)
                        .any(|it| target.address.starts_with(&it))
                };
                if added_bytes >= MAX_ADDED_BYTES_AT_ONCE
                    || !is_value(row)
                        && !updates.is_empty()
                        && found.as_ref().map_or(true, is_affected)
                {
                    break;
                }
                let mut update = found.and_then(|target| update_of(tree, target, &row.alteration));
                if let Some(wanted) = update.as_ref().ok().filter(|_| tree == PARKING) {
                    update = self.parking_objection(wanted, &updates).await?.map_or(update, Err);
                }
                match update {
                    Ok(update) => {
                        added_bytes +=
                            if let Action::Add(it) = &update.action { it.weight() } else { 0 };
                        updates.push(update);
                        numbers.push(*number);
                    }
                    Err(RejectedRow(reason)) => outcome.rejected.push((*number, reason)),
                }
                done += 1;
            }
            rows = &rows[done..];
            if updates.is_empty() {
                continue;
            }
            let generation = generation.or(Some(context.generation));
            match self.node.edit(tree, generation, Edit::Updates(updates)).await {
                Ok(()) => outcome.accepted += numbers.len(),
                Err(full @ TreeError::Full(_)) => {
                    // Later rows may rest on these, so none of them is tried.
                    let rest = numbers.into_iter().chain(rows.iter().map(|(number, _)| *number));
                    let reason = full.to_string();
                    outcome.rejected.extend(rest.map(|number| (number, reason.clone())));
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(outcome)
    }

    /// `slow_time` is what the request has spent on paths that are not simple.
    async fn find_all(
        &self,
        tree: &str,
        rows: &[(u64, TreeUpdate)],
        slow_time: &mut Duration,
    ) -> TreeResult<(QueryContext, Vec<Found>)> {
        let (context, skeleton, resolved) = attempt(|| async {
            let (context, skeleton) = whole(self.open(tree).await?)?;
            let resolved = self
                .resolve(
                    &context,
                    rows.iter().map(|(_, row)| SimplePath::parse(&row.path)).collect(),
                )
                .await?;
            Ok((context, skeleton, resolved))
        })
        .await?;
        let (source, started, spent) =
            (Source::Stored(context.clone(), skeleton.clone()), Instant::now(), *slow_time);
        let (source, skeleton) = (&source, &skeleton);
        let find = |(index, resolved): (usize, Resolved)| async move {
            let time_left = MAX_QUERY_TIME.saturating_sub(spent + started.elapsed());
            let path = &rows[index].1.path;
            match resolved {
                Resolved::One(target) => Ok(Ok(target)),
                Resolved::Nothing => Ok(Err("path selects nothing".into())),
                _ if time_left.is_zero() => Ok(Err(too_slow())),
                _ => tokio::time::timeout(time_left, Box::pin(self.find(source, skeleton, path)))
                    .await
                    .unwrap_or(Ok(Err(too_slow()))),
            }
        };
        let found = stream::iter(resolved.into_iter().enumerate())
            .map(find)
            .buffered(MAX_LOOKUPS_AT_ONCE)
            .try_collect()
            .await;
        *slow_time += started.elapsed();
        Ok((context, found?))
    }

    /// Asks each fragment once for all paths that lead into it.
    async fn resolve(
        &self,
        context: &QueryContext,
        paths: Vec<Option<SimplePath>>,
    ) -> TreeResult<Vec<Resolved>> {
        let held = self.node.tree(context)?.held;
        let mut all = Vec::from_iter(
            paths.iter().map(|path| path.as_ref().map_or(Resolved::Unsure, |it| it.resolve(&held))),
        );
        drop(held);
        for _ in 0..xml::MAX_DEPTH {
            let layout = self.node.tree(context)?.layout;
            let mut groups: BTreeMap<_, (Address, Vec<usize>, Vec<SimplePath>)> = BTreeMap::new();
            for (index, (resolved, path)) in all.iter().zip(&paths).enumerate() {
                if let (Resolved::Elsewhere(address), Some(path)) = (resolved, path) {
                    let group = groups
                        .entry(layout.owner(address).0)
                        .or_insert_with(|| (address.clone(), Vec::new(), Vec::new()));
                    group.1.push(index);
                    group.2.push(path.clone());
                }
            }
            if groups.is_empty() {
                break;
            }
            let ask = |(address, indexes, paths): (Address, Vec<usize>, Vec<SimplePath>)| async move {
                match self
                    .node
                    .ask_replica(context, &address, Task::Resolve { paths: paths.into() })
                    .await?
                    .value
                {
                    Some(Body::Resolved { paths }) => Ok(indexes.into_iter().zip(paths)),
                    _ => Err(TreeError::Incomplete),
                }
            };
            let asks = Vec::from_iter(groups.into_values().map(ask));
            try_join_all(asks).await?.into_iter().flatten().for_each(|(index, it)| all[index] = it);
        }
        Ok(all)
    }

    async fn find(&self, source: &Source, skeleton: &Element, path: &str) -> TreeResult<Found> {
        let scope = Scope { document: Some(skeleton), now: Timestamp::now().0, ..Scope::default() };
        let query = match Query::new(path, scope, Fold::Target) {
            Ok(query) => Arc::new(query),
            Err(error) => return Ok(Err(format!("path: {error}").into())),
        };
        match self.evaluate(source, &query).await {
            Ok(Routed { complete: false, .. }) => Err(TreeError::Incomplete),
            Ok(Routed { value: (Answer::Nodes(harvest), _), .. }) => {
                Ok(the_one(*harvest).map_err(|RejectedRow(cause)| format!("path {cause}").into()))
            }
            Ok(_) => Ok(Err("path gives a value, and not an element or attribute".into())),
            Err(TreeError::Limit(limit)) => Ok(Err(format!("path: {limit}").into())),
            Err(error) => Err(error),
        }
    }
}

fn is_value(row: &TreeUpdate) -> bool {
    matches!(row.alteration, Alteration::Value(..))
}

/// The first rows, as far as their paths can all be looked up before any of them is applied.
fn independent(rows: &[(u64, TreeUpdate)]) -> &[(u64, TreeUpdate)] {
    let are_values = is_value(&rows[0].1);
    let most = if are_values { MAX_ROWS_PER_ENTRY } else { MAX_ADDITIONS_AT_ONCE };
    let is_by_place =
        |path| Query::new(path, Scope::default(), Fold::Target).is_ok_and(|it| it.ignores_values());
    let further = rows[1..].iter().take(most - 1).take_while(|(_, row)| {
        is_value(row) == are_values
            && (SimplePath::parse(&row.path).is_some() || are_values && is_by_place(&row.path))
    });
    &rows[..=further.count()]
}

fn too_slow() -> RejectedRow {
    format!("path: {}, with those before it; paths of only names and ids are quick", Limit::Time)
        .into()
}

pub(crate) fn the_one(harvest: Harvest) -> Found {
    match (harvest.target, harvest.count) {
        (Some(target), 1) => target.map_err(|cause| cause.to_string().into()),
        (_, 0) => Err("selects nothing".into()),
        (_, count) => Err(format!("selects {count} nodes, and not one").into()),
    }
}

fn update_of(tree: &str, target: Target, alteration: &Alteration) -> Result<Update, RejectedRow> {
    let Target { address, attribute, has_child_elements, default_namespace } = target;
    let is_removable =
        address.len() > 1 && address.last().is_some_and(|key| key.is_object() || is_sensor(key));
    let action = match alteration {
        Alteration::Value(..) if attribute.as_deref() == Some("id") => {
            Err("an id cannot be changed; remove the object, and add another")?
        }
        Alteration::Value(..) if has_child_elements => {
            Err("path selects an element that has other elements in it, and no value of its own")?
        }
        Alteration::Value(value, at) => {
            Action::Set { attribute, value: value.as_str().into(), at: at.0 }
        }
        _ if attribute.is_some() => Err("path selects an attribute, and not an element")?,
        Alteration::Remove if is_removable => Action::Remove,
        Alteration::Remove => {
            Err("only an element with an id of its own can be removed, and not the root")?
        }
        Alteration::Add(xml) => {
            let parse = || parse_object(xml, memory_budget());
            let object = if xml.len() > MAX_INLINE_BYTES { block_in_place(parse) } else { parse() };
            let mut object = object.map_err(|cause| format!("add: {cause}"))?;
            if address.len() + object.height() > xml::MAX_DEPTH {
                return Err(format!("add: {}", xml::XmlError::TooDeep).into());
            }
            if tree == SENSORS {
                adopt_sensors(&mut object);
            }
            object.inherit_namespace(&default_namespace);
            Action::Add(object)
        }
    };
    Ok(Update { address, action })
}
