use std::fmt;

use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct ClusterFigures {
    pub items: u32,
    pub alone: Ingest,
    /// Into the smallest cluster.
    pub cluster: Ingest,
    /// The first is one node alone.
    pub sizes: Vec<Size>,
}

#[derive(Debug, Serialize)]
pub struct Ingest {
    pub new_per_second: f64,
    pub repeated_per_second: f64,
}

#[derive(Debug, Serialize)]
pub struct Size {
    pub nodes: usize,
    /// From starting the added nodes until every shard was where it belongs.
    pub growth_seconds: Option<f64>,
    pub queries: Vec<Asked>,
}

#[derive(Debug, Serialize)]
pub struct Asked {
    pub query: &'static str,
    pub median_microseconds: f64,
    pub mean_nodes_read: f64,
}

impl fmt::Display for ClusterFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} items", self.items)?;
        let (alone, cluster) = (&self.alone, &self.cluster);
        for (name, alone, cluster) in [
            ("new items", alone.new_per_second, cluster.new_per_second),
            ("repeated reads", alone.repeated_per_second, cluster.repeated_per_second),
        ] {
            let ratio = cluster / alone;
            writeln!(f, "{name:<18} {cluster:>9.0} /s  {ratio:.2} × one node's {alone:.0}")?;
        }
        let mut row = |name: &str, cell: &dyn Fn(&Size) -> String| {
            write!(f, "\n{name:<18}")?;
            self.sizes.iter().try_for_each(|size| write!(f, "{:>16}", cell(size)))
        };
        row("nodes", &|size| size.nodes.to_string())?;
        for (index, asked) in self.sizes.iter().take(1).flat_map(|it| &it.queries).enumerate() {
            row(asked.query, &|size| {
                let Asked { median_microseconds, mean_nodes_read, .. } = size.queries[index];
                format!("{median_microseconds:.0} µs {mean_nodes_read:>4.1}")
            })?;
        }
        row("growing to it", &|size| {
            size.growth_seconds.map_or("-".into(), |seconds| format!("{seconds:.1} s"))
        })?;
        write!(f, "\nEach query has its median time, and the mean number of nodes that it read.")
    }
}
