//! One list of the captured events and our own movements.
//!
//! Each of the two is paged by itself, and a page's token says how far both have come. Without an
//! order the captured events come first; with one, the two are merged by time.

use std::collections::{BTreeSet, HashSet, VecDeque};

use bytes::Bytes;
use epc::{Epc, Identity};
use epcis::{Event, Order};
use serde::{Deserialize, Serialize};
use stock::{Key, KeyRange, MovementQuery, Path, RecordQuery, Timestamp};
use tokio::task::coop::consume_budget;

use super::{
    EVENTS, NAME_HASH_BYTES, NAMES,
    movements::{event_of, movements_for},
    name_key, place_in_time,
};
use crate::{Warehouse, WorkError, WorkResult, error::whole};

const MIN_FETCH: usize = 200;
/// A page ends after looking at so many events, or once it has so many objects.
pub(super) const MAX_LOOKED_AT: usize = 200_000;
const MAX_OBJECTS: usize = 200_000;
/// It also ends once its events take so much memory, or those that it has looked at together would.
const MAX_PAGE_BYTES: usize = 64 << 20;
const MAX_LOOKED_AT_BYTES: usize = 1 << 30;
/// What a value of JSON takes in memory, beside its text.
const BYTES_PER_VALUE: usize = 100;

type Query = epcis::Query<Path>;

pub struct EventPage {
    pub events: Vec<Event>,
    pub next: Option<Vec<u8>>,
}

#[derive(Default, Serialize, Deserialize)]
struct Token {
    captured: Progress<Vec<u8>>,
    own: Progress<(Timestamp, Identity)>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
enum Progress<T> {
    #[default]
    Start,
    After(T),
    End,
}

/// The events that have been fetched, each with how far its source has come with it. One that is
/// `None` only marks a time.
type Fetched<T> = VecDeque<(Timestamp, Option<Event>, Progress<T>)>;

/// Captured events as they are stored. One may be a thousand times as large once it is unpacked, so
/// that is done only when its turn comes.
#[derive(Default)]
struct Packed {
    records: VecDeque<(Key, Bytes)>,
    has_more: bool,
}

impl<T: Clone> Progress<T> {
    fn after(&self) -> Option<T> {
        if let Self::After(it) = self { Some(it.clone()) } else { None }
    }
}

fn take<T>(fetched: &mut Fetched<T>, progress: &mut Progress<T>) -> Option<Event> {
    let (_, event, reached) = fetched.pop_front()?;
    *progress = reached;
    event
}

impl Warehouse {
    /// `parameter` gives the values of the REST binding. A place is a URI, or a path of ours.
    pub async fn event_query(
        &self,
        parameter: impl Fn(&str) -> Option<String>,
    ) -> WorkResult<Query> {
        // Waits for the latest mappings of URIs to places.
        self.stock().catalogue(|_| ()).await;
        let place_of =
            |it: &str| if it.contains(':') { self.place_of(it) } else { it.parse().ok() };
        Query::parse(parameter, place_of).map_err(|cause| WorkError::Invalid(cause.0))
    }

    fn matches(&self, query: &Query, event: &Event) -> bool {
        query.matches(event, |uri| self.place_of(uri), Path::is_within)
    }

