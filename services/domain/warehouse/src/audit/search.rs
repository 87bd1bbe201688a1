//! Finds lines by person, thing and time.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use epc::Epc;
use stock::{Key, RecordQuery, Routed, Timestamp};

use super::{
    entry::{AuditEntry, LineId, Progress, Thing},
    line::THINGS_IN_LINE,
    records::{LINES, Lead, Leads, RELEASED_LINES, THINGS_PER_PART, during, read_lead, read_part},
};
use crate::{Warehouse, WorkError, WorkResult, error::whole, json::decode, stored::Page};

const MIN_FETCH: usize = 200;
/// A page ends after so many fetches, however few of their lines it wants.
const MAX_FETCHES: usize = 50;
/// In microseconds. Bulk writes that are alike, list no things and follow so closely make one line.
const MAX_MERGED_GAP: i64 = 60_000_000;
/// In microseconds. Events with one time are applied just after it.
const MAX_MOVEMENT_DELAY: i64 = 1000;
const MAX_LEADS_PER_ITEM: usize = 10_000;

#[derive(Debug, Clone)]
pub struct AuditFilter {
    pub by: Option<String>,
    pub thing: Option<Thing>,
    pub during: Range<Timestamp>,
}

/// Lines with their keys, the latest first, and what the next come after.
type Fetched = Routed<(Vec<(Key, AuditEntry)>, Option<Key>)>;

fn latest(range: Range<Key>, after: Option<Key>, limit: usize) -> RecordQuery {
    RecordQuery { is_backwards: true, ..RecordQuery::of(range, limit) }.after(after)
}

impl AuditFilter {
    fn takes(&self, entry: &AuditEntry) -> bool {
        entry.progress != Progress::Refused
            && self.during.contains(&entry.at)
            && (self.by.is_none() || self.by == entry.by)
    }
}

impl AuditEntry {
    /// Takes in an earlier line, if the two are part of one stream of writes.
    fn absorb(&mut self, earlier: &Self, gap: i64) -> bool {
        let likeness = |it: &Self| {
            let is_stream = it.rows.is_some() && it.deed.things.is_empty();
            is_stream.then(|| (it.by.clone(), it.path.clone(), it.progress))
        };
        let is_alike =
            gap <= MAX_MERGED_GAP && likeness(self).is_some_and(|it| Some(it) == likeness(earlier));
        if is_alike {
            self.requests += earlier.requests;
            self.rows = self.rows.zip(earlier.rows).map(|(a, b)| a + b);
            self.deed.thing_count += earlier.deed.thing_count;
            self.detail.take_if(|it| Some(&*it) != earlier.detail.as_ref());
        }
        is_alike
    }
}

impl Warehouse {
    /// The latest first. With a thing, each line lists just that of its things. A page may be short.
    pub async fn changes(
        &self,
        filter: &AuditFilter,
        mut after: Option<Key>,
        limit: usize,
    ) -> WorkResult<Page<AuditEntry>> {
        let (mut page, mut last_at) = (Routed::local(Vec::<AuditEntry>::new(), true), 0);
        if filter.during.is_empty() {
            return Ok(page.map(|lines| (lines, None)));
        }
        for _ in 0..MAX_FETCHES {
            let fetched = self.fetch_lines(filter, after.clone(), limit.max(MIN_FETCH)).await?;
            let (lines, next) = page.absorb(fetched);
            for (key, entry) in lines.into_iter().filter(|(_, entry)| filter.takes(entry)) {
                let gap = std::mem::replace(&mut last_at, entry.at.0) - entry.at.0;
                if !page.value.last_mut().is_some_and(|later| later.absorb(&entry, gap)) {
                    if page.value.len() == limit {
                        return Ok(page.map(|lines| (lines, after)));
                    }
                    page.value.push(entry);
                }
                after = Some(key);
            }
            after = next;
            if after.is_none() {
                break;
            }
        }
        Ok(page.map(|lines| (lines, after)))
    }

    /// A line's things, from one number on, and the number of the next. A page may be short.
    pub async fn changed_things(
        &self,
        line: LineId,
        first: usize,
        limit: usize,
    ) -> WorkResult<(Vec<Thing>, Option<usize>)> {
        let missing = || WorkError::NotFound(format!("the log has no line {}", line.0));
        self.find::<AuditEntry>(&line.shard_key(), &line.key()).await?.ok_or_else(missing)?;
        if first >= super::MAX_THINGS {
            return Ok((Vec::new(), None));
        }
        let parts = line.part_key(first)..line.part_key(super::MAX_THINGS);
        let query = RecordQuery::of(parts, 2 + limit / THINGS_PER_PART);
        let page = whole(self.stock().records(Some(&line.shard_key()), query).await)?;
        let parts = page.records.iter().map(|(_, value)| read_part(value));
        let parts = parts.collect::<WorkResult<Vec<_>>>()?;
        let mut all = parts.into_iter().flatten().skip(first % THINGS_PER_PART);
        let things = Vec::from_iter(all.by_ref().take(limit));
        let has_more = all.next().is_some() || page.next.is_some();
        let next = has_more.then_some(first + things.len());
        Ok((things, next))
    }

