//! The client's end of one connection: it waits to be accepted, sets the reader up, and listens.

use std::{collections::VecDeque, time::Duration};

use crate::{
    Malformed, Settings, TagReport,
    frame::{Frame, Framer, kind},
    parameter::{
        CONNECTION_ATTEMPT_EVENT, Fields, LLRP_STATUS, READER_EVENT_DATA, TAG_REPORT_DATA,
    },
    request::{KEEPALIVE_INTERVAL, Refusal, Step, transmitter},
};

const MAX_ANSWER_TIME: Duration = Duration::from_secs(5);
/// Two keep-alives, and time for the second to arrive.
const MAX_SILENCE: Duration =
    KEEPALIVE_INTERVAL.saturating_mul(2).saturating_add(Duration::from_secs(1));

const ANTENNA_PROPERTIES: u16 = 221;
const GPI_EVENT: u16 = 248;
const ROSPEC_EVENT: u16 = 249;
const BUFFER_OVERFLOW_EVENT: u16 = 251;
const EXCEPTION_EVENT: u16 = 252;
const ANTENNA_EVENT: u16 = 255;
const CONNECTION_CLOSE_EVENT: u16 = 257;
const ROSPEC_STARTED: u8 = 0;
const ROSPEC_ENDED: u8 = 1;

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// The inventory has started.
    Running,
    Tag(TagReport),
    Gpi {
        port: u16,
        is_high: bool,
    },
    Antenna {
        port: u16,
        is_connected: bool,
    },
    /// Its buffer overflowed.
    LostReads,
    /// Something that its operator should know, and that does not end the session.
    Warning(String),
}

/// Why the connection must be closed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error("it refused {0}: {1}")]
    Refused(&'static str, String),
    #[error("{0}")]
    Lost(&'static str),
}

#[derive(Debug)]
pub struct Session {
    framer: Framer,
    conversation: Conversation,
}

#[derive(Debug)]
struct Conversation {
    settings: Settings,
    is_accepted: bool,
    has_started: bool,
    /// A reader that refuses to send them is asked something whenever it has been quiet.
    has_keepalives: bool,
    is_probed: bool,
    /// What is left of the set-up. The first step has been sent, as message `last_id`.
    steps: VecDeque<Step>,
    last_id: u32,
    transmitter: Vec<u8>,
    deadline: Duration,
    output: Vec<u8>,
}

impl Session {
    pub fn new(settings: Settings, now: Duration) -> Self {
        let conversation = Conversation {
            steps: Step::all(&settings).into(),
            settings,
            is_accepted: false,
            has_started: false,
            has_keepalives: true,
            is_probed: false,
            last_id: 0,
            transmitter: Vec::new(),
            deadline: now + MAX_ANSWER_TIME,
            output: Vec::new(),
        };
        Self { framer: Framer::default(), conversation }
    }

    /// Takes in bytes from the reader. What came before a failure is still added to `events`.
    pub fn receive(
        &mut self,
        bytes: &[u8],
        now: Duration,
        events: &mut Vec<Event>,
    ) -> Result<(), Failure> {
        self.framer.feed(bytes, |frame| self.conversation.handle(frame, now, events))
    }

    /// When the reader must next have been heard.
    pub fn deadline(&self) -> Duration {
        self.conversation.deadline
    }

    /// Fails if the deadline has passed. Whatever bytes have come must be given first.
    /// It may leave something to be sent.
    pub fn check(&mut self, now: Duration) -> Result<(), Failure> {
        let talk = &mut self.conversation;
        match (talk.is_accepted, talk.steps.is_empty()) {
            _ if now < talk.deadline => Ok(()),
            (false, _) => Err(Failure::Lost("it did not say whether it accepts the connection")),
            (true, false) => Err(Failure::Lost("it did not answer a request")),
            (true, true) if talk.has_keepalives => Err(Failure::Lost("it missed two keep-alives")),
            (true, true) if talk.is_probed => Err(Failure::Lost("it did not answer a request")),
            (true, true) => {
                talk.send(Step::Capabilities.message(&talk.settings, &[]));
                (talk.is_probed, talk.deadline) = (true, now + MAX_SILENCE - KEEPALIVE_INTERVAL);
                Ok(())
            }
        }
    }

    /// The last bytes that are to be sent, as a client must try to say that it is closing.
    pub fn farewell(&mut self) -> Vec<u8> {
        if self.conversation.is_accepted {
            self.conversation.send((kind::CLOSE_CONNECTION, Vec::new()));
        }
        self.take_output()
    }

    /// The bytes that are to be sent.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.conversation.output)
    }
}

