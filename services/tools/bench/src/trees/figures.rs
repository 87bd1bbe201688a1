use std::fmt;

use serde::Serialize;

use crate::figures::verdict;

const TARGET: f64 = 10.0;
/// Two medians that differ by less are taken to be the same.
const NOISE: f64 = 1.1;

#[derive(Debug, Serialize)]
pub struct TreeFigures {
    pub spaces: usize,
    pub stockmesh: Speeds,
    /// For each figure, the best of BaseX with both of its indexes, with one and with none.
    pub basex: Speeds,
    /// A neighbourhood's count in that tree, and in one ten times its size.
    pub neighbourhood_microseconds: [f64; 2],
    /// With both of those.
    pub megabytes: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Speeds {
    /// Of all free spaces, with 100 updates before each.
    pub count_microseconds: f64,
    /// The same, in words that have not been asked before.
    pub new_count_microseconds: f64,
    pub updates_per_second: f64,
}

impl Speeds {
    pub(super) fn best(self, other: Self) -> Self {
        Self {
            count_microseconds: self.count_microseconds.min(other.count_microseconds),
            new_count_microseconds: self.new_count_microseconds.min(other.new_count_microseconds),
            updates_per_second: self.updates_per_second.max(other.updates_per_second),
        }
    }
}

impl fmt::Display for TreeFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (ours, theirs) = (self.stockmesh, self.basex);
        writeln!(f, "{} spaces", self.spaces)?;
        for (name, unit, ours, theirs) in [
            ("free spaces", "µs", ours.count_microseconds, theirs.count_microseconds),
            ("  in a new query", "µs", ours.new_count_microseconds, theirs.new_count_microseconds),
            ("updates", "/s", ours.updates_per_second, theirs.updates_per_second),
        ] {
            let ratio = if unit == "µs" { theirs / ours } else { ours / theirs };
            let verdict = verdict(ratio >= TARGET);
            writeln!(
                f,
                "{name:<18} {ours:>9.0} {unit}  {ratio:.1} × BaseX's speed ({theirs:.0} {unit}); target {TARGET}: {verdict}"
            )?;
        }
        let [small, large] = self.neighbourhood_microseconds;
        let verdict = verdict(large <= small * NOISE);
        write!(
            f,
            "a neighbourhood    {small:>9.0} µs  and {large:.0} µs in ten times the tree; target no longer: {verdict}"
        )?;
        self.megabytes.iter().try_for_each(|it| write!(f, "\nmemory with both   {it:>9.0} MB"))
    }
}
