//! What each logical reader sees, through its members and its smoothing.

use std::{collections::HashMap, time::Duration};

use crate::{LogicalReaders, ReaderSpec, Tag, reader::Smoother};

/// For each reader that a batch of reads reaches, which of the reads it passes on.
pub(super) type Passed = HashMap<String, Vec<bool>>;

#[derive(Debug, Default)]
pub(super) struct Readers {
    pub defined: LogicalReaders,
    smoothers: HashMap<String, Smoother>,
}

impl Readers {
    pub fn set(&mut self, name: &str, spec: Option<ReaderSpec>) {
        self.smoothers.remove(name);
        let smoothing = spec.as_ref().and_then(|spec| spec.smoothing().ok()?);
        self.smoothers.extend(smoothing.map(|it| (name.into(), Smoother::new(it))));
        self.defined.set(name, spec);
    }

    pub fn pass(&mut self, base: &str, tags: &[Tag], now: Duration) -> Passed {
        let Self { defined, smoothers } = self;
        let mut flow = Flow { defined, smoothers, base, tags, now, seen: HashMap::new() };
        let composites = defined.all().iter().filter(|(_, spec)| spec.is_composite);
        composites.map(|(name, _)| name.as_str()).chain([base]).for_each(|name| flow.visit(name));
        flow.seen.into_iter().filter_map(|(name, passed)| Some((name.into(), passed?))).collect()
    }

    /// The tags that smoothing keeps in the readers' view.
    pub fn lingering(&self, readers: &[String], now: Duration) -> Vec<Tag> {
        let (mut tags, mut visited) = (Vec::new(), Vec::new());
        let mut waiting = Vec::from_iter(readers.iter().filter(|_| !self.smoothers.is_empty()));
        while let Some(name) = waiting.pop() {
            match self.smoothers.get(name) {
                _ if visited.contains(&name) => continue,
                Some(smoother) => tags.extend(smoother.lingering(now)),
                None => waiting.extend(self.defined.members(name)),
            }
            visited.push(name);
        }
        tags
    }
}

struct Flow<'a> {
    defined: &'a LogicalReaders,
    smoothers: &'a mut HashMap<String, Smoother>,
    base: &'a str,
    tags: &'a [Tag],
    now: Duration,
    /// `None` for a reader that the base reader is no part of.
    seen: HashMap<&'a str, Option<Vec<bool>>>,
}

impl<'a> Flow<'a> {
    /// A read that reaches a composite by two members still counts once there.
    fn visit(&mut self, name: &'a str) {
        if self.seen.contains_key(name) {
            return;
        }
        let mut passed = (name == self.base).then(|| vec![true; self.tags.len()]);
        for member in self.defined.members(name) {
            self.visit(member);
            if let Some(Some(theirs)) = self.seen.get(member.as_str()) {
                let ours = passed.get_or_insert_with(|| vec![false; theirs.len()]);
                ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours |= theirs);
            }
        }
        if let (Some(passed), Some(smoother)) = (&mut passed, self.smoothers.get_mut(name)) {
            for (passes, tag) in passed.iter_mut().zip(self.tags).filter(|(passes, _)| **passes) {
                *passes = smoother.read(tag, self.now);
            }
        }
        self.seen.insert(name, passed);
    }
}
