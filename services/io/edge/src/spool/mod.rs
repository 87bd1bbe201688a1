//! The batches that wait, in append-only files of a bounded total size.
//!
//! Memory holds only a summary of each file. A file is deleted when none of its batches waits. What
//! was delivered from the others is not written down: after a restart, the receipts tell it again.

mod file;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, ErrorKind, Seek, SeekFrom, Write},
    path::PathBuf,
};

use uuid::Uuid;

pub(crate) use self::file::size_of;
use self::file::{HEADER_BYTES, Header};
use crate::{
    batch::Batch,
    ids::{Ids, Numbers, Run},
};

/// A file takes no further batch past this size, or past a 32nd of the spool. It is also the size
/// of a delivery, which a slow uplink must manage.
const MAX_FILE_BYTES: u64 = 256 << 10;
const EXTENSION: &str = "spool";

pub(crate) struct Spool {
    folder: PathBuf,
    limit: u64,
    /// By their files' numbers, and so the oldest first.
    segments: BTreeMap<u64, Segment>,
    /// The one that was written last, which is emptied in place of being deleted.
    latest: Option<u64>,
    used: u64,
    taken: u64,
}

struct Segment {
    header: Header,
    bytes: u64,
    waiting: Numbers,
    reads: u64,
    /// Whether it may be added to. One that a crash may have torn is not.
    is_open: bool,
}

/// The batches that someone has, by which copy they are.
pub(crate) type Holdings = BTreeMap<u8, Ids>;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Usage {
    pub used: u64,
    pub free: u64,
    pub spare_bytes: u64,
    /// All bytes that were added since it was opened.
    pub taken: u64,
    pub first_reads: u64,
    pub spare_reads: u64,
}

impl Spool {
    pub fn open(folder: PathBuf, limit: u64) -> io::Result<Self> {
        fs::create_dir_all(&folder)?;
        let mut segments = BTreeMap::new();
        for entry in fs::read_dir(&folder)? {
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let stem = name.strip_suffix(EXTENSION).and_then(|it| it.strip_suffix('.'));
            let Some(number) = stem.and_then(|it| it.parse::<u32>().ok()) else { continue };
            let bytes = fs::read(&path)?;
            let (length, contents) = (bytes.len() as u64, file::decode(bytes.into()));
            if contents.is_newer {
                return Err(io::Error::other(format!("{name} is from a newer Stockmesh")));
            }
            if contents.bad_bytes > 0 {
                let (path, bad) = (path.display(), contents.bad_bytes);
                tracing::warn!("{path} has {bad} torn or damaged bytes; the rest of it is kept");
            }
            // Under a run of their own, batches that have lost theirs are delivered for certain.
            let header = contents.header.unwrap_or_else(|| Header { run: Uuid::now_v7(), rank: 0 });
            let mut segment = Segment { bytes: length, is_open: false, ..Segment::new(header) };
            segment.keep(&contents.batches);
            segments.insert(number.into(), segment);
        }
        let used = segments.values().map(|it| it.bytes).sum();
        let mut spool = Self { folder, limit, segments, latest: None, used, taken: 0 };
        spool.free(&Ids::default()).map(|()| spool)
    }

    /// Adds a batch, unless there is no room, and gives the file that must then be synced. Room is
    /// made from spare copies of which there is an earlier one `elsewhere`.
    pub fn add(
        &mut self,
        run: Run,
        rank: u8,
        batch: &Batch,
        elsewhere: &Holdings,
    ) -> io::Result<Option<File>> {
        let has_it = |it: &Segment| it.header.run == run && it.waiting.contains(batch.number);
        if let Some(number) = self.find(has_it) {
            return self.file(number).map(Some);
        }
        if !self.make_room(HEADER_BYTES + size_of(batch), elsewhere)? {
            return Ok(None);
        }
        let (header, full) = (Header { run, rank }, MAX_FILE_BYTES.min(self.limit / 32));
        let open = self.find(|it| it.is_open && it.header == header && it.bytes < full);
        let number = open.map_or_else(|| self.create(header), Ok)?;
        let file = self.file(number);
        let Some(segment) = self.segments.get_mut(&number) else { return Ok(None) };
        segment.is_open = false;
        let mut file = file?;
        file.seek(SeekFrom::Start(segment.bytes))?;
        file.write_all(&file::encode(batch))?;
        segment.is_open = true;
        segment.bytes += size_of(batch);
        segment.reads += u64::from(batch.reads);
        segment.waiting.insert(batch.number);
        (self.used, self.taken) = (self.used + size_of(batch), self.taken + size_of(batch));
        self.latest = Some(number);
        Ok(Some(file))
    }

    pub fn free(&mut self, delivered: &Ids) -> io::Result<()> {
        let is_touched = |it: &Segment| {
            let theirs = delivered.0.get(&it.header.run);
            it.waiting.is_empty() || theirs.is_some_and(|theirs| it.waiting.meets(theirs))
        };
        let touched = self.segments.iter().filter(|(_, it)| is_touched(it));
        for (number, run) in Vec::from_iter(touched.map(|(number, it)| (*number, it.header.run))) {
            self.waiting_in(number, &delivered.0.get(&run).cloned().unwrap_or_default(), true)?;
        }
        Ok(())
    }