    /// For a line whose things an intent has listed: those that go in the line, and how many there are.
    pub async fn first_things(&self, line: LineId) -> WorkResult<(Vec<Thing>, u64)> {
        let parts = line.part_key(0)..line.part_key(super::MAX_THINGS);
        let last = self.stock().records(Some(&line.shard_key()), latest(parts, None, 1)).await;
        let Some((key, part)) = whole(last)?.records.pop() else { return Ok((Vec::new(), 0)) };
        let index = key.0.last_chunk().map_or(0, |bytes| u32::from_be_bytes(*bytes)) as usize;
        let count = index * THINGS_PER_PART + read_part(&part)?.len();
        Ok((self.changed_things(line, 0, THINGS_IN_LINE).await?.0, count as u64))
    }

    /// Who made each of an item's movements, given by their times in order. A reader's have no one.
    pub async fn authors(
        &self,
        epc: &Epc,
        times: &[Timestamp],
    ) -> WorkResult<Routed<Vec<Option<String>>>> {
        let leads = Leads::of_thing(&Thing::new(Thing::ITEM, epc.full_spelling()));
        let query = latest(leads.prefix().range(), None, MAX_LEADS_PER_ITEM);
        let mut found = self.stock().records(Some(&leads.shard_key()), query).await;
        let leads = found.value.records.iter().map(read_lead).collect::<WorkResult<Vec<_>>>()?;
        // Of two who told the same, the first made the movement.
        let by_time = BTreeMap::from_iter(
            leads.into_iter().filter_map(|(line, lead)| Some((lead.moved_at?, line))),
        );
        // A lead stands only for the first movement from its time on. The next may be a reader's.
        let earlier = [&Timestamp::NEVER].into_iter().chain(times);
        let ids = Vec::from_iter(times.iter().zip(earlier).map(|(at, earlier)| {
            let (told, line) = by_time.range(..=*at).next_back()?;
            (told > earlier && at.0 - told.0 <= MAX_MOVEMENT_DELAY).then_some(*line)
        }));
        let lines = found.absorb(self.lines_of(ids.iter().flatten().copied()).await?);
        let author = |id: Option<LineId>| {
            lines.get(&id?).filter(|it| it.progress != Progress::Refused)?.by.clone()
        };
        Ok(found.map(|_| ids.into_iter().map(author).collect()))
    }

    /// The lines of version 0.1.0 come last. They have no leads, and name no things.
    async fn fetch_lines(
        &self,
        filter: &AuditFilter,
        after: Option<Key>,
        limit: usize,
    ) -> WorkResult<Fetched> {
        let released = Key::of(RELEASED_LINES).range();
        if after.as_ref().is_some_and(|key| *key <= released.end) {
            let mut page = self.lines_in(latest(released, after, limit)).await?;
            let (lines, next) = &mut page.value;
            next.take_if(|_| lines.last().is_some_and(|(_, it)| it.at < filter.during.start));
            return Ok(page);
        }
        let person = || filter.by.as_deref().map(Leads::of_person);
        let mut page = match filter.thing.as_ref().map(Leads::of_thing).or_else(person) {
            Some(leads) => self.led_to(&leads, &filter.during, after, limit).await?,
            None => {
                self.lines_in(latest(during(Key::of(LINES), &filter.during), after, limit)).await?
            }
        };
        page.value.1 = page.value.1.or(filter.thing.is_none().then_some(released.end));
        Ok(page)
    }

    async fn lines_in(&self, query: RecordQuery) -> WorkResult<Fetched> {
        let mut page = self.stock().records(None, query).await;
        let records = std::mem::take(&mut page.value.records).into_iter();
        let lines = records.map(|(key, value)| Ok((key, decode(&value)?)));
        let lines = lines.collect::<WorkResult<_>>()?;
        Ok(page.map(|page| (lines, page.next)))
    }

    async fn lines_of(
        &self,
        ids: impl Iterator<Item = LineId>,
    ) -> WorkResult<Routed<BTreeMap<LineId, AuditEntry>>> {
        let ranges = Vec::from_iter(BTreeSet::from_iter(ids).iter().map(|id| id.key().range()));
        let mut query = RecordQuery { limit: ranges.len(), ranges, is_backwards: false };
        let mut all = Routed::local(BTreeMap::new(), true);
        while !query.ranges.is_empty() {
            let (lines, next) = all.absorb(self.lines_in(query.clone()).await?);
            all.value.extend(lines.into_iter().filter_map(|(_, it)| Some((it.id?, it))));
            let Some(next) = next else { break };
            query = query.after(Some(next));
        }
        Ok(all)
    }

    async fn led_to(
        &self,
        leads: &Leads,
        times: &Range<Timestamp>,
        after: Option<Key>,
        limit: usize,
    ) -> WorkResult<Fetched> {
        let after = after.map(|key| leads.prefix().and(key.0.get(LINES.len()..).unwrap_or(&[])));
        let query = latest(during(leads.prefix(), times), after, limit);
        let mut page = self.stock().records(Some(&leads.shard_key()), query).await;
        let found = page.value.records.iter().map(read_lead).collect::<WorkResult<Vec<_>>>()?;
        let next = page.value.next.as_ref().and(found.last()).map(|(line, _)| line.key());
        let mut entries = page.absorb(self.lines_of(found.iter().map(|it| it.0)).await?);
        let mut lines = Vec::new();
        for (line, Lead { number, .. }) in found {
            let Some(mut entry) = entries.remove(&line) else { continue };
            if let Some(number) = number {
                entry.deed.things = match entry.deed.things.get(number) {
                    Some(thing) => vec![thing.clone()],
                    None => self.changed_things(line, number, 1).await?.0,
                };
            }
            lines.push((line.key(), entry));
        }
        Ok(page.map(|_| (lines, next)))
    }
}
