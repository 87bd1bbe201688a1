//! Keeps one task for each reader that we must connect to, in step with the definitions.

use std::sync::Arc;

use ale::Banks;
use futures_util::StreamExt;
use stock::Owner;

use crate::{Definition, Link, Links, Readers, links::by_source};

impl Readers {
    pub(crate) async fn supervise(self) {
        let mut changes = self.0.collector.changes();
        let mut singletons = self.0.peers.changes();
        let mut links = Links::new(Arc::new(self.clone()));
        loop {
            changes.mark_unchanged();
            let names = self.0.collector.reader_names();
            let all = names.iter().filter_map(|name| self.link(&name.as_str().into()));
            let ours = by_source(all.collect()).into_values().filter(|links| self.is_ours(links));
            links.keep(ours.flatten().map(|link| self.with_banks(link)).collect()).await;
            let is_defined =
                |name: &str| names.binary_search_by(|it| it.as_str().cmp(name)).is_ok();
            self.0.reception.retain(is_defined);
            self.0.locating.retain_readers(is_defined);
            tokio::select! {
                Ok(()) = changes.changed() => {}
                Some(()) = singletons.next() => {}
                else => return,
            }
        }
    }

    fn link(&self, name: &Arc<str>) -> Option<Link> {
        let definition =
            self.definition(name)?.map_err(|error| self.0.reception.note_error(name, error)).ok();
        self.0.locating.set_timeout(name, definition.as_ref().and_then(Definition::timeout));
        let definition = definition.filter(|it| it.needs_link() && it.edge.is_none())?;
        Some(Link { name: name.clone(), definition, banks: Banks::default() })
    }

    /// Readers that share a connection all go where the ring puts the first.
    fn is_ours(&self, links: &[Link]) -> bool {
        let owner = |link: &Link| {
            self.0.peers.owner(&format!("reader:{}", link.name), link.definition.site())
        };
        links.first().and_then(owner) == Some(Owner::Here)
    }

    fn with_banks(&self, link: Link) -> Link {
        let banks =
            link.definition.llrp.as_ref().map(|_| self.0.collector.banks_needed(&link.name));
        Link { banks: banks.unwrap_or_default(), ..link }
    }
}
