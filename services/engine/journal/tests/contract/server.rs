use std::{
    process::{Child, Command, Stdio},
    time::Duration,
};

use stockmesh_journal::nats::{Nats, NatsOptions, Origin};
use tempfile::TempDir;

/// A NATS server of its own, with a cluster's streams.
pub struct Server {
    process: Child,
    folder: TempDir,
    pub origin: Origin,
}

impl Server {
    pub async fn start(origin: Origin) -> Self {
        let folder = TempDir::new().unwrap();
        let process = Command::new("nats-server")
            .args(["--jetstream", "--addr", "127.0.0.1", "--port", "-1", "--store_dir"])
            .arg(folder.path())
            .arg("--ports_file_dir")
            .arg(folder.path())
            .stderr(Stdio::null())
            .spawn()
            .expect("nats-server must be on the PATH, as tests/run sees to");
        let server = Self { process, folder, origin };
        let origin = server.connect().await.establish(&server.origin).await.unwrap();
        assert_eq!(origin, server.origin);
        server
    }

    pub async fn connect(&self) -> Nats {
        let options = NatsOptions { urls: vec![self.url().await], ..NatsOptions::default() };
        Nats::connect(&options, "test").await.unwrap()
    }

    pub async fn url(&self) -> String {
        let file = self.folder.path().join(format!("nats-server_{}.ports", self.process.id()));
        for _ in 0..600 {
            let ports = std::fs::read(&file).unwrap_or_default();
            if let Ok(ports) = serde_json::from_slice::<serde_json::Value>(&ports) {
                return ports["nats"][0].as_str().unwrap().into();
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        panic!("NATS did not start");
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}
