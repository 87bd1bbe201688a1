//! Messages: a header of ten bytes, and a body (section 16.1).

const HEADER_BYTES: usize = 10;
const MAX_MESSAGE_BYTES: usize = 1 << 20;
/// That of 1.0.1, in which we write.
const VERSION: u16 = 1;
/// A reader of LLRP 1.1 may greet in this one, and goes on in the version that it is spoken to in.
const LATER_VERSION: u16 = 2;

/// The types of the messages that we use.
pub(crate) mod kind {
    pub const GET_READER_CAPABILITIES: u16 = 1;
    pub const GET_READER_CONFIG: u16 = 2;
    pub const SET_READER_CONFIG: u16 = 3;
    pub const CLOSE_CONNECTION_RESPONSE: u16 = 4;
    pub const CLOSE_CONNECTION: u16 = 14;
    pub const ADD_ROSPEC: u16 = 20;
    pub const DELETE_ROSPEC: u16 = 21;
    pub const START_ROSPEC: u16 = 22;
    pub const STOP_ROSPEC: u16 = 23;
    pub const ENABLE_ROSPEC: u16 = 24;
    pub const DISABLE_ROSPEC: u16 = 25;
    pub const ADD_ACCESSSPEC: u16 = 40;
    pub const DELETE_ACCESSSPEC: u16 = 41;
    pub const ENABLE_ACCESSSPEC: u16 = 42;
    pub const RO_ACCESS_REPORT: u16 = 61;
    pub const KEEPALIVE: u16 = 62;
    pub const READER_EVENT_NOTIFICATION: u16 = 63;
    pub const ENABLE_EVENTS_AND_REPORTS: u16 = 64;
    pub const KEEPALIVE_ACK: u16 = 72;
    pub const ERROR_MESSAGE: u16 = 100;
    /// A request's response has a type this much greater.
    pub const TO_RESPONSE: u16 = 10;
}

/// Bytes that are not LLRP. Nothing after them can be trusted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("it sent a malformed message: {0}")]
pub struct Malformed(pub(crate) String);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub kind: u16,
    pub id: u32,
    pub body: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Takes the first message off `bytes`, if all of it has come.
    pub fn take(bytes: &mut &'a [u8]) -> Result<Option<Self>, Malformed> {
        let Some(&[a, b, l0, l1, l2, l3, i0, i1, i2, i3]) = bytes.first_chunk::<HEADER_BYTES>()
        else {
            return Ok(None);
        };
        let (start, length) =
            (u16::from_be_bytes([a, b]), u32::from_be_bytes([l0, l1, l2, l3]) as usize);
        if !matches!(start >> 10, VERSION | LATER_VERSION) {
            return Err(Malformed("its header is not that of LLRP 1.0.1 or 1.1".into()));
        }
        if !(HEADER_BYTES..=MAX_MESSAGE_BYTES).contains(&length) {
            let cause =
                format!("its length is {length}, not {HEADER_BYTES} to {MAX_MESSAGE_BYTES}");
            return Err(Malformed(cause));
        }
        let id = u32::from_be_bytes([i0, i1, i2, i3]);
        Ok(bytes.split_off(..length).map(|it| Self {
            kind: start & 0x3FF,
            id,
            body: &it[HEADER_BYTES..],
        }))
    }

    pub fn write(self, output: &mut Vec<u8>) {
        output.extend((VERSION << 10 | self.kind).to_be_bytes());
        output.extend(((HEADER_BYTES + self.body.len()) as u32).to_be_bytes());
        output.extend(self.id.to_be_bytes());
        output.extend(self.body);
    }
}

/// Cuts a stream into messages, wherever TCP has split it.
#[derive(Debug, Default)]
pub(crate) struct Framer(Vec<u8>);

impl Framer {
    pub fn feed<E: From<Malformed>>(
        &mut self,
        bytes: &[u8],
        mut handle: impl FnMut(Frame<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.0.extend(bytes);
        let mut rest = &self.0[..];
        while let Some(frame) = Frame::take(&mut rest)? {
            handle(frame)?;
        }
        self.0.drain(..self.0.len() - rest.len());
        Ok(())
    }
}
