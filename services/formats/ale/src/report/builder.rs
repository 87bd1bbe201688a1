//! One report: tags sorted into groups, in the forms that its spec asks for.

use std::{collections::BTreeMap, sync::Arc};

use epc::{Class, Gtin};
use xml::Writer;

use super::member;
use crate::{Output, ReportSpec, Tag};

/// A longer name or value counts as several.
const BYTES_PER_VALUE: usize = 100;
/// A character may be written as `&quot;`.
const MAX_ESCAPED_BYTES: usize = 6;

#[derive(Debug, Clone)]
pub struct Report {
    name: String,
    output: Arc<Output>,
    /// The default group has no name, and comes first.
    groups: BTreeMap<Option<String>, Group>,
    /// `k`, and whether it was reached.
    at_least: Option<(u64, bool)>,
    prices: Vec<PriceLine>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Group {
    members: Vec<Tag>,
    count: u64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PriceLine {
    pub gtin: Gtin,
    pub amount: String,
    pub currency: String,
}

/// Gathers a report from tags, or counts of tags, that have passed its filter.
#[derive(Debug)]
pub struct ReportBuilder<'a> {
    spec: &'a ReportSpec,
    groups: BTreeMap<Option<String>, Group>,
    count: u64,
}

impl<'a> ReportBuilder<'a> {
    pub fn new(spec: &'a ReportSpec) -> Self {
        Self { spec, groups: BTreeMap::new(), count: 0 }
    }

    pub(crate) fn add_tag(&mut self, tag: &Tag) {
        let listed = self.spec.output.has_members().then(|| tag.clone());
        self.add(self.spec.groups.name(tag), 1).members.extend(listed);
    }

    /// For a spec that needs only counts. Without groups, it does not need their class.
    pub fn add_count(&mut self, class: Option<Class>, count: u64) {
        self.add(class.and_then(|class| self.spec.groups.class_name(class)), count);
    }

    /// The report, unless it is empty and its spec wants it left out then.
    pub fn finish(mut self, prices: Vec<PriceLine>) -> Option<Report> {
        let ReportSpec { name, output, report_if_empty, at_least, price, .. } = self.spec;
        if self.count == 0 && !report_if_empty && at_least.is_none() && !price {
            return None;
        }
        self.groups.retain(|_, group| group.count > 0);
        if !output.has_members() && !output.count {
            self.groups.clear();
        } else if self.groups.is_empty() {
            // A count of zero is an answer, and needs a group to stand in.
            self.groups.insert(None, Group::default());
        }
        let at_least = at_least.map(|k| (k, self.count >= k));
        Some(Report {
            name: name.clone(),
            output: output.clone(),
            groups: self.groups,
            at_least,
            prices,
        })
    }

    fn add(&mut self, name: Option<String>, count: u64) -> &mut Group {
        self.count += count;
        let group = self.groups.entry(name).or_default();
        group.count += count;
        group
    }
}

impl Report {
    /// How many values it lists, which is what its size in XML depends on.
    pub fn size(&self) -> usize {
        let Output { forms, fields, timestamps, .. } = &*self.output;
        let names: usize = fields.iter().map(|it| it.name.len() + it.field.name.len()).sum();
        let each = forms.len()
            + 2 * (fields.len() + usize::from(*timestamps))
            + names * MAX_ESCAPED_BYTES / (2 * BYTES_PER_VALUE);
        let member = |tag: &Tag| each + fields.len() * (tag.memory_digits() / BYTES_PER_VALUE);
        let group = |(name, group): (&Option<String>, &Group)| {
            1 + name.as_ref().map_or(0, String::len) / BYTES_PER_VALUE
                + group.members.iter().map(member).sum::<usize>()
        };
        self.groups.iter().map(group).sum::<usize>() + self.prices.len()
    }

    pub(crate) fn write(&self, xml: &mut Writer) {
        xml.attribute("reportName", &self.name);
        for (name, group) in &self.groups {
            xml.element("group", |xml| {
                if let Some(name) = name {
                    xml.attribute("groupName", name);
                }
                self.write_group(xml, group);
            });
        }
        if let Some((k, satisfied)) = self.at_least {
            xml.element("sm:atLeast", |xml| {
                xml.attribute("k", k);
                xml.attribute("satisfied", satisfied);
            });
        }
        for PriceLine { gtin, amount, currency } in &self.prices {
            xml.element("sm:price", |xml| {
                xml.attribute("gtin", gtin);
                xml.attribute("amount", amount);
                xml.attribute("currency", currency);
            });
        }
    }

    fn write_group(&self, xml: &mut Writer, group: &Group) {
        if self.output.has_members() {
            xml.element("groupList", |xml| {
                for tag in &group.members {
                    xml.element("member", |xml| member::write(xml, tag, &self.output));
                }
            });
        }
        if self.output.count {
            xml.element("groupCount", |xml| xml.leaf("count", group.count));
        }
    }
}
