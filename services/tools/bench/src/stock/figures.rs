use std::fmt;

use serde::Serialize;

use crate::figures::verdict;

#[derive(Debug, Serialize)]
pub struct StockFigures {
    pub items: u32,
    pub sqlite_new_per_second: f64,
    pub sqlite_repeated_per_second: f64,
    pub postgres_new_per_second: Option<f64>,
    pub new_per_second: f64,
    pub repeated_per_second: f64,
    pub healthz_microseconds: f64,
    pub count_microseconds: f64,
    pub peak_megabytes: Option<f64>,
}

impl fmt::Display for StockFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let peer = self.sqlite_new_per_second;
        let (new, repeated) = (self.new_per_second, self.repeated_per_second);
        let (health, count) = (self.healthz_microseconds, self.count_microseconds);
        writeln!(f, "{} items", self.items)?;
        writeln!(f, "bare SQLite, new items  {peer:>9.0} /s")?;
        writeln!(f, "bare SQLite, repeated   {:>9.0} /s", self.sqlite_repeated_per_second)?;
        for (name, rate, target) in [("new items", new, 3.0), ("repeated reads", repeated, 15.0)] {
            let (ratio, met) = (rate / peer, verdict(rate / peer >= target));
            writeln!(
                f,
                "{name:<23} {rate:>9.0} /s  {ratio:.1} × SQLite's new items; target {target}: {met}"
            )?;
        }
        if let Some(rate) = self.postgres_new_per_second {
            let (ratio, met) = (new / rate, verdict(new > rate));
            writeln!(
                f,
                "bare PostgreSQL, new    {rate:>9.0} /s  ours is {ratio:.1} × that; target 1: {met}"
            )?;
        }
        writeln!(f, "/healthz                {health:>9.0} µs")?;
        let (ratio, met) = (count / health, verdict(count / health < 2.0));
        writeln!(
            f,
            "a site's count          {count:>9.0} µs  {ratio:.2} × /healthz; target under 2: {met}"
        )?;
        match self.peak_megabytes {
            Some(peak) => {
                let met = verdict(peak < 400.0);
                write!(f, "peak memory             {peak:>9.0} MB  target under 400: {met}")
            }
            None => write!(f, "peak memory is measured on Linux only"),
        }
    }
}
