//! A BaseX server on loopback, and its client protocol.

use std::{net::TcpListener, path::Path, process::Stdio, time::Duration};

use anyhow::{Context, Result, ensure};
use md5::{Digest, Md5};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    process::{Child, Command},
    time::sleep,
};

/// It is killed when this is dropped.
pub struct BaseX {
    connection: BufReader<TcpStream>,
    _server: Child,
}

impl BaseX {
    pub async fn start(jar: &Path, folder: &Path) -> Result<Self> {
        ensure!(jar.is_file(), "there is no {}; name BaseX's jar with --basex", jar.display());
        let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
        let mut java = Command::new("java");
        java.arg(format!("-Dorg.basex.path={}/", folder.display())).arg("-cp").arg(jar);
        java.args(["org.basex.BaseXServer", "-n127.0.0.1", "-z", &format!("-p{port}")]);
        let server = java.stdout(Stdio::null()).stderr(Stdio::null()).kill_on_drop(true).spawn();
        let mut server = server.context("cannot run java, which BaseX needs")?;
        let connection = loop {
            match TcpStream::connect(("127.0.0.1", port)).await {
                Ok(connection) => break connection,
                Err(_) => ensure!(server.try_wait()?.is_none(), "BaseX did not start"),
            }
            sleep(Duration::from_millis(50)).await;
        };
        connection.set_nodelay(true)?;
        let mut basex = Self { connection: BufReader::new(connection), _server: server };
        let challenge = basex.text().await?;
        let (realm, nonce) = challenge.split_once(':').context("it is not BaseX that answers")?;
        let md5 = |text: String| hex::encode(Md5::digest(text));
        let proof = md5(md5(format!("admin:{realm}:admin")) + nonce);
        basex.connection.write_all(format!("admin\0{proof}\0").as_bytes()).await?;
        ensure!(basex.connection.read_u8().await? == 0, "BaseX refused its default password");
        Ok(basex)
    }

    pub async fn run(&mut self, command: &str) -> Result<String> {
        self.connection.write_all(format!("{command}\0").as_bytes()).await?;
        let (result, remarks) = (self.text().await?, self.text().await?);
        ensure!(self.connection.read_u8().await? == 0, "BaseX: {remarks}");
        Ok(result)
    }

    async fn text(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        self.connection.read_until(0, &mut bytes).await?;
        bytes.pop().context("BaseX has gone")?;
        Ok(String::from_utf8(bytes)?)
    }
}
