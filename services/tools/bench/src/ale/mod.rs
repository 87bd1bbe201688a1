mod delivery;
mod matching;
mod spec;

use std::fmt;

use anyhow::Result;
use serde::Serialize;

use self::{delivery::Delivery, matching::Matching};
use crate::{Setup, figures::verdict};

#[derive(Debug, Serialize)]
pub struct AleFigures {
    matching: Matching,
    delivery: Delivery,
}

pub async fn ale_benchmark(setup: &Setup) -> Result<AleFigures> {
    eprintln!("Matching patterns…");
    let matching = matching::measure(setup.items)?;
    eprintln!("Delivering reports…");
    Ok(AleFigures { matching, delivery: delivery::measure(setup).await? })
}

impl fmt::Display for AleFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Matching {
            one_pattern_per_second: one,
            many_patterns_per_second: many,
            scan_per_second,
        } = self.matching;
        let met = verdict(many >= 2e6 && many >= one / 3.0);
        writeln!(f, "matching, 1 pattern     {one:>9.0} /s")?;
        writeln!(f, "a scan of 10,000        {scan_per_second:>9.0} /s")?;
        writeln!(
            f,
            "matching, 10,000        {many:>9.0} /s  {:.2} × 1 pattern; target 2,000,000 and a third: {met}",
            many / one
        )?;
        let Delivery { specs, alone_ms, crowded_ms, other_reports_per_second } = self.delivery;
        let met =
            verdict(crowded_ms.iter().zip(alone_ms).all(|(crowded, alone)| crowded - alone < 50.0));
        writeln!(f, "read to report, alone   {:>9.1} ms  p99 {:.1}", alone_ms[0], alone_ms[1])?;
        write!(
            f,
            "with {specs:>4} active specs  {:>9.1} ms  p99 {:.1}, beside {other_reports_per_second:.0} reports/s; target 50 ms more: {met}",
            crowded_ms[0], crowded_ms[1]
        )
    }
}
