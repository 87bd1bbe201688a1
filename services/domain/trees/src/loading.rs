//! Whole trees: loading, listing and deleting them, and where their fragments are.

use std::sync::Arc;

use blocking::block_in_place;
use stock::Routed;
use xml::XmlError;
use xmltree::{
    Text,
    forest::{Change, memory_budget},
    idp::spread,
    sensing::adopt_sensors,
    tree::{Element, parse_within},
};

use crate::{PARKING, SENSORS, TreeError, TreeResult, Trees, VIEWS, error::check_name, parking};

const MAX_TREES: usize = 1000;

#[derive(Debug, Clone)]
pub struct FragmentStatus {
    /// An XPath.
    pub root: String,
    pub nodes: Vec<String>,
    /// The nodes that are copying it.
    pub incoming: Vec<String>,
    /// In queries a second, on all its replicas together.
    pub load: f64,
}

pub(crate) fn check_writable(name: &str) -> TreeResult<()> {
    if VIEWS.contains(&name) { Err(TreeError::ReadOnly(name.into())) } else { check_name(name) }
}

impl Trees {
    /// Stores a document in the place of any with that name. Gives its elements and fragments.
    pub async fn load(&self, name: &str, xml: &[u8]) -> TreeResult<(usize, usize)> {
        check_writable(name)?;
        self.stock().look_for_head().await;
        self.stock().forest_at_head(|_| ()).await;
        let room = self.node.room(Some(name)).await.bytes;
        let mut document =
            block_in_place(|| parse_within(xml, room)).map_err(|error| match error {
                XmlError::TooHeavy(_) => TreeError::Full(memory_budget()),
                other => TreeError::Xml(other),
            })?;
        if name == PARKING {
            block_in_place(|| parking::check(&document))?;
        } else if name == SENSORS {
            block_in_place(|| adopt_sensors(&mut document));
        }
        Ok((document.size() - 1, self.plant(name, document, true).await?))
    }

    pub(crate) async fn plant(
        &self,
        name: &str,
        document: Arc<Element>,
        may_replace: bool,
    ) -> TreeResult<usize> {
        if self.stock().forest(|it| it.trees().len() >= MAX_TREES && !it.trees().contains_key(name))
        {
            return Err(TreeError::Conflict(format!(
                "there are already the limit of {MAX_TREES} trees"
            )));
        }
        let hosts = self.node.hosts().await;
        let cuts = block_in_place(|| spread(&document, hosts, self.node.policy.replicas));
        let fragments = cuts.len();
        self.node.change(Change::Load { tree: name.into(), document, cuts, may_replace }).await?;
        Ok(fragments)
    }

    pub async fn delete(&self, name: &str) -> TreeResult<()> {
        check_writable(name)?;
        match self.open(name).await {
            Ok(_) | Err(TreeError::SetAside(_)) => {
                self.node.change(Change::Delete(name.into())).await
            }
            Err(error) => Err(error),
        }
    }

    /// With the read-only ones, in order.
    pub async fn names(&self) -> Routed<Vec<Text>> {
        let mut names = self
            .stock()
            .forest_at_head(|forest| {
                Vec::from_iter(forest.trees().keys().chain(forest.set_aside()).cloned())
            })
            .await;
        names.value.extend(VIEWS.map(Text::from));
        names.value.sort();
        names
    }

    /// It changes whenever the tree is replaced.
    pub async fn generation(&self, name: &str) -> TreeResult<u64> {
        Ok(self.open(name).await?.value.0.generation)
    }

    /// A read-only tree has none.
    pub async fn fragments(&self, name: &str) -> TreeResult<Routed<Vec<FragmentStatus>>> {
        if VIEWS.contains(&name) {
            return Ok(Routed::local(Vec::new(), true));
        }
        let (opened, hosts) = (self.open(name).await?, self.node.hosts().await);
        let (layout, membership) =
            (self.node.tree(&opened.value.0)?.layout, self.stock().membership());
        let name_of = |node| membership.name_of(node).to_owned();
        let all = layout.fragments().iter().map(|(root, fragment)| FragmentStatus {
            root: layout.path_to(root),
            nodes: fragment.replicas.iter().copied().map(name_of).collect(),
            incoming: fragment.incoming.iter().map(|it| name_of(it.node)).collect(),
            load: hosts.iter().map(|host| host.load_on(name, root)).sum(),
        });
        Ok(opened.map(|_| all.collect()))
    }
}
