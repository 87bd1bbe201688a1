use std::path::PathBuf;

use anyhow::{Result, ensure};
use stock::{Checked, check_service};

use crate::{output::say, serve::DEFAULT_FOLDER};

#[derive(clap::Args)]
pub struct Check {
    /// The data folder, or that of any node of a cluster. A server may be running on it
    #[arg(long, value_name = "DIR", default_value = DEFAULT_FOLDER)]
    data: PathBuf,
    /// First replace what is in doubt at this node from other copies. A node that runs alone must be
    /// stopped, and gets its tallies counted anew
    #[arg(long, value_name = "NODE")]
    rebuild: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Check {
    pub async fn run(self) -> Result<()> {
        let nodes = check_service(&self.data, self.rebuild.as_deref()).await?;
        let is_sound = nodes.iter().all(Checked::is_sound);
        if self.json {
            say(serde_json::json!({"sound": is_sound, "nodes": nodes}))?;
        } else {
            nodes.iter().try_for_each(|node| say(line(node)))?;
        }
        ensure!(
            is_sound,
            "not every node is sound; one with wrong tallies is mended by --rebuild NODE"
        );
        Ok(())
    }
}

fn line(it: &Checked) -> String {
    if let Some(error) = &it.error {
        return format!("{}: not checked: {error}", it.node);
    }
    let mut findings = Vec::from_iter(it.is_sound().then(|| "sound".to_owned()));
    findings.extend((it.wrong_tallies > 0).then(|| format!("{} WRONG tallies", it.wrong_tallies)));
    if !it.differs_from.is_empty() {
        let what = match it.differing_shards {
            0 => "its definitions".into(),
            count => format!("{count} slices"),
        };
        findings.push(format!(
            "{what} DIFFER from {}",
            Vec::from_iter(it.differs_from.iter().cloned()).join(" and ")
        ));
    }
    let Checked { node, items, shards, compared_shards, .. } = it;
    format!(
        "{node}: {}; {items} items in {shards} slices, of which {compared_shards} were compared with a copy",
        findings.join(", ")
    )
}
