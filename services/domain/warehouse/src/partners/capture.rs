//! A capture is an intent. It is done before it is acknowledged, and sending it again changes nothing.

use std::collections::{BTreeSet, HashMap, HashSet};

use bytes::Bytes;
use epcis::{Event, declared_wrong};
use journal::MAX_ENTRY_BYTES;
use replica::Intent;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use stock::{Key, RecordQuery, ShardKey, Timestamp, Write};
use uuid::Uuid;

use super::{
    EVENTS, NAME_HASH_BYTES, NAMES,
    keys::REPORTED,
    name_key, names, place_in_time,
    remarks::Remarks,
    repeats::{RETIMED, retimed, reused_ids},
};
use crate::{Warehouse, WorkError, WorkResult, json::encode};

const JOBS: &str = "epcis-capture/1/";
const MAX_EVENT_BYTES: usize = MAX_ENTRY_BYTES - 1000;
const MAX_LISTED: usize = 500;
const COMPRESSION_LEVEL: u8 = 3;
const ID_REUSED: &str = "a declaration and an event that it does not repeat share this id and time, so the \
    wrong one may have been undone; check the stock, and give a correction a new id";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OnError {
    /// The valid events are kept.
    Proceed,
    /// None is kept.
    Rollback,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CaptureJob {
    pub id: Uuid,
    pub created_at: Timestamp,
    pub finished_at: Timestamp,
    pub on_error: OnError,
    pub captured: usize,
    pub refused: usize,
    /// Why the first of them were refused.
    pub errors: Vec<String>,
    /// What was kept, but not applied to the stock.
    pub warnings: Vec<String>,
    /// Those of them that the stock refused.
    #[serde(default)]
    pub failures: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Capture {
    id: Uuid,
    created_at: Timestamp,
    on_error: OnError,
    events: Vec<Sent>,
    /// It is not stored, so it is false whenever the capture is resumed.
    #[serde(skip)]
    is_first_run: bool,
}

#[derive(Serialize, Deserialize)]
enum Sent {
    Valid(#[serde(serialize_with = "to_json", deserialize_with = "from_json")] Event),
    Invalid { cause: String },
}

fn to_json<S: Serializer>(event: &Event, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bytes(&event.to_bytes())
}

fn from_json<'de, D: Deserializer<'de>>(from: D) -> Result<Event, D::Error> {
    Event::from_bytes(&Bytes::deserialize(from)?).ok_or_else(|| de::Error::custom("it is no event"))
}

impl Intent for Capture {
    const KIND: &str = "epcis-capture/1";
    type Context = Warehouse;
    type Outcome = CaptureJob;
    type Error = WorkError;

    async fn carry_out(self, warehouse: &Warehouse) -> WorkResult<CaptureJob> {
        if self.is_first_run {
            return warehouse.run_capture(self).await;
        }
        // What a finished job has reported as refused must not be tried again behind its sender's back.
        match warehouse.capture_job(self.id).await {
            Err(WorkError::NotFound(_)) => warehouse.run_capture(self).await,
            finished => finished,
        }
    }

    fn may_pass(error: &WorkError) -> bool {
        error.may_pass()
    }
}

/// A valid event, with its number in the document, from 1.
struct Captured {
    pub number: usize,
    pub digest: Uuid,
    pub event: Event,
}

impl Captured {
    fn end_of_keys(&self) -> Vec<u8> {
        place_in_time(self.event.time(), self.digest.as_bytes())
    }

    fn writes(&self) -> Result<Vec<Write>, stock::InvalidValue> {
        let value =
            miniz_oxide::deflate::compress_to_vec(&self.event.to_bytes(), COMPRESSION_LEVEL);
        if value.len() > MAX_EVENT_BYTES {
            return Err(format!(
                "it is larger than the limit of {MAX_EVENT_BYTES} bytes, once compressed"
            )
            .into());
        }
        let end = self.end_of_keys();
        let shard_key = || ShardKey(self.digest.as_bytes()[..4].into());
        let leads = names(&self.event)
            .map(|name| Write::Put(shard_key(), name_key(name).and(&end), Bytes::new()));
        let event = Write::Put(shard_key(), Key::of(EVENTS).and(&end), value.into());
        let mark = Write::Put(shard_key(), Key::of(REPORTED).and(&end), Bytes::new());
        Ok([mark, event].into_iter().chain(leads).collect())
    }
}

/// How the keys of some events end.
type Ends = BTreeSet<Vec<u8>>;

fn all_of<'a>(kept: &'a [Captured], others: &'a [(Vec<u8>, Event)]) -> Vec<&'a Event> {
    kept.iter().map(|it| &it.event).chain(others.iter().map(|(_, event)| event)).collect()
}

impl Warehouse {
    pub async fn capture(
        &self,
        events: epcis::Events,
        on_error: OnError,
    ) -> WorkResult<CaptureJob> {
        let sent = |event: Result<_, _>| {
            event.map_or_else(
                |cause| Sent::Invalid { cause: ToString::to_string(&cause) },
                Sent::Valid,
            )
        };
        let (id, created_at, events) =
            (Uuid::new_v4(), Timestamp::now(), events.into_iter().map(sent).collect());
        // Otherwise each retry during an outage would leave its whole document as an intent.
        self.all_records(RecordQuery::of(Key::of(JOBS).and(id).range(), 1)).await?;
        let capture = Capture { id, created_at, on_error, events, is_first_run: true };
        self.stock().finish(capture, self).await
    }

    async fn run_capture(&self, capture: Capture) -> WorkResult<CaptureJob> {
        let Capture { id, created_at, on_error, events, is_first_run } = capture;
        let (mut valid, mut errors) = (Vec::new(), Vec::new());
        for (number, event) in (1..).zip(events) {
            match event {
                Sent::Valid(event) => valid.push((number, event)),
                Sent::Invalid { cause } => errors.push((number, cause)),
            }
        }
        let stored = self.recognise(&mut valid, created_at).await?;
        let retimed = retimed(&valid, &stored);
        drop(stored);
        let (mut kept, mut writes) = (Vec::new(), Vec::new());
        for (number, mut event) in valid {
            let captured = Captured { number, digest: event.record(created_at), event };
            match captured.writes() {
                _ if retimed.contains(&number) => errors.push((number, RETIMED.into())),
                Ok(own) => {
                    writes.extend(own);
                    kept.push(captured);
                }
                Err(cause) => errors.push((number, cause.to_string())),
            }
            tokio::task::coop::consume_budget().await;
        }
        errors.sort();
        let mut errors =
            Vec::from_iter(errors.iter().map(|(number, cause)| format!("event {number}: {cause}")));
        if on_error == OnError::Rollback && !errors.is_empty() {
            (kept, writes) = Default::default();
        }
        let known = self.namesakes(&kept).await?;
        // Those that have been captured before keep their record time, and their mark or lack of one.
        writes.retain(|write| {
            let Write::Put(_, key, _) = write else { return true };
            let end = [EVENTS, REPORTED].iter().find_map(|it| key.0.strip_prefix(it.as_bytes()));
            !end.is_some_and(|end| known.contains(end))
        });
        let (mut failures, mut warnings) =
            self.take_effect(&kept, known, &writes, is_first_run).await?.told();
        let (captured, refused, finished_at) = (kept.len(), errors.len(), Timestamp::now());
        for list in [&mut errors, &mut warnings, &mut failures] {
            list.truncate(MAX_LISTED);
        }
        let job = CaptureJob {
            id,
            created_at,
            finished_at,
            on_error,
            captured,
            refused,
            errors,
            warnings,
            failures,
        };
        self.stock()
            .write(&[Write::Put(ShardKey(id.into()), Key::of(JOBS).and(id), encode(&job))])
            .await?;
        Ok(job)
    }

    /// Applies the events that stand, stores them all, and undoes those that have been declared wrong.
    /// `known` are their namesakes so far. After a crash, an event that can be found has been applied.
    async fn take_effect(
        &self,
        kept: &[Captured],
        known: Ends,
        writes: &[Write],
        is_first_run: bool,
    ) -> WorkResult<Remarks> {
        let ours = Ends::from_iter(kept.iter().map(Captured::end_of_keys));
        let mut others = self.events_at(Vec::from_iter(&known - &ours)).await?;
        let (mut standing, mut again, mut harmless) = (Vec::new(), Vec::new(), HashSet::new());
        for (index, (it, is_wrong)) in
            kept.iter().zip(declared_wrong(&all_of(kept, &others))).enumerate()
        {
            let is_known = known.contains(&it.end_of_keys());
            if is_wrong {
                harmless.extend((!is_known).then_some(index));
            } else if !it.event.is_declaration() {
                standing.push((it.number, &it.event));
                again.extend(is_known.then_some(&it.event));
            }
        }
        // A wrong issue is taken back before its correction is booked, and a wrong receipt after.
        self.undo_declared(kept, &all_of(kept, &others), &harmless, &mut Remarks::default())
            .await?;
        let mut remarks = Remarks::default();
        let declarations = kept.iter().map(|it| &it.event).filter(|it| it.is_declaration());
        self.undo_listed(&Vec::from_iter(declarations)).await?;
        self.withdraw_from_former_places(&again).await?;
        let labels = self.apply(standing, &mut remarks).await?;
        self.stock().write(writes).await?;

        // A run that was cut short may have applied an event without storing it.
        if !is_first_run {
            harmless.clear();
        }
        // Of an event and its declaration that are captured at once, at least one now sees the other.
        let newer = &(&self.namesakes(kept).await? - &known) - &ours;
        others.append(&mut self.events_at(Vec::from_iter(newer)).await?);
        if self.undo_declared(kept, &all_of(kept, &others), &harmless, &mut remarks).await? {
            self.stock().label(&labels).await?;
        }
        Ok(remarks)
    }

    /// `all` begin with the events of `kept`. Those at the indexes `harmless` were never applied.
    /// It tells whether there was anything to undo.
    async fn undo_declared(
        &self,
        kept: &[Captured],
        all: &[&Event],
        harmless: &HashSet<usize>,
        remarks: &mut Remarks,
    ) -> WorkResult<bool> {
        let numbers: HashMap<_, _> = kept.iter().map(|it| (it.event.id(), it.number)).collect();
        let (mut wrong, mut matched) = (Vec::new(), HashSet::new());
        for (index, _) in declared_wrong(all).into_iter().enumerate().filter(|(_, it)| *it) {
            matched.insert(all[index].id());
            let number = numbers.get(all[index].id()).filter(|_| !harmless.contains(&index));
            wrong.extend(number.map(|number| (*number, all[index])));
        }
        let reused = reused_ids(all);
        for Captured { number, event, .. } in kept {
            if reused.contains(&(event.id(), event.time())) {
                remarks.warnings.push((*number, ID_REUSED.into()));
            }
            if event.is_declaration() && !matched.contains(event.id()) {
                let warning = "the event that it declares wrong has not been captured; if that \
                               comes, it will change nothing";
                remarks.warnings.push((*number, warning.into()));
            }
        }
        if wrong.is_empty() { Ok(false) } else { self.undo(&wrong, remarks).await.map(|()| true) }
    }

    /// The stored events with the id and time of any of these: themselves, and error declarations.
    async fn namesakes(&self, events: &[Captured]) -> WorkResult<Ends> {
        self.stock().look_for_head().await;
        let lead = |it: &Captured| name_key(it.event.id()).and_time(it.event.time());
        let ranges = BTreeSet::from_iter(events.iter().map(lead)).iter().map(Key::range).collect();
        let query = RecordQuery { ranges, is_backwards: false, limit: 2 * events.len() };
        let leads = self.all_records(query).await?.into_iter();
        Ok(leads.map(|(mut key, _)| key.0.split_off(NAMES.len() + NAME_HASH_BYTES)).collect())
    }

    pub async fn capture_job(&self, id: Uuid) -> WorkResult<CaptureJob> {
        let found = self.find(&ShardKey(id.into()), &Key::of(JOBS).and(id)).await?;
        found.ok_or_else(|| WorkError::NotFound(format!("there is no capture job {id}")))
    }
}
