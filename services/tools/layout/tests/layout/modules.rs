//! A crate's tree of modules, and which file needs which.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use crate::paths::Names;

/// Imports may name each other, as in `use epc::epc`, so only so many are followed in a row.
const MAX_HOPS: usize = 8;

/// For each file the other files that it needs, each with one item that it takes from there.
pub type Needs = BTreeMap<PathBuf, BTreeMap<PathBuf, String>>;

/// `read` gives a file's text, if there is such a file.
pub fn needs(root: &Path, read: &dyn Fn(&Path) -> Option<String>) -> Needs {
    let mut tree = Tree { modules: Vec::new(), read };
    tree.add_file(&[root.into()], &root.with_file_name(""), 0);
    let mut needs = Needs::new();
    for (index, module) in tree.modules.iter().enumerate() {
        let needed = needs.entry(module.file.clone()).or_default();
        for path in &module.names.mentioned {
            if let Some(Found::Item(home, name)) = tree.resolve(index, path, Want::Item, MAX_HOPS)
                && tree.modules[home].file != module.file
            {
                needed.insert(tree.modules[home].file.clone(), name);
            }
        }
    }
    needs
}

struct Tree<'a> {
    /// The crate's root is the first.
    modules: Vec<Module>,
    read: &'a dyn Fn(&Path) -> Option<String>,
}

struct Module {
    file: PathBuf,
    parent: usize,
    children: BTreeMap<String, usize>,
    names: Names,
}

enum Found {
    Module(usize),
    /// With the module that defines it.
    Item(usize, String),
}

/// A module and a function may have the same name.
#[derive(Clone, Copy, PartialEq)]
enum Want {
    Module,
    Item,
}

impl Tree<'_> {
    fn add_file(&mut self, candidates: &[PathBuf], folder: &Path, parent: usize) -> usize {
        let found = candidates.iter().find_map(|file| Some((file, (self.read)(file)?)));
        let (file, text) = found.unwrap_or_else(|| panic!("none of {candidates:?} can be read"));
        let parsed = syn::parse_file(&text).unwrap_or_else(|it| panic!("{}: {it}", file.display()));
        self.add(file, &parsed.items, folder, parent)
    }

    /// `folder` has the files of its children.
    fn add(&mut self, file: &Path, items: &[syn::Item], folder: &Path, parent: usize) -> usize {
        let (index, mut names) = (self.modules.len(), Names::of(items));
        let declared = std::mem::take(&mut names.children);
        self.modules.push(Module { file: file.into(), parent, children: BTreeMap::new(), names });
        for child in declared {
            let name = child.ident.to_string();
            let own = folder.join(&name);
            let added = match &child.content {
                Some((_, items)) => self.add(file, items, &own, index),
                None => self.add_file(&[own.with_extension("rs"), own.join("mod.rs")], &own, index),
            };
            self.modules[index].children.insert(name, added);
        }
        index
    }

    /// `None` for what is in another crate, or is a local name.
    fn resolve(&self, mut at: usize, path: &[String], want: Want, hops: usize) -> Option<Found> {
        for (index, name) in path.iter().enumerate() {
            let want = if index + 1 == path.len() { want } else { Want::Module };
            match self.look_up(at, name, want, hops)? {
                Found::Module(next) => at = next,
                item => return Some(item),
            }
        }
        Some(Found::Module(at))
    }

    fn look_up(&self, at: usize, name: &str, want: Want, hops: usize) -> Option<Found> {
        let (Module { parent, children, names, .. }, hops) =
            (&self.modules[at], hops.checked_sub(1)?);
        let child = children.get(name).copied().map(Found::Module);
        let through = |glob: &Vec<String>| match self.resolve(at, glob, Want::Module, hops)? {
            Found::Module(other) => self.look_up(other, name, want, hops),
            Found::Item(..) => None,
        };
        match name {
            "crate" => Some(Found::Module(0)),
            "self" => Some(Found::Module(at)),
            "super" => Some(Found::Module(*parent)),
            _ if child.is_some() && want == Want::Module => child,
            _ if names.defined.contains(name) => Some(Found::Item(at, name.into())),
            _ if let Some(path) = names.imported.get(name) => self.resolve(at, path, want, hops),
            _ => child.or_else(|| names.globs.iter().find_map(through)),
        }
    }
}
