use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
    sync::Arc,
};

use bytes::Bytes;
use epc::{Gtin, Identity};
use foldhash::HashSet;
use replica::SharedRecords;
use search::Vocabulary;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{
    DocumentName, Key, Path, Product, Role, Site, Token,
    database::RowChange,
    text::{attachment_key, attachment_name, names_of},
};

const CONTAINER_CLASSES: &str = "container-class/1/";

/// The definitions that every node has.
#[derive(Debug, Default)]
pub struct Catalogue {
    products: BTreeMap<Gtin, Product>,
    /// The products within each family, at every level of it.
    families: BTreeMap<Box<str>, BTreeSet<Gtin>>,
    pub(crate) sites: BTreeMap<Path, Site>,
    pub(crate) tokens: BTreeMap<String, Token>,
    documents: BTreeMap<DocumentName, Arc<str>>,
    fingerprint: Fingerprint,
    /// Products that may have items outside their own layer.
    pub(crate) bound: BTreeSet<Gtin>,
    /// The products that have ever been read or moved, on any node.
    pub(crate) sighted: HashSet<Gtin>,
    pub(crate) shared: SharedRecords,
    attachment_count: usize,
    /// Of its products and attachments.
    pub(crate) vocabulary: Vocabulary,
}

/// Stands for all the documents as they are: the XOR of their hashes. Commands in the journal are
/// decided by it, so its making never changes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint([u8; 32]);

impl Catalogue {
    pub fn product(&self, gtin: Gtin) -> Option<&Product> {
        self.products.get(&gtin)
    }

    /// The products in GTIN order, from the one that follows `after`.
    pub fn products(&self, after: Option<Gtin>) -> impl Iterator<Item = (Gtin, &Product)> {
        let start = after.map_or(Bound::Unbounded, Bound::Excluded);
        self.products.range((start, Bound::Unbounded)).map(|(gtin, product)| (*gtin, product))
    }

    pub fn sites(&self) -> &BTreeMap<Path, Site> {
        &self.sites
    }

    pub fn documents(&self) -> &BTreeMap<DocumentName, Arc<str>> {
        &self.documents
    }

    pub fn fingerprint(&self) -> Fingerprint {
        self.fingerprint
    }

    pub fn has_tokens(&self) -> bool {
        !self.tokens.is_empty()
    }

    /// The name and role of the token whose secret has this hash.
    pub fn holder_of(&self, sha256: &[u8; 32]) -> Option<(&str, Role)> {
        let (name, token) = self.tokens.iter().find(|(_, token)| token.sha256 == *sha256)?;
        Some((name, token.role))
    }

    pub fn token_hashes(&self) -> impl Iterator<Item = ([u8; 32], Role)> {
        self.tokens.values().map(|token| (token.sha256, token.role))
    }

    pub fn shared(&self, key: &Key) -> Option<&Bytes> {
        self.shared.get(key)
    }

    /// The shared records whose keys start with `prefix`, in order.
    pub fn shared_under(&self, prefix: &Key) -> impl Iterator<Item = (&Key, &Bytes)> + use<'_> {
        self.shared.under(prefix)
    }

    /// The same, from the one that follows `after`.
    pub fn shared_after(
        &self,
        prefix: &Key,
        after: Option<&Key>,
    ) -> impl Iterator<Item = (&Key, &Bytes)> + use<'_> {
        self.shared.after(prefix, after)
    }

    /// How many shared records there are of a kind, such as `reorder-point/1/`.
    pub fn shared_count(&self, kind: &str) -> usize {
        self.shared.count(kind)
    }

    /// The names and records of the attachments whose names start with `prefix`, in order.
    pub fn attachments(&self, prefix: &str) -> impl Iterator<Item = (&str, &Bytes)> + use<'_> {
        self.attachments_after(prefix, "")
    }

    pub fn attachments_after(
        &self,
        prefix: &str,
        after: &str,
    ) -> impl Iterator<Item = (&str, &Bytes)> + use<'_> {
        self.shared_after(&attachment_key(prefix), Some(&attachment_key(after)))
            .filter_map(|(key, it)| Some((attachment_name(key)?, it)))
    }

    pub fn attachment_count(&self) -> usize {
        self.attachment_count
    }

    /// Whether something has been packed in a tag of its product or, if it has none, its scheme.
    pub fn may_be_container(&self, identity: &Identity) -> bool {
        self.shared.get(&container_class(identity)).is_some()
    }

    pub fn has_containers(&self) -> bool {
        self.shared_under(&Key::of(CONTAINER_CLASSES)).next().is_some()
    }

    pub(crate) fn family(&self, family: &Path) -> BTreeSet<Gtin> {
        self.families.get(family.as_str()).cloned().unwrap_or_default()
    }

    pub(crate) fn sites_in<'a>(&'a self, region: &'a Path) -> impl Iterator<Item = &'a Path> {
        let inside = |site: &Site| site.region.as_ref().is_some_and(|own| own.is_within(region));
        self.sites.iter().filter(move |(_, site)| inside(site)).map(|(name, _)| name)
    }

    /// It leaves out the rows that belong to a shard.
    pub(crate) fn change(&mut self, change: RowChange) {
        match change {
            RowChange::Product(gtin, product) => self.set_product(gtin, product),
            RowChange::Sighted(gtin) => drop(self.sighted.insert(gtin)),
            RowChange::Bound(gtin) => drop(self.bound.insert(gtin)),
            RowChange::Site(name, site) => set(&mut self.sites, name, site),
            RowChange::Token(name, token) => set(&mut self.tokens, name, token),
            RowChange::Document(name, text) => self.set_document(name, text),
            RowChange::Shared(key, value) => self.set_shared(key, value),
            RowChange::Price(..) | RowChange::Untold(..) => {}
        }
    }

    fn set_document(&mut self, name: DocumentName, text: Option<Arc<str>>) {
        for text in self.documents.remove(&name).iter().chain(&text) {
            let hash = Sha256::digest([&*name.kind, &name.name, text].join("\0"));
            self.fingerprint.0.iter_mut().zip(hash).for_each(|(all, one)| *all ^= one);
        }
        self.documents.extend(text.map(|text| (name, text)));
    }

    fn set_shared(&mut self, key: Key, value: Option<Bytes>) {
        let had = self.shared.get(&key).is_some();
        match (attachment_name(&key), had, value.is_some()) {
            (Some(name), false, true) => {
                self.vocabulary.add(name);
                self.attachment_count += 1;
            }
            (Some(name), true, false) => {
                self.vocabulary.remove(name);
                self.attachment_count -= 1;
            }
            _ => {}
        }
        self.shared.set(key, value);
    }

    fn set_product(&mut self, gtin: Gtin, product: Option<Product>) {
        let old = self.products.remove(&gtin);
        old.iter().flat_map(names_of).for_each(|name| self.vocabulary.remove(name));
        product.iter().flat_map(names_of).for_each(|name| self.vocabulary.add(name));
        let old_family = old.and_then(|old| old.family);
        for level in old_family.iter().flat_map(Path::ancestry) {
            self.families.get_mut(level).map(|members| members.remove(&gtin));
        }
        let Some(product) = product else { return };
        for level in product.family.iter().flat_map(Path::ancestry) {
            self.families.entry(level.into()).or_default().insert(gtin);
        }
        self.products.insert(gtin, product);
    }
}

pub(crate) fn container_class(identity: &Identity) -> Key {
    let class = identity.gtin().map_or_else(|| vec![identity.scheme() as u8], Identity::key_prefix);
    Key::of(CONTAINER_CLASSES).and(class)
}

pub(crate) fn set<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: Option<V>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}
