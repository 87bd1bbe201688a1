use crate::{ReportBuilder, ReportSet, ReportSpec, TagSet};

/// What one report remembers of the last cycle that ended: its tags that passed the filter.
#[derive(Debug, Default)]
pub struct ReportHistory {
    prior: TagSet,
}

impl ReportHistory {
    /// Starts the report on a cycle's filtered tags, unless it is left out as unchanged (8.2.6).
    pub fn compare<'a>(&self, spec: &'a ReportSpec, current: &TagSet) -> Option<ReportBuilder<'a>> {
        if spec.only_on_change && current.keys().eq(self.prior.keys()) {
            return None;
        }
        let (shown, except) = match spec.set {
            ReportSet::Current => (current, None),
            ReportSet::Additions => (current, Some(&self.prior)),
            ReportSet::Deletions => (&self.prior, Some(current)),
        };
        let mut report = ReportBuilder::new(spec);
        (shown.iter().filter(|(key, _)| except.is_none_or(|others| !others.contains_key(key))))
            .for_each(|(_, tag)| report.add_tag(tag));
        Some(report)
    }

    /// As [`Self::compare`], for a cycle that is known to have the tags of the last.
    pub fn repeat<'a>(&self, spec: &'a ReportSpec) -> Option<ReportBuilder<'a>> {
        self.compare(spec, &self.prior)
    }

    /// Makes a cycle's filtered tags those that the next is compared with.
    pub fn remember(&mut self, spec: &ReportSpec, current: TagSet) {
        if spec.compares_cycles() {
            self.prior = current;
        }
    }
}
