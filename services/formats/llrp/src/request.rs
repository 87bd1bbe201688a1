//! What a client asks of a reader. Every reader refuses something, so it asks for little.

use std::time::Duration;

use crate::{
    Malformed,
    frame::kind,
    parameter::{Fields, KEEPALIVE_SPEC, tlv},
};

pub(crate) const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(3);
pub(crate) const TID_OPERATION: u16 = 1;
pub(crate) const USER_OPERATION: u16 = 2;
const OUR_SPEC: [u8; 4] = 1_u32.to_be_bytes();
const EVERY_SPEC: [u8; 4] = [0; 4];
const GEN2: u8 = 1;

/// How to run the inventory. What is not set is left to the reader.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    pub antennas: Vec<u16>,
    /// In dBm. The reader's highest level that does not exceed it is used, or else its lowest.
    pub transmit_power: Option<f32>,
    /// The Gen2 session, from 0 to 3.
    pub session: Option<u8>,
    pub reads_tid: bool,
    pub reads_user: bool,
}

/// One request of the set-up, which waits for its response.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Capabilities,
    DeleteAccessSpecs,
    DeleteRoSpecs,
    /// For readers that do not know that id 0 means all.
    DeleteOwnAccessSpec,
    DeleteOwnRoSpec,
    Keepalives,
    Events,
    /// Events tell only of changes, so an antenna that was lost before we came must be asked for.
    Antennas,
    AddRoSpec,
    AddAccessSpec,
    EnableAccessSpec,
    EnableRoSpec,
    StartRoSpec,
}

