//! A crate uses only crates of its own group, and of the groups before it.

use std::path::Path;

use crate::workspace;

const GROUPS: [&str; 8] = [
    "services/formats",
    "services/algorithms",
    "services/engine",
    "services/domain",
    "services/io",
    BINARY,
    "services/tools",
    "fuzz",
];
const BINARY: &str = "services/stockmesh";
/// The tools that are commands of the binary.
const COMMANDS: [&str; 2] = ["services/tools/lab", "services/tools/bench"];

fn layer(folder: &Path) -> usize {
    let found = GROUPS.iter().position(|group| folder.starts_with(group));
    found.unwrap_or_else(|| panic!("{} is in none of {GROUPS:?}", folder.display()))
}

fn may_use(user: &Path, used: &Path) -> bool {
    layer(used) <= layer(user) || user == BINARY && COMMANDS.iter().any(|it| used == *it)
}

#[test]
fn no_crate_uses_a_later_group() {
    let crates = workspace::crates();
    let uses =
        Vec::from_iter(crates.iter().flat_map(|it| it.uses.iter().map(|to| (&it.folder, to))));
    assert!(!uses.is_empty(), "no crate was found to use another");
    let wrong = Vec::from_iter(uses.into_iter().filter(|(user, used)| !may_use(user, used)));
    assert!(wrong.is_empty(), "the first of each pair may not use the second: {wrong:#?}");
}

#[test]
fn only_the_binary_uses_tools_and_only_its_commands() {
    let may = |user: &str, used: &str| may_use(user.as_ref(), used.as_ref());
    assert!(may(BINARY, "services/tools/lab"));
    assert!(!may(BINARY, "services/tools/simulation"));
    assert!(!may("services/io/gateway", "services/tools/lab"));
    assert!(!may("services/formats/epcis", "services/domain/stock"));
}
