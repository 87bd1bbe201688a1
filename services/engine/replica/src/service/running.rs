use std::{collections::HashSet, sync::Arc};

use parking_lot::Mutex;
use uuid::Uuid;

/// The intents that this process is working on just now. It only spares them being done twice.
#[derive(Clone, Default)]
pub(super) struct Running(Arc<Mutex<HashSet<Uuid>>>);

/// While it lives, this process does not resume the intent.
pub(super) struct Run(Running, Uuid);

impl Running {
    /// `None` if it is running already.
    pub fn start(&self, id: Uuid) -> Option<Run> {
        let is_new = self.0.lock().insert(id);
        is_new.then(|| Run(self.clone(), id))
    }
}

impl Run {
    pub fn id(&self) -> Uuid {
        self.1
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.0.0.lock().remove(&self.1);
    }
}