    pub async fn events(
        &self,
        query: &Query,
        token: Option<&[u8]>,
        limit: usize,
    ) -> WorkResult<EventPage> {
        let unknown = |_| WorkError::Invalid("nextPageToken is not that of an earlier page".into());
        let mut token: Token =
            token.map(postcard::from_bytes).transpose().map_err(unknown)?.unwrap_or_default();
        let (mut captured, mut own) = (Fetched::new(), Fetched::new());
        let (mut events, mut objects, size) = (Vec::new(), 0, MIN_FETCH.max(limit + 1));
        let (mut packed, mut weight) = (Packed::default(), 0);
        let (mut page_bytes, mut looked_at_bytes) = (0, 0);
        for looked_at in 0.. {
            if captured.is_empty() && !matches!(token.captured, Progress::End) {
                if packed.records.is_empty() {
                    packed = self.captured(query, token.captured.after(), size).await?;
                }
                (captured, weight) = self.unpack_next(query, &mut packed)?;
                looked_at_bytes += weight;
                consume_budget().await;
            }
            if own.is_empty()
                && !matches!(token.own, Progress::End)
                && (query.by_time.is_some() || captured.is_empty())
            {
                own = self.own(query, token.own.after(), size).await?;
            }
            let (is_captured, next) = match (captured.front(), own.front(), query.by_time) {
                (None, None, _) => return Ok(EventPage { events, next: None }),
                (Some(theirs), Some(ours), Some(Order::OldestFirst)) if ours.0 < theirs.0 => {
                    (false, &ours.1)
                }
                (Some(theirs), Some(ours), Some(Order::NewestFirst)) if ours.0 > theirs.0 => {
                    (false, &ours.1)
                }
                (Some(theirs), ..) => (true, &theirs.1),
                (None, Some(ours), _) => (false, &ours.1),
            };
            let is_full =
                events.len() == limit || objects >= MAX_OBJECTS || page_bytes >= MAX_PAGE_BYTES;
            if looked_at == MAX_LOOKED_AT
                || looked_at > 0 && looked_at_bytes >= MAX_LOOKED_AT_BYTES
                || next.is_some() && is_full
            {
                break;
            }
            let event = if is_captured {
                take(&mut captured, &mut token.captured)
            } else {
                take(&mut own, &mut token.own)
            };
            objects += event.iter().flat_map(Event::objects).count();
            page_bytes += if is_captured && event.is_some() { weight } else { 0 };
            events.extend(event);
        }
        Ok(EventPage { events, next: postcard::to_stdvec(&token).ok() })
    }

    async fn captured(
        &self,
        query: &Query,
        after: Option<Vec<u8>>,
        limit: usize,
    ) -> WorkResult<Packed> {
        let is_backwards = query.by_time == Some(Order::NewestFirst);
        let (wanted, has_more) = match query.names() {
            Some(names) => {
                let (ends, has_more) =
                    self.leads(&names, &query.during, after, is_backwards, limit).await?;
                (RecordQuery { ranges: ranges_of(&ends), is_backwards, limit }, has_more)
            }
            None => (during(Key::of(EVENTS), &query.during, after, is_backwards, limit), false),
        };
        let page = whole(self.stock().records(None, wanted).await)?;
        Ok(Packed { has_more: has_more || page.next.is_some(), records: page.records.into() })
    }

    /// The next of them, and about how many bytes of memory it takes.
    fn unpack_next(
        &self,
        query: &Query,
        packed: &mut Packed,
    ) -> WorkResult<(Fetched<Vec<u8>>, usize)> {
        let Some((key, value)) = packed.records.pop_front() else {
            return Ok((ended(Fetched::new(), false), 0));
        };
        let (event, weight) = unpack(&value)?;
        let time = event.time();
        let event = Some(event).filter(|it| self.matches(query, it));
        let fetched = Fetched::from([(time, event, Progress::After(end_of(&key)))]);
        Ok((ended(fetched, packed.has_more || !packed.records.is_empty()), weight))
    }

    /// How the keys of the first events that have one of the names end, and whether more follow.
    pub(super) async fn leads(
        &self,
        names: &[String],
        times: &std::ops::Range<Timestamp>,
        after: Option<Vec<u8>>,
        is_backwards: bool,
        limit: usize,
    ) -> WorkResult<(Vec<Vec<u8>>, bool)> {
        let (mut ends, mut has_more) = (BTreeSet::new(), false);
        for name in names {
            let wanted = during(name_key(name), times, after.clone(), is_backwards, limit);
            let page = whole(self.stock().records(None, wanted).await)?;
            has_more |= page.next.is_some();
            ends.extend(
                page.records
                    .into_iter()
                    .map(|(mut key, _)| key.0.split_off(NAMES.len() + NAME_HASH_BYTES)),
            );
            while ends.len() > limit {
                has_more = true;
                if is_backwards {
                    ends.pop_first()
                } else {
                    ends.pop_last()
                };
            }
        }
        let mut ends = Vec::from_iter(ends);
        if is_backwards {
            ends.reverse();
        }
        Ok((ends, has_more))
    }

    /// In the order of `ends`, which is by time or the reverse.
    pub(super) async fn events_at(&self, ends: Vec<Vec<u8>>) -> WorkResult<Vec<(Vec<u8>, Event)>> {
        let ranges = ranges_of(&ends);
        let is_backwards = ends.first() > ends.last();
        let records =
            self.all_records(RecordQuery { ranges, is_backwards, limit: MAX_LOOKED_AT }).await?;
        records.iter().map(|(key, value)| Ok((end_of(key), unpack(value)?.0))).collect()
    }

