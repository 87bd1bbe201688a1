//! An area or a space is named by a path of ids, which must name nothing else.

use std::collections::BTreeSet;

use xmltree::{
    tree::{Action, Element, Key, Update},
    xpath::{Fold, Plan, number_of},
};

use crate::{
    TreeError, TreeResult, Trees,
    error::{RejectedRow, whole},
};

pub const PARKING: &str = "parking";

pub(super) fn ids(area: &str) -> Vec<&str> {
    area.split('/').map(str::trim).filter(|id| !id.is_empty()).collect()
}

pub(super) fn name_of(address: &[Key]) -> String {
    let objects = address.iter().filter(|key| key.is_object());
    Vec::from_iter(objects.map(|key| key.label.as_str())).join("/")
}

/// Refuses what would give wrong answers later.
pub(crate) fn check(element: &Element) -> TreeResult<()> {
    check_within(element, &mut Vec::new(), &mut BTreeSet::new())
}

fn check_within<'a>(
    element: &'a Element,
    path: &mut Vec<&'a str>,
    seen: &mut BTreeSet<&'a str>,
) -> TreeResult<()> {
    path.extend(element.id());
    let refuse = |path: &[&str], cause: &str| {
        Err(TreeError::Invalid(format!("{} {cause}", epc::excerpt(&path.join("/")))))
    };
    let flaws = ["lat", "lon"].map(|name| flaw_in_degrees(name, element.value_of(name)?));
    if let Some(flaw) = flaws.into_iter().flatten().next() {
        return refuse(path, &format!("has {flaw}"));
    }
    let mut own = BTreeSet::new();
    let seen = match element.id() {
        None => seen,
        Some(id) if ids(id) != [id] => {
            return refuse(path, "has an empty id, or one with a slash in it or spaces around it");
        }
        Some(id) if !seen.insert(id) => return refuse(path, "comes twice"),
        Some(_) => &mut own,
    };
    element.elements().try_for_each(|child| check_within(child, path, seen))?;
    path.truncate(path.len() - usize::from(element.id().is_some()));
    Ok(())
}

fn flaw_in_degrees(name: &str, value: &str) -> Option<String> {
    let (_, limit) = [("lat", 90.0), ("lon", 180.0)].into_iter().find(|(it, _)| *it == name)?;
    let is_sound = (-limit..=limit).contains(&number_of(value));
    (!is_sound).then(|| format!("a {name} that is not a number of degrees, like 48.85"))
}

impl Trees {
    /// Why an update cannot be made, after those that are about to be.
    pub(crate) async fn parking_objection(
        &self,
        update: &Update,
        earlier: &[Update],
    ) -> TreeResult<Option<RejectedRow>> {
        if let Action::Set { attribute: Some(name), value, .. } = &update.action {
            return Ok(
                flaw_in_degrees(name, value).map(|flaw| format!("it would set {flaw}").into())
            );
        }
        let (Action::Add(object), Some(address)) = (&update.action, update.displaced()) else {
            return Ok(None);
        };
        let name = name_of(&address);
        let plan =
            check(object).and_then(|()| Ok(Plan::within(&ids(&name), ".", &[], Fold::List(1))?));
        let found = match plan {
            Ok(plan) => self.harvest_in(PARKING, plan).await?,
            Err(cause) => return Ok(Some(cause.to_string().into())),
        };
        let (found, _) = whole(found)?;
        let mut others = found
            .hits
            .into_iter()
            .map(|hit| hit.address)
            .chain(earlier.iter().filter_map(Update::displaced));
        let is_taken = others.any(|other| other != address && name_of(&other) == name);
        Ok(is_taken
            .then(|| format!("{} is already elsewhere in its area", epc::excerpt(&name)).into()))
    }
}
