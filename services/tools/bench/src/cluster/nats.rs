use std::{net::TcpListener, path::Path};

use anyhow::{Context, Result};
use tokio::process::{Child, Command};

const SHIPPED_CONFIGURATION: &str = include_str!("../../../../../deploy/nats.conf");
const SERVERS: usize = 3;

/// Three NATS servers on loopback. They are killed when this is dropped.
pub struct Nats {
    pub urls: String,
    _servers: Vec<Child>,
}

impl Nats {
    pub fn start(program: &Path, folder: &Path) -> Result<Self> {
        let urls = free_urls(2 * SERVERS)?;
        let (for_clients, for_routes) = urls.split_at(SERVERS);
        let routes = for_routes.join(", ");
        let start = |number: usize| {
            let (name, client, route) =
                (format!("nats-{number}"), &for_clients[number], &for_routes[number]);
            let (client, route) = (&client["nats://".len()..], &route["nats://".len()..]);
            let own = format!(
                "store_dir: {name}\nserver_name: {name}\nlisten: {client}\nlog_file: {name}.log\n\
                 cluster {{ name: bench, listen: {route}, routes: [{routes}] }}\n"
            );
            let file = format!("{name}.conf");
            std::fs::write(folder.join(&file), own + SHIPPED_CONFIGURATION)?;
            let mut command = Command::new(found(program)?);
            let server = command.args(["--config", &file]).current_dir(folder).kill_on_drop(true);
            server.spawn().with_context(|| {
                format!("cannot run {}; name NATS 2.15 with --nats-server", program.display())
            })
        };
        let servers = (0..SERVERS).map(start).collect::<Result<_>>()?;
        Ok(Self { urls: for_clients.join(","), _servers: servers })
    }
}

/// A bare name is left for the PATH. Any other must hold in another working directory.
fn found(program: &Path) -> std::io::Result<std::path::PathBuf> {
    if program.components().count() > 1 { std::path::absolute(program) } else { Ok(program.into()) }
}

fn free_urls(count: usize) -> Result<Vec<String>> {
    let held: Vec<_> =
        (0..count).map(|_| TcpListener::bind("127.0.0.1:0")).collect::<Result<_, _>>()?;
    held.iter().map(|listener| Ok(format!("nats://{}", listener.local_addr()?))).collect()
}
