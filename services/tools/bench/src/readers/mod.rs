mod decoding;
mod fleet;

use std::fmt;

use anyhow::Result;
use serde::Serialize;

use self::{decoding::Decoding, fleet::Fleet};
use crate::{Setup, figures::verdict};

/// Memory is flat if it grows by less than this share, once every tag has been seen.
const MAX_GROWTH: f64 = 0.1;

#[derive(Debug, Serialize)]
pub struct ReaderFigures {
    decoding: Decoding,
    fleet: Fleet,
}

pub async fn reader_benchmark(setup: &Setup) -> Result<ReaderFigures> {
    eprintln!("Decoding LLRP…");
    let decoding = decoding::measure(setup)?;
    eprintln!("Holding simulated readers…");
    Ok(ReaderFigures { decoding, fleet: fleet::measure(setup).await? })
}

impl fmt::Display for ReaderFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ours = self.decoding.reads_per_second;
        write!(f, "LLRP decoding           {ours:>9.0} /s  ")?;
        match self.decoding.sllurp_per_second {
            Some(peer) => {
                let met = verdict(ours >= 50.0 * peer);
                writeln!(f, "{:.0} × sllurp's {peer:.0}; target 50: {met}", ours / peer)?;
            }
            None => writeln!(f, "no peer: give --python an interpreter that has sllurp")?,
        }
        let Fleet { readers, planned_seconds, seconds, sent, taken, ref megabytes } = self.fleet;
        let met = verdict(taken == sent && seconds < planned_seconds * 1.05);
        let rate = taken as f64 / seconds;
        writeln!(
            f,
            "{readers:>3} readers             {rate:>9.0} /s  {taken} of {sent} in {seconds:.1} s: {met}"
        )?;
        let (early, late) = megabytes.split_at(megabytes.len() / 2);
        let [early, late] = [early, late].map(|half| half.iter().copied().fold(0.0, f64::max));
        let met = verdict(late > 0.0 && late < early * (1.0 + MAX_GROWTH));
        write!(
            f,
            "their memory            {late:>9.0} MB  {early:.0} in the first half; target flat: {met}"
        )
    }
}