    /// The batches of the oldest file that has any to send, first copies before spare ones. Those
    /// that are `busy` are left out, and so are spare copies of the runs that `others` deliver.
    pub fn next(&mut self, busy: &Ids, others: &[Run]) -> io::Result<Option<(Run, Vec<Batch>)>> {
        let is_due =
            |it: &Segment| !it.waiting.is_empty() && !busy.covers(it.header.run, &it.waiting);
        let found = self.find(|it| it.header.rank == 0 && is_due(it));
        let found =
            found.or_else(|| self.find(|it| is_due(it) && !others.contains(&it.header.run)));
        let Some(number) = found else { return Ok(None) };
        let run = self.segments[&number].header.run;
        let busy = busy.0.get(&run).cloned().unwrap_or_default();
        Ok(Some((run, self.waiting_in(number, &busy, false)?)))
    }

    pub fn holdings(&self) -> Holdings {
        let mut holdings = Holdings::new();
        for it in self.segments.values().filter(|it| !it.waiting.is_empty()) {
            holdings.entry(it.header.rank).or_default().add(it.header.run, &it.waiting);
        }
        holdings
    }

    /// The runs of which a copy of one of these ranks waits.
    pub fn runs(&self, ranks: impl std::ops::RangeBounds<u8>) -> Vec<Run> {
        let held = self.segments.values().filter(|it| !it.waiting.is_empty());
        let runs = held.filter(|it| ranks.contains(&it.header.rank)).map(|it| it.header.run);
        std::collections::BTreeSet::from_iter(runs).into_iter().collect()
    }

    pub fn usage(&self) -> Usage {
        let (used, free) = (self.used, self.limit.saturating_sub(self.used + HEADER_BYTES));
        let mut usage = Usage { used, free, taken: self.taken, ..Usage::default() };
        for segment in self.segments.values() {
            if segment.header.rank == 0 {
                usage.first_reads += segment.reads;
            } else {
                usage.spare_reads += segment.reads;
                usage.spare_bytes += segment.bytes;
            }
        }
        usage
    }

    /// A file's waiting batches but for some, which may be `done` with. It is read only if need be.
    fn waiting_in(&mut self, number: u64, except: &Numbers, done: bool) -> io::Result<Vec<Batch>> {
        let path = self.path(number);
        let Some(segment) = self.segments.get_mut(&number) else { return Ok(Vec::new()) };
        let mut batches = Vec::new();
        if !(done && segment.waiting.is_within(except)) {
            batches = file::decode(unless_missing(fs::read(path))?.into()).batches;
            batches.retain(|it| segment.waiting.contains(it.number));
            batches.retain(|it| !(done && except.contains(it.number)));
        }
        segment.keep(&batches);
        if batches.is_empty() {
            self.discard(number)?;
        }
        batches.retain(|it| !except.contains(it.number));
        Ok(batches)
    }

    /// The latest copies go first, and none goes unless that makes enough room.
    fn make_room(&mut self, bytes: u64, elsewhere: &Holdings) -> io::Result<bool> {
        let mut lacking = (self.used + bytes).saturating_sub(self.limit);
        let mut doomed = Vec::new();
        for (number, Segment { header, waiting, bytes, .. }) in self.segments.iter().rev() {
            if lacking == 0 {
                break;
            }
            let mut earlier = Numbers::default();
            let theirs = elsewhere.range(..header.rank).filter_map(|(_, it)| it.0.get(&header.run));
            theirs.for_each(|numbers| earlier.extend(numbers));
            if waiting.is_within(&earlier) {
                doomed.push(*number);
                lacking = lacking.saturating_sub(*bytes);
            }
        }
        for number in doomed.into_iter().filter(|_| lacking == 0) {
            let reads = self.segments[&number].reads;
            self.delete(number)?;
            metrics::counter!("stockmesh_edge_spare_reads_dropped_total").increment(reads);
        }
        Ok(lacking == 0)
    }

    fn create(&mut self, header: Header) -> io::Result<u64> {
        let number = self.segments.last_key_value().map_or(0, |(last, _)| last + 1);
        fs::write(self.path(number), header.encode(file::VERSION))?;
        stock::sync_folder(&self.folder)?;
        self.segments.insert(number, Segment::new(header));
        self.used += HEADER_BYTES;
        Ok(number)
    }

    fn discard(&mut self, number: u64) -> io::Result<()> {
        let file = self.file(number).ok().filter(|_| self.latest == Some(number));
        match (self.segments.get_mut(&number), file) {
            (Some(segment), Some(file)) if segment.is_open => {
                file.set_len(HEADER_BYTES)?;
                self.used -= std::mem::replace(&mut segment.bytes, HEADER_BYTES) - HEADER_BYTES;
                Ok(())
            }
            _ => self.delete(number),
        }
    }

    fn delete(&mut self, number: u64) -> io::Result<()> {
        unless_missing(fs::remove_file(self.path(number)))?;
        self.used -= self.segments.remove(&number).map_or(0, |it| it.bytes);
        Ok(())
    }

    fn find(&self, is_wanted: impl Fn(&Segment) -> bool) -> Option<u64> {
        self.segments.iter().find(|(_, it)| is_wanted(it)).map(|(number, _)| *number)
    }

    fn file(&self, number: u64) -> io::Result<File> {
        File::options().write(true).open(self.path(number))
    }

    fn path(&self, number: u64) -> PathBuf {
        self.folder.join(format!("{number:010}.{EXTENSION}"))
    }
}

impl Segment {
    fn new(header: Header) -> Self {
        Self { header, bytes: HEADER_BYTES, waiting: Numbers::default(), reads: 0, is_open: true }
    }

    fn keep(&mut self, batches: &[Batch]) {
        self.waiting = batches.iter().map(|it| it.number).collect();
        self.reads = batches.iter().map(|it| u64::from(it.reads)).sum();
    }
}

fn unless_missing<T: Default>(outcome: io::Result<T>) -> io::Result<T> {
    outcome.or_else(|it| if it.kind() == ErrorKind::NotFound { Ok(T::default()) } else { Err(it) })
}
