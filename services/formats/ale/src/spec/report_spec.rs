use std::sync::Arc;

use xml::Element;

use super::{Output, filter::TagFilter, grouping::Grouping};
use crate::{exception::Flaw, field::FieldNames, grammar::flag};

/// One report to make of each event cycle (section 8.2.5).
#[derive(Debug, Clone)]
pub struct ReportSpec {
    pub name: String,
    pub set: ReportSet,
    pub filter: TagFilter,
    pub groups: Grouping,
    pub output: Arc<Output>,
    pub(crate) report_if_empty: bool,
    pub(crate) only_on_change: bool,
    /// The `k` of `sm:atLeast`.
    pub at_least: Option<u64>,
    /// Whether it has `sm:price`.
    pub price: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReportSet {
    Current,
    Additions,
    Deletions,
}

impl ReportSpec {
    /// Whether it depends on the tags of the cycle before.
    pub fn compares_cycles(&self) -> bool {
        self.set != ReportSet::Current || self.only_on_change
    }

    /// Whether counts under its EPC filter are enough to make it, without the tags themselves.
    pub fn needs_only_counts(&self) -> bool {
        let groups_can_be_counted =
            self.filter.epc.is_coarse() && self.groups.keeps_classes_whole();
        !(self.output.has_members() || self.compares_cycles() || self.filter.needs_memory())
            && (self.groups.is_empty() || groups_can_be_counted)
    }

    /// How many patterns may have to be tried on each tag, one after another.
    pub fn patterns_to_try(&self) -> usize {
        self.filter.patterns_to_try() + self.groups.patterns_to_try()
    }

    pub(super) fn read(element: &Element, fields: &mut FieldNames<'_>) -> Result<Self, Flaw> {
        let part = |name| element.child(name).unwrap_or(element);
        let set = match part("reportSet").attribute("set") {
            Some("CURRENT") => ReportSet::Current,
            Some("ADDITIONS") => ReportSet::Additions,
            Some("DELETIONS") => ReportSet::Deletions,
            _ => {
                return Err(Flaw::at(
                    part("reportSet"),
                    "set must be CURRENT, ADDITIONS or DELETIONS",
                ));
            }
        };
        let spec = Self {
            name: element.attribute("reportName").unwrap_or_default().into(),
            set,
            filter: TagFilter::read(part("filterSpec"), fields)?,
            groups: Grouping::read(part("groupSpec"), fields)?,
            output: Arc::new(Output::read(element, fields)?),
            report_if_empty: flag(element, "reportIfEmpty"),
            only_on_change: flag(element, "reportOnlyOnChange"),
            at_least: element.child("atLeast").map(read_k).transpose()?,
            price: element.child("price").is_some(),
        };
        if !(spec.output.has_members()
            || spec.output.count
            || spec.at_least.is_some()
            || spec.price)
        {
            return Err(Flaw::at(
                part("output"),
                "it asks for no output; set includeEPC or another",
            ));
        }
        if spec.price && spec.filter.epc.includes().next().is_none() {
            return Err(Flaw::at(part("price"), "it needs include patterns to name its products"));
        }
        Ok(spec)
    }
}

fn read_k(element: &Element) -> Result<u64, Flaw> {
    let k = element.attribute("k").and_then(|k| k.parse().ok());
    k.ok_or_else(|| Flaw::at(element, "it needs a k of 0 or more"))
}
