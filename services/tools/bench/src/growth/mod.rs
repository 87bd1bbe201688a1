//! How the cost of each kind of request grows: it is timed at one size, and at ten times that.

mod bodies;
mod events;
mod figures;
mod lists;
mod times;

use anyhow::Result;

pub use self::figures::GrowthFigures;
use self::{
    figures::Cost,
    times::{MAX_ITEMS, Times},
};
use crate::{Setup, server::Server};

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
