//! The thin driver of an LLRP session: a socket and a clock.

use std::{convert::Infallible, time::Duration};

use intake::TagRead;
use llrp::{Event, Session, Settings, TagReport};
use stock::{Extra, Timestamp};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::{sleep, timeout},
};
use webhooks::addresses;

use super::connection::{Connection, Link};
use crate::{Reception, definition::split_address, disconnected::Disconnected, part::Part};

const MAX_CONNECT_TIME: Duration = Duration::from_secs(3);
const MAX_WRITE_TIME: Duration = Duration::from_secs(5);
const BUFFER_BYTES: usize = 16 << 10;
/// Readers send each read by itself. Waiting this long after some lets the next come as a batch.
const GATHER_TIME: Duration = Duration::from_millis(20);

/// It says farewell however it ends, which is mostly by being dropped.
struct LlrpSocket {
    socket: TcpStream,
    session: Session,
}

impl Drop for LlrpSocket {
    fn drop(&mut self) {
        self.socket.try_write(&self.session.farewell()).ok();
    }
}

pub(crate) async fn run(
    connection: &mut Connection<'_>,
    address: &str,
) -> Result<Infallible, Disconnected> {
    let (host, port) = split_address(address).map_err(Disconnected::because)?;
    let connect = async { TcpStream::connect(&addresses(&host, port).await?[..]).await };
    let socket = (timeout(MAX_CONNECT_TIME, connect).await.unwrap_or_else(|late| Err(late.into())))
        .map_err(|error| Disconnected::because(format!("cannot connect to {address}: {error}")))?;
    let broken =
        |error: std::io::Error| Disconnected::because(format!("its connection broke: {error}"));
    socket.set_nodelay(true).map_err(broken)?;

    let reception = connection.sink.reception();
    for link in connection.links {
        reception.with_health(&link.name, |health| health.notes.start_anew());
    }
    let session = Session::new(settings(connection.links, reception), reception.now());
    let LlrpSocket { socket, session } = &mut LlrpSocket { socket, session };
    let (mut buffer, mut is_running) = (vec![0; BUFFER_BYTES], false);
    loop {
        let wait = session.deadline().saturating_sub(reception.now());
        let bytes = match timeout(wait, socket.read(&mut buffer)).await {
            Ok(Ok(0)) => return Err(Disconnected::because("it closed the connection")),
            Ok(length) => &buffer[..length.map_err(broken)?],
            Err(_) => &[],
        };
        let mut events = Vec::new();
        let outcome = session.receive(bytes, reception.now(), &mut events);
        // Bytes that trickle in without making a message must not keep a session alive.
        let outcome = outcome.and_then(|()| session.check(reception.now()));
        let sent = timeout(MAX_WRITE_TIME, socket.write_all(&session.take_output())).await;
        let should_gather = !events.is_empty() && bytes.len() < BUFFER_BYTES;
        is_running |= events.contains(&Event::Running);
        handle(connection, events, is_running && !bytes.is_empty() && outcome.is_ok()).await;
        outcome.map_err(Disconnected::because)?;
        sent.unwrap_or_else(|late| Err(late.into())).map_err(broken)?;
        if should_gather {
            sleep(GATHER_TIME).await;
        }
    }
}

/// One inventory that serves all the readers. Of two that differ in power or session, the first wins.
fn settings(links: &[Link], reception: &Reception) -> Settings {
    let definitions = || links.iter().map(|link| &link.definition);
    let mut antennas = Vec::new();
    if definitions().all(|it| !it.enabled_antennas.is_empty()) {
        for port in definitions().flat_map(|it| &it.enabled_antennas) {
            antennas.extend((!antennas.contains(port)).then_some(*port));
        }
    }
    let transmit_power = definitions().find_map(|it| it.transmit_power);
    let session = definitions().find_map(|it| it.session);
    for Link { name, definition, .. } in links {
        if definition.transmit_power.or(transmit_power) != transmit_power
            || definition.session.or(session) != session
        {
            let warning = "it has the power and session of another reader of its address";
            reception.note_warning(name, warning.into());
        }
    }
    let reads_tid = links.iter().any(|link| link.banks.tid);
    let reads_user = links.iter().any(|link| link.banks.user);
    Settings { antennas, transmit_power, session, reads_tid, reads_user }
}

async fn handle(connection: &mut Connection<'_>, events: Vec<Event>, is_alive: bool) {
    let (reception, links) = (connection.sink.reception(), connection.links);
    let names = || links.iter().map(|link| &link.name);
    let (mut reads, mut clock) = (Vec::new(), None);
    for event in events {
        match event {
            Event::Running => connection.mark_connected(),
            Event::Warning(text) => names().for_each(|it| reception.note_warning(it, text.clone())),
            Event::LostReads => {
                for name in names() {
                    reception.note_warning(name, "its buffer overflowed, and it lost reads".into());
                    reception.note_gap(name);
                }
            }
            Event::Antenna { port, is_connected } => {
                names().for_each(|it| reception.note_part(it, Part::Antenna(port), is_connected));
            }
            Event::Tag(report) => {
                clock = report.seen_at.or(clock);
                reads.push(read(report));
            }
            Event::Gpi { port, is_high } => {
                // What was read before the signal belongs to the cycle that it ends.
                share_out(connection, std::mem::take(&mut reads)).await;
                for name in names() {
                    connection.sink.signal(name, port, is_high).await;
                }
            }
        }
    }
    for (name, time) in names().filter_map(|name| Some((name, clock?))) {
        reception.check_time(name, Timestamp(time), Timestamp::now());
    }
    // A reader that is still being set up sees nothing, so its answers are no sign of health.
    // Neither is the silence or the fault that ends its session.
    if is_alive || !reads.is_empty() {
        share_out(connection, reads).await;
    }
}

/// Gives each reader the reads of its own antennas.
async fn share_out(connection: &mut Connection<'_>, reads: Vec<TagRead>) {
    if let [link] = connection.links {
        return connection.deliver(link, reads).await;
    }
    let has_unnamed = reads.iter().any(|read| read.antenna.is_none());
    for link in connection.links {
        if has_unnamed && !link.definition.uses(None) {
            let error = "it shares its address, and a read did not name its antenna";
            connection.sink.reception().note_error(&link.name, error);
            connection.sink.reception().note_gap(&link.name);
        }
        let own = reads.iter().filter(|read| link.definition.uses(read.antenna));
        connection.deliver(link, own.cloned().collect()).await;
    }
}

/// Each read is reported as it happens, so our clock tells its time better than the reader's.
fn read(TagReport { epc, antenna, rssi, tid, user, .. }: TagReport) -> TagRead {
    TagRead { antenna, rssi, ..TagRead::of(epc, Some(Timestamp::now())) }.with(Extra {
        tid,
        user,
        ..Extra::default()
    })
}
