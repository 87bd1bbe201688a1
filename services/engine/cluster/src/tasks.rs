use parking_lot::Mutex;
use tokio::task::JoinSet;

/// Background tasks that end together.
#[derive(Default)]
pub struct Tasks(Mutex<JoinSet<()>>);

impl Tasks {
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.0.lock().spawn(task);
    }

    /// Ends them wherever they are.
    pub fn abort(&self) {
        self.0.lock().abort_all();
    }

    /// Waits until they have ended.
    pub async fn join(&self) {
        let mut tasks = std::mem::take(&mut *self.0.lock());
        while tasks.join_next().await.is_some() {}
    }
}
