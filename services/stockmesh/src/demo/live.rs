//! A simulated LLRP reader that moves a few of the demo's items about within one site, and an
//! ECSpec to try.

use std::time::Duration;

use ale_runtime::Collector;
use anyhow::Result;
use epc::Epc;
use readers::{Definition, Simulation, Walk};
use tokio::net::TcpListener;

const READER: &str = "paris-packing";
/// Marks the reader as the demo's own, in case a user has put another in its place.
const MARK: (&str, &str) = ("Description", "The demo's simulated reader");
const SPEC: (&str, &[u8]) = ("paris-trail-bikes", include_bytes!("spec.xml"));
pub(super) const PLACES: [&str; 2] = ["paris/packing/bench", "paris/packing/cage"];
const PERIOD: Duration = Duration::from_secs(60);
const READS_PER_SECOND: u32 = 40;

/// Boxes of energy bars, the catalogue's last product.
pub(super) fn tags() -> Result<Vec<Epc>> {
    (1..=6)
        .map(|serial| Ok(format!("urn:epc:tag:sgtin-96:1.0614141.012380.90000{serial}").parse()?))
        .collect()
}

pub async fn animate(collector: &Collector, is_new: bool) -> Result<()> {
    let is_ours =
        collector.base_reader(READER).is_some_and(|it| it.property(MARK.0) == Some(MARK.1));
    if !is_new && !is_ours {
        return Ok(());
    }
    if is_new {
        collector.define(SPEC.0.into(), xml::parse(SPEC.1)?).await?;
    }
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let definition = Definition {
        antennas: [(1, PLACES[0].parse()?), (2, PLACES[1].parse()?)].into(),
        llrp: Some(listener.local_addr()?.to_string()),
        ..Definition::default()
    };
    tokio::spawn(Simulation::new(tags()?, Walk::Shuttle, PERIOD, READS_PER_SECOND).serve(listener));
    let define = move |mut spec: ale::ReaderSpec| {
        spec.set_properties(vec![(MARK.0.into(), MARK.1.into())]);
        definition.apply_to(spec)
    };
    Ok(collector.put_base_reader(READER.into(), define).await?)
}
