use std::path::PathBuf;

pub struct Setup {
    pub binary: PathBuf,
    /// An interpreter that has sllurp.
    pub python: PathBuf,
    pub nats_server: PathBuf,
    /// BaseX's jar.
    pub basex: PathBuf,
    pub wrk: PathBuf,
    /// A database in which the peer may make tables.
    pub postgres: Option<String>,
    pub scratch: PathBuf,
    /// The targets are for 1,000,000. Every load shrinks with it.
    pub items: u32,
    pub connections: u8,
    /// How long the simulated readers are held.
    pub seconds: u32,
}

impl Setup {
    pub(crate) fn folder(&self) -> std::io::Result<tempfile::TempDir> {
        tempfile::Builder::new().prefix("stockmesh-bench-").tempdir_in(&self.scratch)
    }
}
