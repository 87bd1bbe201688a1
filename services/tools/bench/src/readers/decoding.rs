use std::{
    fs,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use llrp::{Device, Session, Settings, TagReport};
use serde::Serialize;

use crate::{Setup, tags::tag};

const CHUNK_BYTES: usize = 64 << 10;
const READS_PER_PEER_READ: u32 = 10;
/// Prints the rate at which sllurp decodes the messages in a file.
const PEER: &str = "
import sys, time
from sllurp.llrp import LLRPMessage
data, at, tags = open(sys.argv[1], 'rb').read(), 0, 0
started = time.perf_counter()
while tags < int(sys.argv[2]):
    end = at + int.from_bytes(data[at + 2:at + 6], 'big')
    tags += len(LLRPMessage(msgbytes=data[at:end]).msgdict['RO_ACCESS_REPORT']['TagReportData'])
    at = end
print(tags / (time.perf_counter() - started))
";

#[derive(Debug, Serialize)]
pub(super) struct Decoding {
    pub reads_per_second: f64,
    pub sllurp_per_second: Option<f64>,
}

pub(super) fn measure(setup: &Setup) -> Result<Decoding> {
    let mut device = Device::default();
    for number in 0..setup.items {
        let (epc, seen_at) = (tag(number % 1000, number)?, Some(1_772_442_900_000_000));
        device.report(&TagReport {
            epc,
            antenna: Some(1),
            rssi: Some(-60.0),
            seen_at,
            tid: None,
            user: None,
        });
    }
    let stream = device.take_output();

    let mut session = Session::new(Settings::default(), Duration::ZERO);
    let (mut events, mut count, started) = (Vec::new(), 0, Instant::now());
    for chunk in stream.chunks(CHUNK_BYTES) {
        session.receive(chunk, Duration::ZERO, &mut events)?;
        count += events.drain(..).count();
    }
    let reads_per_second = count as f64 / started.elapsed().as_secs_f64();
    ensure!(count == setup.items as usize, "{count} reads were decoded");

    let folder = setup.folder()?;
    let (file, share) = (folder.path().join("reports"), setup.items / READS_PER_PEER_READ);
    fs::write(&file, stream)?;
    let peer =
        Command::new(&setup.python).args(["-c", PEER]).arg(file).arg(share.to_string()).output();
    let sllurp_per_second =
        peer.ok().and_then(|it| String::from_utf8(it.stdout).ok()?.trim().parse().ok());
    Ok(Decoding { reads_per_second, sllurp_per_second })
}