/// What it means when a reader refuses a step.
pub(crate) enum Refusal {
    Harmless,
    Warning(&'static str),
    Fatal(&'static str),
}

impl Step {
    pub fn all(settings: &Settings) -> Vec<Self> {
        use Step::*;
        let access = settings.reads_tid || settings.reads_user;
        let mut steps = Vec::from_iter(settings.transmit_power.map(|_| Capabilities));
        steps.extend([DeleteAccessSpecs, DeleteRoSpecs, DeleteOwnAccessSpec, DeleteOwnRoSpec]);
        steps.extend([Keepalives, Events, Antennas, AddRoSpec]);
        steps.extend([AddAccessSpec, EnableAccessSpec].into_iter().filter(|_| access));
        steps.extend([EnableRoSpec, StartRoSpec]);
        steps
    }

    pub fn refusal(self) -> Refusal {
        match self {
            Self::Capabilities => Refusal::Fatal("to list its power levels"),
            Self::Keepalives => Refusal::Warning("to send keep-alives"),
            Self::Events => Refusal::Warning("to report GPI events"),
            Self::AddAccessSpec => Refusal::Warning("to read tag memory"),
            Self::AddRoSpec | Self::EnableRoSpec | Self::StartRoSpec => {
                Refusal::Fatal("the ROSpec")
            }
            _ => Refusal::Harmless,
        }
    }

    /// The message's type and body.
    pub fn message(self, settings: &Settings, transmitter: &[u8]) -> (u16, Vec<u8>) {
        const REGULATORY_CAPABILITIES: u8 = 3;
        const PROPERTIES_OF_ALL_ANTENNAS: [u8; 7] = [0, 0, 2, 0, 0, 0, 0];
        let config = |parameters: &[&[u8]]| {
            (kind::SET_READER_CONFIG, [&[0][..], &parameters.concat()].concat())
        };
        match self {
            Self::Capabilities => (kind::GET_READER_CAPABILITIES, vec![REGULATORY_CAPABILITIES]),
            Self::DeleteAccessSpecs => (kind::DELETE_ACCESSSPEC, EVERY_SPEC.into()),
            Self::DeleteRoSpecs => (kind::DELETE_ROSPEC, EVERY_SPEC.into()),
            Self::DeleteOwnAccessSpec => (kind::DELETE_ACCESSSPEC, OUR_SPEC.into()),
            Self::DeleteOwnRoSpec => (kind::DELETE_ROSPEC, OUR_SPEC.into()),
            Self::Keepalives => {
                let interval = (KEEPALIVE_INTERVAL.as_millis() as u32).to_be_bytes();
                config(&[&tlv(KEEPALIVE_SPEC, &[&[1], &interval])])
            }
            Self::Events => config(&[&event_notifications()]),
            Self::Antennas => (kind::GET_READER_CONFIG, PROPERTIES_OF_ALL_ANTENNAS.into()),
            Self::AddRoSpec => (kind::ADD_ROSPEC, ro_spec(settings, transmitter)),
            Self::AddAccessSpec => (kind::ADD_ACCESSSPEC, access_spec(settings)),
            Self::EnableAccessSpec => (kind::ENABLE_ACCESSSPEC, OUR_SPEC.into()),
            Self::EnableRoSpec => (kind::ENABLE_ROSPEC, OUR_SPEC.into()),
            Self::StartRoSpec => (kind::START_ROSPEC, OUR_SPEC.into()),
        }
    }
}

fn event_notifications() -> Vec<u8> {
    const NOTIFICATION_SPEC: u16 = 244;
    const NOTIFICATION_STATE: u16 = 245;
    const GPI_ROSPEC_EXCEPTION_AND_ANTENNA: [u8; 4] = [1, 2, 4, 8];
    let states =
        GPI_ROSPEC_EXCEPTION_AND_ANTENNA.map(|event| tlv(NOTIFICATION_STATE, &[&[0, event, 0x80]]));
    tlv(NOTIFICATION_SPEC, &[&states.concat()])
}

/// An inventory that is started by a request, never stops, and reports each read at once.
fn ro_spec(settings: &Settings, transmitter: &[u8]) -> Vec<u8> {
    const RO_SPEC: u16 = 177;
    const BOUNDARY: u16 = 178;
    const START_TRIGGER: u16 = 179;
    const STOP_TRIGGER: u16 = 182;
    const AI_SPEC: u16 = 183;
    const AI_STOP_TRIGGER: u16 = 184;
    const INVENTORY_PARAMETERS: u16 = 186;
    const ANTENNA_CONFIGURATION: u16 = 222;
    const REPORT_SPEC: u16 = 237;
    const CONTENT_SELECTOR: u16 = 238;
    const INVENTORY_COMMAND: u16 = 330;
    const SINGULATION_CONTROL: u16 = 336;
    const NULL_TRIGGER: [u8; 5] = [0; 5];
    const UPON_ONE_TAG: [u8; 3] = [2, 0, 1];
    const ANTENNA_RSSI_AND_LAST_SEEN: [u8; 2] = [0x15, 0];
    const TAG_POPULATION: [u8; 2] = [0, 32];

    let singulation =
        |session: u8| tlv(SINGULATION_CONTROL, &[&[session << 6], &TAG_POPULATION, &[0; 4]]);
    let command = settings.session.map(|it| tlv(INVENTORY_COMMAND, &[&[0], &singulation(it)]));
    let options = [transmitter, &command.unwrap_or_default()].concat();
    // Antenna 0 is all of them.
    let configuration =
        (!options.is_empty()).then(|| tlv(ANTENNA_CONFIGURATION, &[&[0, 0], &options]));
    let antennas = if settings.antennas.is_empty() { &[0][..] } else { &settings.antennas };
    let antennas: Vec<u8> =
        [antennas.len() as u16].iter().chain(antennas).flat_map(|it| it.to_be_bytes()).collect();

    let boundary =
        tlv(BOUNDARY, &[&tlv(START_TRIGGER, &[&[0]]), &tlv(STOP_TRIGGER, &[&NULL_TRIGGER])]);
    let parameters =
        tlv(INVENTORY_PARAMETERS, &[&[0, 1, GEN2], &configuration.unwrap_or_default()]);
    let inventory =
        tlv(AI_SPEC, &[&antennas, &tlv(AI_STOP_TRIGGER, &[&NULL_TRIGGER]), &parameters]);
    let reports =
        tlv(REPORT_SPEC, &[&UPON_ONE_TAG, &tlv(CONTENT_SELECTOR, &[&ANTENNA_RSSI_AND_LAST_SEEN])]);
    tlv(RO_SPEC, &[&OUR_SPEC, &[0, 0], &boundary, &inventory, &reports])
}

/// Reads whole banks of every tag. The TID comes first, as a tag may have no user memory.
fn access_spec(settings: &Settings) -> Vec<u8> {
    const ACCESS_SPEC: u16 = 207;
    const STOP_TRIGGER: u16 = 208;
    const COMMAND: u16 = 209;
    const TAG_SPEC: u16 = 338;
    const TARGET_TAG: u16 = 339;
    const READ: u16 = 341;
    const ANY_EPC: [u8; 7] = [0x60, 0, 0, 0, 0, 0, 0];

    let banks = [(settings.reads_tid, TID_OPERATION, 2), (settings.reads_user, USER_OPERATION, 3)];
    let reads = banks
        .into_iter()
        .filter(|(is_wanted, ..)| *is_wanted)
        .flat_map(|(_, id, bank)| tlv(READ, &[&id.to_be_bytes(), &[0; 4], &[bank << 6], &[0; 4]]));
    let command =
        tlv(COMMAND, &[&tlv(TAG_SPEC, &[&tlv(TARGET_TAG, &[&ANY_EPC])]), &Vec::from_iter(reads)]);
    tlv(
        ACCESS_SPEC,
        &[&OUR_SPEC, &[0, 0, GEN2, 0], &OUR_SPEC, &tlv(STOP_TRIGGER, &[&[0; 3]]), &command],
    )
}

/// The RFTransmitter parameter for a power, from the reader's own tables.
pub(crate) fn transmitter(
    mut capabilities: Fields<'_>,
    dbm: f32,
) -> Result<Option<Vec<u8>>, Malformed> {
    const REGULATORY: u16 = 143;
    const UHF_BAND: u16 = 144;
    const POWER_LEVEL: u16 = 145;
    const FREQUENCIES: u16 = 146;
    const HOP_TABLE: u16 = 147;
    const RF_TRANSMITTER: u16 = 224;

    let Some(mut regulatory) = capabilities.find(REGULATORY)? else { return Ok(None) };
    regulatory.bytes(4)?;
    let Some(mut band) = regulatory.find(UHF_BAND)? else { return Ok(None) };
    let (mut levels, mut hop_table) = (Vec::new(), 0);
    while let Some((kind, mut content)) = band.parameter()? {
        if kind == POWER_LEVEL {
            levels.push((content.u16()?, content.u16()?.cast_signed()));
        } else if kind == FREQUENCIES {
            content.u8()?;
            hop_table = content.find(HOP_TABLE)?.map_or(Ok(0), |mut table| table.u8())?;
        }
    }
    levels.sort_by_key(|(_, hundredths)| *hundredths);
    let level =
        levels.iter().rfind(|(_, it)| f32::from(*it) <= (dbm * 100.0).round()).or(levels.first());
    Ok(level.map(|(index, _)| tlv(RF_TRANSMITTER, &[&[0, hop_table, 0, 1], &index.to_be_bytes()])))
}
