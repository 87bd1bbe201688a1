//! The workspace's crates, as `cargo metadata` describes them.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;

pub struct Crate {
    /// From the workspace's root, such as `services/formats/epc`.
    pub folder: PathBuf,
    /// The folders of the workspace's crates that it depends on, also for its tests.
    pub uses: Vec<PathBuf>,
    /// The first file of its library, and of each of its programs.
    pub roots: Vec<PathBuf>,
}

/// Those of the workspace that the current folder is in.
pub fn crates() -> Vec<Crate> {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version=1"];
    let output = Command::new(env!("CARGO")).args(arguments).output().expect("cargo runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).expect("cargo prints JSON");
    let top = path(&metadata["workspace_root"]).expect("the workspace has a root");
    let from_top = |path: &Path| path.strip_prefix(top).expect("it is in the workspace").to_owned();
    let is_product = |target: &&Value| list(&target["kind"]).any(|it| it == "lib" || it == "bin");
    let describe = |package: &Value| Crate {
        folder: from_top(path(&package["manifest_path"]).and_then(Path::parent).expect("a folder")),
        uses: list(&package["dependencies"])
            .filter_map(|it| path(&it["path"]))
            .map(from_top)
            .collect(),
        roots: (list(&package["targets"]).filter(is_product))
            .filter_map(|it| path(&it["src_path"]).map(Path::to_owned))
            .collect(),
    };
    list(&metadata["packages"]).map(describe).collect()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn path(value: &Value) -> Option<&Path> {
    value.as_str().map(Path::new)
}
