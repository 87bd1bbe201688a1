//! Parameters: with a type and a length (TLV), or with a type that implies one (TV; section 16.2).

use crate::Malformed;

pub(crate) const ANTENNA_ID: u16 = 1;
pub(crate) const FIRST_SEEN_UTC: u16 = 2;
pub(crate) const LAST_SEEN_UTC: u16 = 4;
pub(crate) const PEAK_RSSI: u16 = 6;
pub(crate) const EPC_96: u16 = 13;
pub(crate) const UTC_TIMESTAMP: u16 = 128;
pub(crate) const KEEPALIVE_SPEC: u16 = 220;
pub(crate) const TAG_REPORT_DATA: u16 = 240;
pub(crate) const EPC_DATA: u16 = 241;
pub(crate) const READER_EVENT_DATA: u16 = 246;
pub(crate) const CONNECTION_ATTEMPT_EVENT: u16 = 256;
pub(crate) const LLRP_STATUS: u16 = 287;

/// The lengths of the TV parameters' values, from type 1.
const TV_BYTES: [usize; 20] = [2, 8, 8, 8, 8, 1, 2, 2, 4, 2, 2, 2, 12, 2, 2, 4, 2, 4, 2, 2];
const TV_FLAG: u8 = 0x80;
const TLV_HEADER_BYTES: usize = 4;

/// What is left to read of a message or a parameter.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], Malformed> {
        self.0.split_off(..count).ok_or_else(cut_short)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Malformed> {
        self.bytes(N)?.try_into().map_err(|_| cut_short())
    }

    pub fn u8(&mut self) -> Result<u8, Malformed> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Malformed> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Malformed> {
        self.array().map(u32::from_be_bytes)
    }

    /// A count, and that many members of `size` bytes.
    pub fn counted(&mut self, size: usize) -> Result<&'a [u8], Malformed> {
        let count = usize::from(self.u16()?);
        self.bytes(count * size)
    }

    pub fn text(&mut self) -> Result<String, Malformed> {
        let text = String::from_utf8_lossy(self.counted(1)?);
        Ok(text.chars().filter(|c| !c.is_control()).take(300).collect())
    }

    /// The next parameter's type and content, or `None` at the end.
    pub fn parameter(&mut self) -> Result<Option<(u16, Self)>, Malformed> {
        let Some(first) = self.0.first() else { return Ok(None) };
        let (kind, length) = if first & TV_FLAG != 0 {
            let kind = self.u8()? & !TV_FLAG;
            let length = TV_BYTES.get(usize::from(kind).wrapping_sub(1));
            (
                u16::from(kind),
                *length.ok_or_else(|| Malformed(format!("no TV parameter has type {kind}")))?,
            )
        } else {
            let kind = self.u16()? & 0x3FF;
            (kind, usize::from(self.u16()?).checked_sub(TLV_HEADER_BYTES).ok_or_else(cut_short)?)
        };
        Ok(Some((kind, Self(self.bytes(length)?))))
    }

    /// Skips to the next parameter of a type.
    pub fn find(&mut self, wanted: u16) -> Result<Option<Self>, Malformed> {
        while let Some((kind, content)) = self.parameter()? {
            if kind == wanted {
                return Ok(Some(content));
            }
        }
        Ok(None)
    }
}

fn cut_short() -> Malformed {
    Malformed("a parameter does not fit its length".into())
}

pub(crate) fn tlv(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    let length = (TLV_HEADER_BYTES + content.len()) as u16;
    [&kind.to_be_bytes()[..], &length.to_be_bytes(), &content].concat()
}

pub(crate) fn tv(kind: u16, value: &[u8]) -> Vec<u8> {
    [&[TV_FLAG | kind as u8], value].concat()
}
