//! No file of a crate needs, directly or through others, a file that needs it.
//!
//! A file needs the files that define the items that it names. Declaring a module or re-exporting
//! an item is no need, and nor is calling a method that another file implements.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
    path::{Path, PathBuf},
};

use crate::{
    modules::{Needs, needs},
    workspace,
};

/// The shortest circle through each file that is in one, with the item that makes each step.
fn circles(root: &Path, read: &dyn Fn(&Path) -> Option<String>) -> BTreeSet<String> {
    let (needs, top) = (needs(root, read), root.with_file_name(""));
    let describe = |mut circle: Vec<&PathBuf>| {
        let first = (0..circle.len()).min_by_key(|index| circle[*index]).unwrap_or(0);
        circle.rotate_left(first);
        let steps = circle.iter().zip(circle.iter().cycle().skip(1));
        let name = |file: &Path| file.strip_prefix(&top).unwrap_or(file).display().to_string();
        let step = |(from, to): (&&PathBuf, &&PathBuf)| {
            format!("{} -{}-> ", name(from), needs[*from][*to])
        };
        steps.map(step).collect::<String>() + &name(circle[0])
    };
    needs.keys().filter_map(|file| way_back(&needs, file)).map(describe).collect()
}

/// The files on the shortest way from `start` back to it.
fn way_back<'a>(needs: &'a Needs, start: &'a PathBuf) -> Option<Vec<&'a PathBuf>> {
    let (mut ways, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(way) = ways.pop_front() {
        for next in needs[*way.last()?].keys() {
            if next == start {
                return Some(way);
            }
            ways.extend(seen.insert(next).then(|| [&way[..], &[next]].concat()));
        }
    }
    None
}

#[test]
fn modules_form_no_circle() {
    let read = |file: &Path| fs::read_to_string(file).ok();
    let mut found = BTreeMap::new();
    for it in workspace::crates() {
        let circles = Vec::from_iter(it.roots.iter().flat_map(|root| circles(root, &read)));
        found.extend((!circles.is_empty()).then_some((it.folder, circles)));
    }
    assert!(found.is_empty(), "modules form circles: {found:#?}");
}

#[test]
fn a_circle_is_found_through_reexports_and_macros_but_not_through_tests() {
    let with_b = |b: &str| {
        let files = BTreeMap::from([
            ("src/lib.rs", "mod a; mod b; pub use a::A; pub use b::*;"),
            ("src/a/mod.rs", "use crate::B; pub struct A(B);"),
            ("src/b.rs", b),
        ]);
        let read = |file: &Path| files.get(file.to_str()?).map(ToString::to_string);
        Vec::from_iter(circles("src/lib.rs".as_ref(), &read))
    };
    let circle = ["a/mod.rs -B-> b.rs -A-> a/mod.rs"];
    assert_eq!(with_b("pub struct B(Box<super::A>);"), circle);
    assert_eq!(with_b("use crate::a; pub struct B; fn f() { vec![a::A::new()]; }"), circle);
    assert!(with_b("pub struct B; #[cfg(test)] mod tests { use crate::A; }").is_empty());
}
