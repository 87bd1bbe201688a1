//! A simulated reader's end of one connection. It agrees to any spec, and reports what it is told.

use std::time::Duration;

use crate::{
    Malformed, TagReport,
    frame::{Frame, Framer, kind},
    parameter::{
        ANTENNA_ID, CONNECTION_ATTEMPT_EVENT, EPC_96, EPC_DATA, Fields, KEEPALIVE_SPEC,
        LAST_SEEN_UTC, LLRP_STATUS, PEAK_RSSI, READER_EVENT_DATA, TAG_REPORT_DATA, UTC_TIMESTAMP,
        tlv, tv,
    },
};

#[derive(Debug, Default)]
pub struct Device {
    framer: Framer,
    is_running: bool,
    keepalive_interval: Option<Duration>,
    last_keepalive: Duration,
    output: Vec<u8>,
}

impl Device {
    /// Greets a client, or with `is_busy` turns it away.
    pub fn new(is_busy: bool, utc_microseconds: i64) -> Self {
        let time = tlv(UTC_TIMESTAMP, &[&utc_microseconds.to_be_bytes()]);
        let attempt = tlv(CONNECTION_ATTEMPT_EVENT, &[&[0, if is_busy { 2 } else { 0 }]]);
        let mut device = Self::default();
        device.send(kind::READER_EVENT_NOTIFICATION, &tlv(READER_EVENT_DATA, &[&time, &attempt]));
        device
    }

    /// Whether its client has started an inventory.
    pub fn is_running(&self) -> bool {
        self.is_running
    }

    pub fn receive(&mut self, bytes: &[u8]) -> Result<(), Malformed> {
        let Self { framer, is_running, keepalive_interval, output, .. } = self;
        framer.feed(bytes, |Frame { kind, id, body }| {
            match kind {
                kind::START_ROSPEC | kind::ENABLE_ROSPEC => *is_running = true,
                kind::STOP_ROSPEC | kind::DISABLE_ROSPEC | kind::DELETE_ROSPEC => {
                    *is_running = false
                }
                kind::SET_READER_CONFIG => {
                    *keepalive_interval = interval(body)?.or(*keepalive_interval)
                }
                _ => {}
            }
            let (kind, status) = match kind {
                kind::KEEPALIVE_ACK | kind::ENABLE_EVENTS_AND_REPORTS => return Ok(()),
                kind::CLOSE_CONNECTION => (kind::CLOSE_CONNECTION_RESPONSE, 0),
                ..=kind::ENABLE_ACCESSSPEC => (kind + kind::TO_RESPONSE, 0),
                _ => (kind::ERROR_MESSAGE, UNSUPPORTED_MESSAGE),
            };
            Frame { kind, id, body: &tlv(LLRP_STATUS, &[&[0, status, 0, 0]]) }.write(output);
            Ok(())
        })
    }

    /// Sends a keep-alive if one is due.
    pub fn tick(&mut self, now: Duration) {
        if self.keepalive_interval.is_some_and(|interval| now >= self.last_keepalive + interval) {
            self.last_keepalive = now;
            self.send(kind::KEEPALIVE, &[]);
        }
    }

    /// Reports a tag's EPC, antenna, RSSI and time, in a message of its own.
    pub fn report(&mut self, tag: &TagReport) {
        let bytes = hex::decode(tag.epc.hex().unwrap_or_default()).unwrap_or_default();
        let fields = [
            Some(match bytes.len() * 8 {
                96 => tv(EPC_96, &bytes),
                bits => tlv(EPC_DATA, &[&(bits as u16).to_be_bytes(), &bytes]),
            }),
            tag.antenna.map(|antenna| tv(ANTENNA_ID, &antenna.to_be_bytes())),
            tag.rssi.map(|rssi| tv(PEAK_RSSI, &(rssi as i8).to_be_bytes())),
            tag.seen_at.map(|time| tv(LAST_SEEN_UTC, &time.to_be_bytes())),
        ];
        let fields = fields.each_ref().map(|field| field.as_deref().unwrap_or_default());
        self.send(kind::RO_ACCESS_REPORT, &tlv(TAG_REPORT_DATA, &fields));
    }

    /// The bytes that are to be sent.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }

    fn send(&mut self, kind: u16, body: &[u8]) {
        Frame { kind, id: 0, body }.write(&mut self.output);
    }
}

const UNSUPPORTED_MESSAGE: u8 = 109;

fn interval(config: &[u8]) -> Result<Option<Duration>, Malformed> {
    let mut fields = Fields(config);
    fields.u8()?;
    let Some(mut spec) = fields.find(KEEPALIVE_SPEC)? else { return Ok(None) };
    let (is_periodic, milliseconds) = (spec.u8()? == 1, spec.u32()?);
    Ok(is_periodic.then(|| Duration::from_millis(milliseconds.into())))
}
