//! The names that one module defines, imports and mentions. Code for tests is left out.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::{
    Attribute, ImplItem, Item, ItemMod, UseTree, Visibility,
    visit::{self, Visit},
};

/// The segments of a path such as `crate::tree::Element`.
pub type Segments = Vec<String>;

#[derive(Default)]
pub struct Names {
    pub defined: BTreeSet<String>,
    /// By the name that each gets here. Re-exports are among them.
    pub imported: BTreeMap<String, Segments>,
    pub globs: Vec<Segments>,
    /// What its code needs. A re-export alone is not among them.
    pub mentioned: BTreeSet<Segments>,
    pub children: Vec<ItemMod>,
}

impl Names {
    pub fn of(items: &[Item]) -> Self {
        let mut names = Self::default();
        for item in items {
            names.defined.extend(heading(item).1.map(ToString::to_string));
            names.visit_item(item);
        }
        names
    }

    fn import(&mut self, tree: &UseTree, mut path: Segments, is_reexport: bool) {
        let (original, name) = match tree {
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|it| self.import(it, path.clone(), is_reexport));
            }
            UseTree::Path(it) => {
                path.push(it.ident.to_string());
                return self.import(&it.tree, path, is_reexport);
            }
        };
        path.extend((original != "self").then(|| original.to_string()));
        // A trait is imported for its methods, and may never be named again.
        self.mentioned.extend((!is_reexport).then(|| path.clone()));
        self.imported.extend(name.or(path.last().cloned()).map(|name| (name, path)));
    }
}

impl Visit<'_> for Names {
    fn visit_item(&mut self, item: &Item) {
        match item {
            _ if is_for_tests(heading(item).0) => {}
            Item::Mod(child) => self.children.push(child.clone()),
            Item::Use(it) => {
                self.import(&it.tree, Vec::new(), !matches!(it.vis, Visibility::Inherited));
            }
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_impl_item(&mut self, item: &ImplItem) {
        if !matches!(item, ImplItem::Fn(it) if is_for_tests(&it.attrs)) {
            visit::visit_impl_item(self, item);
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentioned.insert(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    /// The arguments of macros and attributes are not parsed, so paths are picked out of them.
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let (mut path, mut goes_on, mut is_member) = (Segments::new(), false, false);
        for token in tokens.clone() {
            let mark = if let TokenTree::Punct(it) = &token { Some(it) } else { None };
            let is_colons = mark.is_some_and(|it| {
                it.as_char() == ':' && (goes_on || it.spacing() == Spacing::Joint)
            });
            if !goes_on && !is_colons {
                self.mentioned.insert(std::mem::take(&mut path));
            }
            match &token {
                TokenTree::Ident(name) if !is_member => path.push(name.to_string()),
                TokenTree::Group(group) => self.visit_token_stream(&group.stream()),
                _ => {}
            }
            (goes_on, is_member) = (is_colons, mark.is_some_and(|it| it.as_char() == '.'));
        }
        self.mentioned.insert(path);
    }
}

/// An item's attributes, and the name that it defines.
fn heading(item: &Item) -> (&[Attribute], Option<&syn::Ident>) {
    match item {
        Item::Const(it) => (&it.attrs, Some(&it.ident)),
        Item::Enum(it) => (&it.attrs, Some(&it.ident)),
        Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
        Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
        Item::Static(it) => (&it.attrs, Some(&it.ident)),
        Item::Struct(it) => (&it.attrs, Some(&it.ident)),
        Item::Trait(it) => (&it.attrs, Some(&it.ident)),
        Item::Type(it) => (&it.attrs, Some(&it.ident)),
        Item::Impl(it) => (&it.attrs, None),
        Item::Mod(it) => (&it.attrs, None),
        Item::Use(it) => (&it.attrs, None),
        _ => (&[], None),
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut conditions = attributes.iter().filter(|it| it.path().is_ident("cfg"));
    conditions.any(|it| it.parse_args::<syn::Ident>().is_ok_and(|it| it == "test"))
}
