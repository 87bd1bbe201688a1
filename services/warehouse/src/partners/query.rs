//! One list of the captured events and our own movements.
//!
//! Each of the two is paged by itself, and a page's token says how far both have come. Without an
//! order the captured events come first; with one, the two are merged by time.

use std::collections::{BTreeSet, HashSet, VecDeque};

use epc::{Epc, Identity};
use epcis::{Event, Query};
use serde::{Deserialize, Serialize};
use stock::{Direction, Key, MovementQuery, RecordQuery, Timestamp};

use super::{EVENTS, NAME_HASH_BYTES, NAMES, name_key, place_in_time};
use crate::{Warehouse, WorkError, WorkResult, error::whole};

const MIN_FETCH: usize = 200;
/// A page ends after looking at so many events, or once it has so many objects.
pub(super) const MAX_LOOKED_AT: usize = 200_000;
const MAX_OBJECTS: usize = 200_000;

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
        for looked_at in 0.. {
            if captured.is_empty() && !matches!(token.captured, Progress::End) {
                captured = self.captured(query, token.captured.after(), size).await?;
            }
            if own.is_empty()
                && !matches!(token.own, Progress::End)
                && (query.by_time.is_some() || captured.is_empty())
            {
                own = self.own(query, token.own.after(), size).await?;
            }
            let (is_captured, next) = match (captured.front(), own.front(), query.by_time) {
                (None, None, _) => return Ok(EventPage { events, next: None }),
                (Some(theirs), Some(ours), Some(Direction::OldestFirst)) if ours.0 < theirs.0 => {
                    (false, &ours.1)
                }
                (Some(theirs), Some(ours), Some(Direction::NewestFirst)) if ours.0 > theirs.0 => {
                    (false, &ours.1)
                }
                (Some(theirs), ..) => (true, &theirs.1),
                (None, Some(ours), _) => (false, &ours.1),
            };
            if looked_at == MAX_LOOKED_AT
                || next.is_some() && (events.len() == limit || objects >= MAX_OBJECTS)
            {
                break;
            }
            let event = if is_captured {
                take(&mut captured, &mut token.captured)
            } else {
                take(&mut own, &mut token.own)
            };
            objects += event.iter().flat_map(Event::objects).count();
            events.extend(event);
        }
        Ok(EventPage { events, next: postcard::to_stdvec(&token).ok() })
    }

    async fn captured(
        &self,
        query: &Query,
        after: Option<Vec<u8>>,
        limit: usize,
    ) -> WorkResult<Fetched<Vec<u8>>> {
        let is_backwards = query.by_time == Some(Direction::NewestFirst);
        let (events, has_more) = match query.names() {
            Some(names) => {
                let (ends, has_more) =
                    self.leads(&names, &query.during, after, is_backwards, limit).await?;
                (self.events_at(ends).await?, has_more)
            }
            None => {
                let wanted = during(Key::of(EVENTS), &query.during, after, is_backwards, limit);
                let page = whole(self.stock().records(None, wanted).await)?;
                (page.records.iter().map(unpack).collect::<WorkResult<_>>()?, page.next.is_some())
            }
        };
        let fetched = events.into_iter().map(|(end, event)| {
            (
                event.time(),
                Some(event).filter(|it| query.matches(it, |uri| self.place_of(uri))),
                Progress::After(end),
            )
        });
        Ok(ended(fetched.collect(), has_more))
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
        }
        let mut ends = Vec::from_iter(ends);
        if is_backwards {
            ends.reverse();
        }
        has_more |= ends.len() > limit;
        ends.truncate(limit);
        Ok((ends, has_more))
    }

    /// In the order of `ends`, which is by time or the reverse.
    pub(super) async fn events_at(&self, ends: Vec<Vec<u8>>) -> WorkResult<Vec<(Vec<u8>, Event)>> {
        let ranges = ends.iter().map(|end| Key::of(EVENTS).and(end).range()).collect();
        let is_backwards = ends.first() > ends.last();
        let records =
            self.all_records(RecordQuery { ranges, is_backwards, limit: MAX_LOOKED_AT }).await?;
        records.iter().map(unpack).collect()
    }

    async fn own(
        &self,
        query: &Query,
        after: Option<(Timestamp, Identity)>,
        limit: usize,
    ) -> WorkResult<Fetched<(Timestamp, Identity)>> {
        let Some(wanted) = query.movements() else { return Ok(ended(Fetched::new(), false)) };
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
            let event = Some(Event::of_movement(&epc, &movement, &uri_of)).filter(|event| {
                !causes(&epc, movement.at).iter().any(|key| told.contains(&*key.0))
                    && query.matches(event, |uri| self.place_of(uri))
            });
            (movement.at, event, Progress::After((movement.at, epc.identity)))
        });
        Ok(ended(fetched.collect(), has_more))
    }

    pub(super) async fn all_records(
        &self,
        mut query: RecordQuery,
    ) -> WorkResult<Vec<(Key, bytes::Bytes)>> {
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

fn unpack((key, value): &(Key, bytes::Bytes)) -> WorkResult<(Vec<u8>, Event)> {
    let json = miniz_oxide::inflate::decompress_to_vec(value).ok();
    let event = json.and_then(|json| Event::from_bytes(&json)).ok_or(WorkError::Unreadable)?;
    Ok((key.0[EVENTS.len()..].into(), event))
}

fn ended<T>(mut fetched: Fetched<T>, has_more: bool) -> Fetched<T> {
    if !has_more || fetched.is_empty() {
        let time = fetched.back().map_or(Timestamp::NEVER, |(time, ..)| *time);
        fetched.push_back((time, None, Progress::End));
    }
    fetched
}
