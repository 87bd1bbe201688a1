//! The thin driver of an LLRP session: a socket and a clock.

use std::{convert::Infallible, time::Duration};

use collector::addresses;
use intake::TagRead;
use llrp::{Event, Session, Settings, TagReport};
use stock::{Extra, Timestamp};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::{sleep, timeout},
};

use crate::{
    definition::split_address,
    link::{Connection, Link},
};

const MAX_CONNECT_TIME: Duration = Duration::from_secs(3);
const MAX_WRITE_TIME: Duration = Duration::from_secs(5);
const BUFFER_BYTES: usize = 16 << 10;
/// Readers send each read by itself. Waiting this long after some lets the next come as a batch.
const GATHER_TIME: Duration = Duration::from_millis(20);

/// It says farewell however it ends, which is mostly by being dropped.
struct Line {
    socket: TcpStream,
    session: Session,
}

impl Drop for Line {
    fn drop(&mut self) {
        self.socket.try_write(&self.session.farewell()).ok();
    }
}

pub(crate) async fn run(
    connection: &mut Connection<'_>,
    address: &str,
) -> Result<Infallible, String> {
    let (host, port) = split_address(address)?;
    let connect = async { TcpStream::connect(&addresses(&host, port).await?[..]).await };
    let socket = (timeout(MAX_CONNECT_TIME, connect).await.unwrap_or_else(|late| Err(late.into())))
        .map_err(|error| format!("cannot connect to {address}: {error}"))?;
    let broken = |error: std::io::Error| format!("its connection broke: {error}");
    socket.set_nodelay(true).map_err(broken)?;

    let reception = connection.sink.reception();
    let session = Session::new(settings(connection.link), reception.now());
    let Line { socket, session } = &mut Line { socket, session };
    let mut buffer = vec![0; BUFFER_BYTES];
    loop {
        let wait = session.deadline().saturating_sub(reception.now());
        let bytes = match timeout(wait, socket.read(&mut buffer)).await {
            Ok(Ok(0)) => return Err("it closed the connection".into()),
            Ok(length) => &buffer[..length.map_err(broken)?],
            Err(_) => &[],
        };
        let mut events = Vec::new();
        let outcome = session.receive(bytes, reception.now(), &mut events);
        // Bytes that trickle in without making a message must not keep a session alive.
        let outcome = outcome.and_then(|()| session.check(reception.now()));
        let sent = timeout(MAX_WRITE_TIME, socket.write_all(&session.take_output())).await;
        let should_gather = !events.is_empty() && bytes.len() < BUFFER_BYTES;
        handle(connection, events).await;
        outcome.map_err(|failure| failure.to_string())?;
        sent.unwrap_or_else(|late| Err(late.into())).map_err(broken)?;
        if should_gather {
            sleep(GATHER_TIME).await;
        }
    }
}

fn settings(Link { definition, banks, .. }: &Link) -> Settings {
    Settings {
        antennas: definition.enabled_antennas.clone(),
        transmit_power: definition.transmit_power,
        session: definition.session,
        reads_tid: banks.tid,
        reads_user: banks.user,
    }
}

async fn handle(connection: &mut Connection<'_>, events: Vec<Event>) {
    let (reception, name) = (connection.sink.reception(), &connection.link.name);
    let (mut reads, mut clock) = (Vec::new(), None);
    for event in events {
        match event {
            Event::Running => connection.mark_connected(),
            Event::Warning(warning) => reception.note_warning(name, warning),
            Event::Antenna { port, is_connected } => {
                reception.note_part(name, format!("antenna {port}"), is_connected)
            }
            Event::Tag(report) => {
                clock = report.seen_at.or(clock);
                reads.push(read(report));
            }
            Event::Gpi { port, is_high } => {
                // What was read before the signal belongs to the cycle that it ends.
                connection.deliver(std::mem::take(&mut reads)).await;
                connection.sink.signal(name, port, is_high).await;
            }
        }
    }
    clock.map(|time| reception.check_time(name, Timestamp(time), Timestamp::now()));
    connection.deliver(reads).await;
}

/// Each read is reported as it happens, so our clock tells its time better than the reader's.
fn read(TagReport { epc, antenna, rssi, tid, user, .. }: TagReport) -> TagRead {
    TagRead { antenna, rssi, ..TagRead::of(epc, Some(Timestamp::now())) }.with(Extra {
        tid,
        user,
        ..Extra::default()
    })
}
