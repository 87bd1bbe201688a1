//! An LLRP reader with made-up tags, for trying the service without hardware.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use epc::Epc;
use llrp::{Device, TagReport};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use stock::Timestamp;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    task::JoinSet,
    time::{Instant, interval},
};

const TICK: Duration = Duration::from_millis(50);
/// One read in this many is by the next antenna, and weaker.
const STRAY_READS: u32 = 10;

/// The antennas that a tag passes, for an equal time each. `None` is out of sight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Walk {
    /// It arrives at antenna 1, moves to antenna 2, leaves, and in time comes again.
    Through,
    /// It goes back and forth between antennas 1 and 2.
    Shuttle,
}

impl Walk {
    fn stops(self) -> &'static [Option<u16>] {
        match self {
            Self::Through => &[Some(1), Some(2), Some(2), None],
            Self::Shuttle => &[Some(1), Some(2)],
        }
    }
}

#[derive(Debug)]
pub struct Simulation {
    pub tags: Vec<Epc>,
    pub walk: Walk,
    /// How long one walk takes. The tags are spread evenly along it.
    pub period: Duration,
    pub reads_per_second: u32,
    /// How many reads it has sent.
    pub sent: AtomicU64,
    /// It sends no more reads than this.
    pub limit: AtomicU64,
}

impl Simulation {
    pub fn new(tags: Vec<Epc>, walk: Walk, period: Duration, reads_per_second: u32) -> Arc<Self> {
        Arc::new(Self {
            tags,
            walk,
            period,
            reads_per_second,
            sent: 0.into(),
            limit: u64::MAX.into(),
        })
    }

    /// Serves one client at a time, as a real reader does.
    pub async fn serve(self: Arc<Self>, listener: TcpListener) -> io::Result<()> {
        let (started, mut client) = (Instant::now(), JoinSet::new());
        loop {
            let (mut socket, _) = listener.accept().await?;
            client.try_join_next();
            if client.is_empty() {
                client.spawn(self.clone().talk(socket, started));
            } else {
                socket.write_all(&Device::new(true, Timestamp::now().0).take_output()).await.ok();
            }
        }
    }

    async fn talk(self: Arc<Self>, mut socket: TcpStream, started: Instant) -> io::Result<()> {
        socket.set_nodelay(true)?;
        let (mut device, mut random) =
            (Device::new(false, Timestamp::now().0), StdRng::seed_from_u64(1));
        let (mut ticks, mut buffer, mut owed) = (interval(TICK), [0; 4096], 0.0);
        loop {
            socket.write_all(&device.take_output()).await?;
            tokio::select! {
                length = socket.read(&mut buffer) => match length? {
                    0 => return Ok(()),
                    length => device.receive(&buffer[..length]).map_err(io::Error::other)?,
                },
                _ = ticks.tick() => {
                    device.tick(started.elapsed());
                    owed += f64::from(self.reads_per_second) * TICK.as_secs_f64();
                    let due = if device.is_running() { owed as u64 } else { 0 };
                    owed = owed.fract();
                    let room = self.limit.load(Ordering::Relaxed).saturating_sub(self.sent.load(Ordering::Relaxed));
                    for read in self.reads(started.elapsed(), &mut random).take(due.min(room) as usize) {
                        device.report(&read);
                        self.sent.fetch_add(1, Ordering::Relaxed);
                    }
                }
            }
        }
    }

    /// Endless reads of the tags that are in sight, if any are.
    fn reads(&self, elapsed: Duration, random: &mut StdRng) -> impl Iterator<Item = TagReport> {
        let (stops, now) = (self.walk.stops(), Timestamp::now().0);
        let place = |(index, epc)| {
            let progress =
                elapsed.div_duration_f64(self.period) + index as f64 / self.tags.len() as f64;
            Some((epc, (*stops.get((progress.fract() * stops.len() as f64) as usize)?)?))
        };
        let in_sight: Vec<(&Epc, u16)> = self.tags.iter().enumerate().filter_map(place).collect();
        std::iter::from_fn(move || {
            let (epc, near) = *in_sight.get(random.random_range(0..in_sight.len().max(1)))?;
            let is_stray = random.random_range(0..STRAY_READS) == 0;
            let (antenna, rssi) = if is_stray { (3 - near, -70.0) } else { (near, -52.0) };
            let (antenna, rssi) = (Some(antenna), Some(rssi + random.random_range(-3.0..3.0)));
            Some(TagReport {
                epc: epc.clone(),
                antenna,
                rssi,
                seen_at: Some(now),
                tid: None,
                user: None,
            })
        })
    }
}
