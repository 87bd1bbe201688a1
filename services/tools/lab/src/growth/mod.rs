//! How the cost of each kind of request grows: it is timed at one size, and at ten times that.

mod bodies;
mod events;
mod figures;
mod lists;

use std::time::{Duration, Instant};

use anyhow::Result;

use self::figures::Cost;
pub use self::figures::GrowthFigures;
use crate::{Setup, server::Server};

/// Some loads are at a limit of the service with so many items, and so cannot grow further.
const MAX_ITEMS: u32 = 1_000_000;
const RUNS: usize = 3;

/// The times of one server's requests.
#[derive(Default)]
struct Times(Vec<(&'static str, u32, &'static str, Duration)>);

impl Times {
    /// Notes the best of a few runs of a request that changes nothing.
    async fn best(
        &mut self,
        name: &'static str,
        size: (u32, &'static str),
        request: impl AsyncFn() -> Result<()>,
    ) -> Result<()> {
        let mut best = Duration::MAX;
        for _ in 0..RUNS {
            let started = Instant::now();
            request().await?;
            best = best.min(started.elapsed());
        }
        self.note(name, size, best);
        Ok(())
    }

    fn note(&mut self, name: &'static str, (size, unit): (u32, &'static str), time: Duration) {
        self.0.push((name, size, unit, time));
    }
}

pub async fn growth_benchmark(setup: &Setup) -> Result<GrowthFigures> {
    let tenth = (setup.items.min(MAX_ITEMS) / 1000) * 100;
    let (small, large) = (measure(setup, tenth).await?, measure(setup, 10 * tenth).await?);
    let costs = small.0.into_iter().zip(large.0).map(
        |((name, size, unit, time), (_, tenfold, _, later))| {
            let milliseconds = [time, later].map(|it| it.as_secs_f64() * 1e3);
            Cost {
                name,
                unit,
                sizes: [size, tenfold],
                milliseconds,
                ratio: milliseconds[1] / milliseconds[0],
            }
        },
    );
    Ok(GrowthFigures { costs: costs.collect() })
}

/// Each load is a fixed share of `items`, and has a server of its own.
async fn measure(setup: &Setup, items: u32) -> Result<Times> {
    eprintln!("Timing requests at the scale of {items} items…");
    let (folder, mut times) = (setup.folder()?, Times::default());
    let start = async |name| {
        Server::start(&setup.binary, &folder.path().join(name), &["--log", "warn"]).await
    };
    bodies::refusals(&start("bodies").await?, items, &mut times).await?;
    lists::breakdowns(&start("stock").await?, items, &mut times).await?;
    lists::history(&start("history").await?, items / 20, &mut times).await?;
    lists::reorder_points(&start("points").await?, items / 100, &mut times).await?;
    lists::serial_ranges(&start("ale").await?, items / 20, &mut times).await?;
    events::pages(&start("pages").await?, items, &mut times).await?;
    events::capture(&start("capture").await?, items / 2, &mut times).await?;
    Ok(times)
}

fn sgtin(product: u32, serial: u32) -> String {
    format!("urn:epc:id:sgtin:0614141.{product:06}.{serial}")
}
