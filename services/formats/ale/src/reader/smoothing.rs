//! Tag smoothing (section 10.6). A tag is glimpsed when it is first read, and counts only once it
//! is observed. It then stays in view until it has not been read for `LostTimeout`.

use std::time::Duration;

use epc::Epc;
use foldhash::HashMap;
use values::InvalidValue;

use crate::Tag;

/// At this many, the half that was read longest ago is forgotten.
const MAX_TAGS: usize = 1_000_000;
const MIN_TAGS_TO_PRUNE: usize = 1024;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Smoothing {
    glimpsed_timeout: Option<Duration>,
    time_threshold: Option<Duration>,
    count_threshold: Option<u32>,
    lost_timeout: Option<Duration>,
}

impl Smoothing {
    /// From a reader's properties.
    pub fn of<'a>(
        property: impl Fn(&str) -> Option<&'a str>,
    ) -> Result<Option<Self>, InvalidValue> {
        let number = |name: &str| {
            let value = property(name).map(str::parse::<u32>).transpose();
            value.map_err(|_| format!("the property {name} must be a whole number of 0 or more"))
        };
        let time = |name| Ok::<_, String>(number(name)?.map(|ms| Duration::from_millis(ms.into())));
        let smoothing = Self {
            glimpsed_timeout: time("GlimpsedTimeout")?,
            time_threshold: time("ObservedTimeThreshold")?,
            count_threshold: number("ObservedCountThreshold")?,
            lost_timeout: time("LostTimeout")?,
        };
        match smoothing {
            Self { time_threshold: Some(_), .. } | Self { count_threshold: Some(_), .. } => {
                Ok(Some(smoothing))
            }
            Self { glimpsed_timeout: None, lost_timeout: None, .. } => Ok(None),
            _ => Err("smoothing needs ObservedTimeThreshold or ObservedCountThreshold, or no tag \
                      would ever be observed"
                .into()),
        }
    }

    fn has_lapsed(&self, tracked: &Tracked, now: Duration) -> bool {
        let timeout = if tracked.is_observed { self.lost_timeout } else { self.glimpsed_timeout };
        timeout.is_some_and(|timeout| now > tracked.last_read + timeout)
    }
}

#[derive(Debug)]
pub(crate) struct Smoother {
    settings: Smoothing,
    tags: HashMap<Epc, Tracked>,
    prune_at: usize,
}

#[derive(Debug)]
struct Tracked {
    tag: Tag,
    first_read: Duration,
    last_read: Duration,
    reads: u32,
    is_observed: bool,
}

impl Smoother {
    pub fn new(settings: Smoothing) -> Self {
        Self { settings, tags: HashMap::default(), prune_at: MIN_TAGS_TO_PRUNE }
    }

    /// Takes in a read, and says whether its tag is observed.
    pub fn read(&mut self, tag: &Tag, now: Duration) -> bool {
        if self.tags.len() >= self.prune_at {
            self.prune(now);
        }
        let Smoothing { time_threshold, count_threshold, .. } = self.settings;
        let glimpsed = || Tracked {
            tag: tag.clone(),
            first_read: now,
            last_read: now,
            reads: 0,
            is_observed: false,
        };
        let tracked = self.tags.entry(tag.epc.clone()).or_insert_with(glimpsed);
        if self.settings.has_lapsed(tracked, now) {
            *tracked = glimpsed();
        }
        tracked.tag.merge(tag);
        (tracked.last_read, tracked.reads) = (now, tracked.reads.saturating_add(1));
        tracked.is_observed |= count_threshold.is_some_and(|count| tracked.reads >= count)
            || time_threshold.is_some_and(|time| now >= tracked.first_read + time);
        tracked.is_observed
    }

    /// The tags that are in view without being read, each as it was last seen.
    pub fn lingering(&self, now: Duration) -> impl Iterator<Item = Tag> {
        let settings = self.settings;
        (self.tags.values().take_while(move |_| settings.lost_timeout.is_some()))
            .filter(move |tracked| tracked.is_observed && !settings.has_lapsed(tracked, now))
            .map(|Tracked { tag, .. }| Tag { first_seen: tag.last_seen, ..tag.clone() })
    }

    fn prune(&mut self, now: Duration) {
        self.tags.retain(|_, tracked| !self.settings.has_lapsed(tracked, now));
        if self.tags.len() >= MAX_TAGS {
            let mut times: Vec<Duration> = self.tags.values().map(|it| it.last_read).collect();
            let median = *times.select_nth_unstable(MAX_TAGS / 2).1;
            self.tags.retain(|_, tracked| tracked.last_read > median);
        }
        self.prune_at = (2 * self.tags.len()).max(MIN_TAGS_TO_PRUNE);
    }
}
