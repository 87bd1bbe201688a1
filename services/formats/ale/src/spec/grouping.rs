//! How a report's tags fall into groups (section 8.2.9).

use epc::Class;
use xml::Element;

use super::filter::{AnyPattern, read_pattern};
use crate::{
    Tag,
    exception::Flaw,
    field::{Field, FieldNames, UintPattern, Value},
    grammar::find,
};

/// Each pair is checked for overlap.
const MAX_PATTERNS: usize = 1000;

#[derive(Debug, Clone)]
pub struct Grouping {
    field: Field,
    /// Each with its text.
    patterns: Vec<(AnyPattern, String)>,
}

impl Grouping {
    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    pub(super) fn patterns_to_try(&self) -> usize {
        self.patterns.len()
    }

    /// The name of a tag's group, or `None` for the default group.
    pub(crate) fn name(&self, tag: &Tag) -> Option<String> {
        let value = self.patterns.first().and_then(|_| self.field.value(tag))?;
        self.patterns.iter().find_map(|(pattern, text)| match (pattern, &value) {
            (AnyPattern::Epc(pattern), Value::Epc(epc)) => pattern.group_name(epc),
            (AnyPattern::Uint(UintPattern::Each), Value::Bits(bits)) => {
                Some(self.field.format.spell_uint(&bits.value))
            }
            (AnyPattern::Uint(it), Value::Bits(bits)) => {
                it.matches(&bits.value).then(|| text.clone())
            }
            _ => None,
        })
    }

    /// As [`Self::name`], for a grouping that keeps classes whole.
    pub(crate) fn class_name(&self, class: Class) -> Option<String> {
        self.patterns.iter().find_map(|(pattern, _)| match pattern {
            AnyPattern::Epc(pattern) => pattern.class_group_name(class),
            AnyPattern::Uint(_) => None,
        })
    }

    pub(super) fn keeps_classes_whole(&self) -> bool {
        self.patterns.iter().all(|(pattern, _)| {
            self.field.is_epc()
                && matches!(pattern, AnyPattern::Epc(it) if it.groups_whole_classes())
        })
    }

    pub(super) fn read(spec: &Element, fields: &mut FieldNames<'_>) -> Result<Self, Flaw> {
        let fieldspec = find(spec, &["extension", "fieldspec"]).next();
        let field = fieldspec.map_or_else(|| Ok(Field::epc()), |it| fields.read(it))?;
        let mut patterns: Vec<(AnyPattern, String)> = Vec::new();
        for element in find(spec, &["pattern"]) {
            let pattern = read_pattern(element, &field)?;
            let overlapping = patterns.iter().find(|(earlier, _)| match (earlier, &pattern) {
                (AnyPattern::Epc(earlier), AnyPattern::Epc(new)) => earlier.overlaps(new),
                (AnyPattern::Uint(earlier), AnyPattern::Uint(new)) => earlier.overlaps(new),
                _ => false,
            });
            let cause = match (&pattern, overlapping) {
                (AnyPattern::Uint(UintPattern::Masked { .. }), _) => {
                    "a group cannot have a mask".into()
                }
                (_, Some((_, earlier))) => format!("it overlaps {}", epc::excerpt(earlier)),
                _ if patterns.len() >= MAX_PATTERNS => {
                    format!("there may be {MAX_PATTERNS} patterns")
                }
                _ => {
                    patterns.push((pattern, element.text.clone()));
                    continue;
                }
            };
            return Err(Flaw::at(element, cause));
        }
        Ok(Self { field, patterns })
    }
}