impl Conversation {
    fn handle(
        &mut self,
        frame: Frame<'_>,
        now: Duration,
        events: &mut Vec<Event>,
    ) -> Result<(), Failure> {
        let mut fields = Fields(frame.body);
        match frame.kind {
            kind::RO_ACCESS_REPORT => {
                while let Some(tag) = fields.find(TAG_REPORT_DATA)? {
                    events.extend(TagReport::read(tag)?.map(Event::Tag));
                }
            }
            kind::KEEPALIVE => {
                Frame { kind: kind::KEEPALIVE_ACK, body: &[], ..frame }.write(&mut self.output)
            }
            kind::READER_EVENT_NOTIFICATION => {
                let mut data = fields.find(READER_EVENT_DATA)?.unwrap_or(Fields(&[]));
                while let Some((event, content)) = data.parameter()? {
                    events.extend(self.notice(event, content, now)?);
                }
            }
            _ if self.is_accepted && frame.id == self.last_id => {
                self.respond(fields, now, events)?
            }
            _ => {}
        }
        if self.steps.is_empty() {
            let patience = if self.has_keepalives { MAX_SILENCE } else { KEEPALIVE_INTERVAL };
            (self.is_probed, self.deadline) = (false, now + patience);
        }
        Ok(())
    }

    fn notice(
        &mut self,
        event: u16,
        mut content: Fields<'_>,
        now: Duration,
    ) -> Result<Option<Event>, Failure> {
        Ok(Some(match event {
            // A later one tells of another client that was turned away.
            CONNECTION_ATTEMPT_EVENT if !self.is_accepted => {
                return match content.u16()? {
                    0 => {
                        self.is_accepted = true;
                        Ok(self.ask(now))
                    }
                    1 | 2 => {
                        Err(Failure::Refused("the connection", "it already has a client".into()))
                    }
                    status => Err(Failure::Refused("the connection", format!("status {status}"))),
                };
            }
            GPI_EVENT => Event::Gpi { port: content.u16()?, is_high: content.u8()? & 0x80 != 0 },
            ANTENNA_EVENT => {
                Event::Antenna { is_connected: content.u8()? == 1, port: content.u16()? }
            }
            BUFFER_OVERFLOW_EVENT => Event::LostReads,
            EXCEPTION_EVENT => Event::Warning(format!("it reports: {}", content.text()?)),
            // A reader that holds its events may tell late of the end of the ROSpec that we deleted.
            ROSPEC_EVENT => match content.u8()? {
                ROSPEC_STARTED if self.steps.len() <= 1 => {
                    self.has_started = true;
                    return Ok(None);
                }
                ROSPEC_ENDED if self.has_started => {
                    return Err(Failure::Lost("its inventory stopped"));
                }
                _ => return Ok(None),
            },
            CONNECTION_CLOSE_EVENT => return Err(Failure::Lost("it closed the connection")),
            _ => return Ok(None),
        }))
    }

    fn respond(
        &mut self,
        mut fields: Fields<'_>,
        now: Duration,
        events: &mut Vec<Event>,
    ) -> Result<(), Failure> {
        let Some(&step) = self.steps.front() else { return Ok(()) };
        let Some(mut status) = fields.find(LLRP_STATUS)? else { return Ok(()) };
        let code = status.u16()?;
        let mut refusal =
            (code != 0).then(|| format!("{} (status {code})", status.text().unwrap_or_default()));
        if let (Step::Capabilities, Some(dbm), None) =
            (step, self.settings.transmit_power, &refusal)
        {
            self.transmitter = transmitter(fields, dbm)?.unwrap_or_default();
            refusal = self.transmitter.is_empty().then(|| "its answer has none".into());
        }
        while step == Step::Antennas
            && let Some(mut antenna) = fields.find(ANTENNA_PROPERTIES)?
        {
            let is_connected = antenna.u8()? & 0x80 != 0;
            events.push(Event::Antenna { is_connected, port: antenna.u16()? });
        }
        self.has_keepalives &= step != Step::Keepalives || refusal.is_none();
        match (step.refusal(), refusal) {
            (Refusal::Fatal(what), Some(why)) => return Err(Failure::Refused(what, why)),
            (Refusal::Warning(what), Some(why)) => {
                events.push(Event::Warning(Failure::Refused(what, why).to_string()));
            }
            _ => {}
        }
        self.steps.pop_front();
        events.extend(self.ask(now));
        Ok(())
    }

    /// Sends the next step, or says that there is none.
    fn ask(&mut self, now: Duration) -> Option<Event> {
        let step = self.steps.front().map(|step| step.message(&self.settings, &self.transmitter));
        // Some readers hold their reports until told this. It has no response, unless an error.
        self.send(step.unwrap_or((kind::ENABLE_EVENTS_AND_REPORTS, Vec::new())));
        self.deadline = now + MAX_ANSWER_TIME;
        self.steps.is_empty().then_some(Event::Running)
    }

    fn send(&mut self, (kind, body): (u16, Vec<u8>)) {
        self.last_id = self.last_id.wrapping_add(1);
        Frame { kind, id: self.last_id, body: &body }.write(&mut self.output);
    }
}
