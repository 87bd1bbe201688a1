use std::fmt;

use serde::Serialize;

use super::wrk::Load;
use crate::figures::verdict;

/// Each pair is for the smaller stock and the larger.
#[derive(Debug, Serialize)]
pub struct ScaleFigures {
    pub items: [usize; 2],
    pub new_per_second: [f64; 2],
    pub healthz: [Load; 2],
    pub counts: [Load; 2],
    /// While the second tenth is loaded.
    pub busy_counts: Load,
    /// While the third is. It shows what any request waits for a core.
    pub busy_healthz: Load,
    /// Of the second tenth.
    pub busy_per_second: f64,
    pub peak_megabytes: Option<f64>,
    pub disk_bytes_per_item: f64,
    pub ready_seconds: f64,
}

impl fmt::Display for ScaleFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shares =
            [0, 1].map(|size| self.counts[size].per_second / self.healthz[size].per_second);
        for (size, share) in shares.iter().enumerate() {
            let (counts, healthz) = (self.counts[size].per_second, self.healthz[size].per_second);
            write!(
                f,
                "at {} items: {:.0} new a second; ",
                self.items[size], self.new_per_second[size]
            )?;
            writeln!(
                f,
                "{counts:.0} counts a second, beside {healthz:.0} of /healthz (target half: {})",
                verdict(*share >= 0.5)
            )?;
        }
        let (idle, busy) = (self.counts[0].p99_microseconds, self.busy_counts.p99_microseconds);
        writeln!(
            f,
            "a count's p99 is {idle:.0} µs, and {busy:.0} during ingest (target 10 times: {})",
            verdict(busy < 10.0 * idle)
        )?;
        let (idle, busy) = (self.healthz[0].p99_microseconds, self.busy_healthz.p99_microseconds);
        writeln!(f, "that of /healthz is {idle:.0} µs, and {busy:.0} during ingest")?;
        let (counts, new) = (self.busy_counts.per_second, self.busy_per_second);
        writeln!(f, "together they came to {counts:.0} counts and {new:.0} new items a second")?;
        let (counting, loading) =
            (shares[1] / shares[0], self.new_per_second[1] / self.new_per_second[0]);
        writeln!(
            f,
            "counts keep {counting:.2} of their share of /healthz (target 0.9: {})",
            verdict(counting >= 0.9)
        )?;
        writeln!(
            f,
            "ingest keeps {loading:.2} of its rate (target 0.5: {})",
            verdict(loading >= 0.5)
        )?;
        for peak in self.peak_megabytes.iter() {
            writeln!(f, "peak memory {peak:.0} MB (target 1000: {})", verdict(*peak < 1000.0))?;
        }
        let (disk, ready) = (self.disk_bytes_per_item, self.ready_seconds);
        writeln!(f, "{disk:.0} bytes of disk an item (target 200: {})", verdict(disk < 200.0))?;
        write!(f, "ready {ready:.1} s after a crash (target 10: {})", verdict(ready < 10.0))
    }
}
