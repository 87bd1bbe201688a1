//! Keeps one task for each reader that we must connect to, in step with the definitions.

use std::{collections::HashMap, sync::Arc};

use futures_util::StreamExt;
use stock::Runner;
use tokio::task::JoinSet;

use crate::{Definition, Readers, link::Link};

impl Readers {
    pub(crate) async fn supervise(self) {
        let mut changes = self.0.collector.changes();
        let mut duties = self.0.peers.changes();
        let mut running: HashMap<Arc<str>, (Link, JoinSet<()>)> = HashMap::new();
        loop {
            changes.mark_unchanged();
            let mut stopped = std::mem::take(&mut running);
            let names = self.0.collector.reader_names();
            for name in names.iter().map(|name| Arc::<str>::from(name.as_str())) {
                let link = self.link(&name);
                let mut old = stopped.remove(&name);
                // A reader takes one client at a time, so the old connection goes first.
                if let Some((_, mut task)) =
                    old.take_if(|(known, _)| Some(&*known) != link.as_ref())
                {
                    task.shutdown().await;
                    self.with_health(&name, |health| health.link = None);
                }
                let started =
                    old.or_else(|| link.map(|link| (link.clone(), link.spawn(self.clone()))));
                running.extend(started.map(|started| (name, started)));
            }
            drop(stopped);
            let is_defined =
                |name: &str| names.binary_search_by(|it| it.as_str().cmp(name)).is_ok();
            self.0.health.lock().retain(|name, _| is_defined(name));
            self.0.vigils.lock().retain(|name, _| is_defined(name));
            tokio::select! {
                Ok(()) = changes.changed() => {}
                Some(()) = duties.next() => {}
                else => return,
            }
        }
    }

    fn link(&self, name: &Arc<str>) -> Option<Link> {
        let definition = self.definition(name)?.map_err(|error| self.note_error(name, error)).ok();
        if let Some(vigil) = self.0.vigils.lock().get_mut(name) {
            vigil.timeout = definition.as_ref().and_then(Definition::timeout);
        }
        let definition = definition.filter(|it| it.llrp.is_some() || it.topic.is_some())?;
        let runner = self.0.peers.runner(&format!("reader:{name}"), definition.site());
        runner.filter(|runner| *runner == Runner::Here)?;
        let banks = definition.llrp.as_ref().map(|_| self.0.collector.banks_needed(name));
        Some(Link { name: name.clone(), definition, banks: banks.unwrap_or_default() })
    }
}
