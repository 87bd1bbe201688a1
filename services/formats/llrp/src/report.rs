use epc::Epc;

use crate::{
    Malformed,
    parameter::{ANTENNA_ID, EPC_96, EPC_DATA, FIRST_SEEN_UTC, Fields, LAST_SEEN_UTC, PEAK_RSSI},
    request::{TID_OPERATION, USER_OPERATION},
};

const C1G2_READ_RESULT: u16 = 349;
const CUSTOM: u16 = 1023;
const IMPINJ: u32 = 25882;
const IMPINJ_TID: u32 = 55;
const IMPINJ_RSSI: u32 = 57;

/// One TagReportData. All but the EPC is optional.
#[derive(Debug, Clone, PartialEq)]
pub struct TagReport {
    pub epc: Epc,
    pub antenna: Option<u16>,
    /// In dBm.
    pub rssi: Option<f32>,
    /// Microseconds since 1970, by the reader's clock.
    pub seen_at: Option<i64>,
    /// In upper-case hex.
    pub tid: Option<String>,
    pub user: Option<String>,
}

impl TagReport {
    /// `None` for a tag whose EPC is empty or longer than Gen2 allows.
    pub(crate) fn read(mut fields: Fields<'_>) -> Result<Option<Self>, Malformed> {
        let (mut epc, mut antenna, mut rssi, mut seen_at, mut tid, mut user) = Default::default();
        let memory = |words: &[u8]| (!words.is_empty()).then(|| hex::encode_upper(words));
        while let Some((kind, mut value)) = fields.parameter()? {
            match kind {
                EPC_96 => epc = Epc::from_bits(value.0, 96),
                EPC_DATA => {
                    let bits = usize::from(value.u16()?);
                    epc = Epc::from_bits(value.bytes(bits.div_ceil(8))?, bits);
                }
                ANTENNA_ID => antenna = Some(value.u16()?),
                PEAK_RSSI => rssi = Option::or(rssi, Some(f32::from(value.u8()?.cast_signed()))),
                FIRST_SEEN_UTC | LAST_SEEN_UTC => {
                    seen_at = Option::max(seen_at, Some(i64::from_be_bytes(value.array()?)));
                }
                C1G2_READ_RESULT => match (value.u8()?, value.u16()?) {
                    (0, TID_OPERATION) => tid = memory(value.counted(2)?),
                    (0, USER_OPERATION) => user = memory(value.counted(2)?),
                    _ => {}
                },
                CUSTOM => match (value.u32(), value.u32()) {
                    (Ok(IMPINJ), Ok(IMPINJ_TID)) => tid = memory(value.counted(2)?),
                    (Ok(IMPINJ), Ok(IMPINJ_RSSI)) => {
                        rssi = Some(f32::from(value.u16()?.cast_signed()) / 100.0)
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        Ok(epc.map(|epc| Self { epc, antenna, rssi, seen_at, tid, user }))
    }
}