    /// The times ascend, and may overlap.
    pub(super) async fn events_during(
        &self,
        times: impl Iterator<Item = std::ops::Range<Timestamp>>,
    ) -> WorkResult<Vec<(Vec<u8>, Event)>> {
        let key = |time| Key::of(EVENTS).and(place_in_time(time, &[]));
        let mut ranges = Vec::from_iter(times.map(|it| key(it.start)..key(it.end)));
        ranges.dedup_by(|later, kept| {
            let overlaps = later.start <= kept.end;
            if overlaps {
                kept.end.clone_from(&later.end);
            }
            overlaps
        });
        let query = RecordQuery { ranges, is_backwards: false, limit: MAX_LOOKED_AT };
        let records = self.all_records(query).await?;
        records.iter().map(|(key, value)| Ok((end_of(key), unpack(value)?.0))).collect()
    }

    async fn own(
        &self,
        query: &Query,
        after: Option<(Timestamp, Identity)>,
        limit: usize,
    ) -> WorkResult<Fetched<(Timestamp, Identity)>> {
        let Some(wanted) = movements_for(query) else { return Ok(ended(Fetched::new(), false)) };
        let moved = whole(self.stock().movements(MovementQuery { after, limit, ..wanted }).await)?;
        // A movement that a captured event tells of is not told twice.
        let lead = |epc: &Epc, at| name_key(&epc.full_spelling()).and_time(at);
        // Events with one time are applied microseconds apart.
        let causes =
            |epc: &Epc, at: Timestamp| [at, Timestamp(at.0 / 1000 * 1000)].map(|at| lead(epc, at));
        let keys = BTreeSet::from_iter(moved.iter().flat_map(|(epc, it)| causes(epc, it.at)));
        let ranges = keys.iter().map(Key::range).collect();
        let leads = self
            .all_records(RecordQuery { ranges, is_backwards: false, limit: MAX_LOOKED_AT })
            .await?;
        let told: HashSet<&[u8]> =
            leads.iter().filter_map(|(key, _)| Some(key.0.split_last_chunk::<16>()?.0)).collect();
        let (uri_of, has_more) = (self.uris(), moved.len() == limit);
        let fetched = moved.into_iter().map(|(epc, movement)| {
            let event = Some(event_of(&epc, &movement, &uri_of)).filter(|event| {
                !causes(&epc, movement.at).iter().any(|key| told.contains(&*key.0))
                    && self.matches(query, event)
            });
            (movement.at, event, Progress::After((movement.at, epc.identity)))
        });
        Ok(ended(fetched.collect(), has_more))
    }

    pub(super) async fn all_records(
        &self,
        mut query: RecordQuery,
    ) -> WorkResult<Vec<(Key, Bytes)>> {
        let mut all = Vec::new();
        while !query.ranges.is_empty() {
            let mut page = whole(self.stock().records(None, query.clone()).await)?;
            all.append(&mut page.records);
            let Some(next) = page.next else { break };
            query = query.after(Some(next));
        }
        Ok(all)
    }
}

/// The keys under a prefix that go on with a time within `times`, and come after an end.
fn during(
    prefix: Key,
    times: &std::ops::Range<Timestamp>,
    after: Option<Vec<u8>>,
    is_backwards: bool,
    limit: usize,
) -> RecordQuery {
    let key = |time| prefix.clone().and(place_in_time(time, &[]));
    let query = RecordQuery { ranges: vec![key(times.start)..key(times.end)], is_backwards, limit };
    query.after(after.map(|end| prefix.and(end)))
}

fn ranges_of(ends: &[Vec<u8>]) -> Vec<KeyRange> {
    ends.iter().map(|end| Key::of(EVENTS).and(end).range()).collect()
}

fn end_of(key: &Key) -> Vec<u8> {
    key.0[EVENTS.len()..].into()
}

/// The event, and about how many bytes of memory it takes.
fn unpack(value: &[u8]) -> WorkResult<(Event, usize)> {
    let json = miniz_oxide::inflate::decompress_to_vec(value).map_err(|_| WorkError::Unreadable)?;
    let values = json.iter().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count();
    let event = Event::from_bytes(&json).ok_or(WorkError::Unreadable)?;
    Ok((event, json.len() + values * BYTES_PER_VALUE))
}

fn ended<T>(mut fetched: Fetched<T>, has_more: bool) -> Fetched<T> {
    if !has_more || fetched.is_empty() {
        let time = fetched.back().map_or(Timestamp::NEVER, |(time, ..)| *time);
        fetched.push_back((time, None, Progress::End));
    }
    fetched
}
