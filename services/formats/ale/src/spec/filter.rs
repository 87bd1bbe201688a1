//! Include and exclude patterns, and filter lists (sections 8.2.7 and 8.2.8).

use std::sync::Arc;

use epc::{Clause, Filter, Pattern, PatternSet};
use values::InvalidValue;
use xml::Element;

use crate::{
    Tag,
    exception::Flaw,
    field::{Field, FieldNames, UintPattern, Value},
    grammar::{child_text, find},
};

const MAX_EPC_PATTERNS: usize = 100_000;
/// These are tried one by one.
const MAX_UINT_PATTERNS: usize = 1000;
const MAX_FILTERS: usize = 100;
const NO_X: &str = "X is for groups; use *";

#[derive(Debug, Clone, Default)]
pub struct TagFilter {
    /// The part that the EPC alone decides.
    pub epc: Filter,
    memory: Vec<MemoryClause>,
}

#[derive(Debug, Clone)]
struct MemoryClause {
    include: bool,
    field: Field,
    epcs: Arc<PatternSet>,
    uints: Vec<UintPattern>,
}

impl TagFilter {
    pub fn passes(&self, tag: &Tag) -> bool {
        self.epc.passes(&tag.epc)
            && self.memory.iter().all(|it| it.matches(tag).unwrap_or(false) == it.include)
    }

    /// Those that may be tried on a tag one by one. A trie of EPC patterns counts as one.
    pub(super) fn patterns_to_try(&self) -> usize {
        self.epc.clauses.len() + self.memory.iter().map(|it| 1 + it.uints.len()).sum::<usize>()
    }

    pub(super) fn needs_memory(&self) -> bool {
        !self.memory.is_empty()
    }

    pub(super) fn read(spec: &Element, fields: &mut FieldNames<'_>) -> Result<Self, Flaw> {
        let mut filter = Self::default();
        for (include, path) in [
            (true, ["includePatterns", "includePattern"]),
            (false, ["excludePatterns", "excludePattern"]),
        ] {
            filter.add(include, Field::epc(), &Vec::from_iter(find(spec, &path)))?;
        }
        for (number, member) in find(spec, &["extension", "filterList", "filter"]).enumerate() {
            let include = match child_text(member, "includeExclude") {
                "INCLUDE" => true,
                "EXCLUDE" => false,
                _ => return Err(Flaw::at(member, "includeExclude must be INCLUDE or EXCLUDE")),
            };
            let patterns = Vec::from_iter(find(member, &["patList", "pat"]));
            if patterns.is_empty() {
                return Err(Flaw::at(member, "its patList is empty"));
            }
            if number >= MAX_FILTERS {
                return Err(Flaw::at(member, format!("a list may have {MAX_FILTERS} filters")));
            }
            filter.add(
                include,
                fields.read(member.child("fieldspec").unwrap_or(member))?,
                &patterns,
            )?;
        }
        Ok(filter)
    }

    fn add(&mut self, include: bool, field: Field, texts: &[&Element]) -> Result<(), Flaw> {
        let (mut epcs, mut uints) = (Vec::new(), Vec::new());
        for element in texts {
            match read_pattern(element, &field)? {
                AnyPattern::Uint(UintPattern::Each) => return Err(Flaw::at(element, NO_X)),
                AnyPattern::Epc(it) if it.has_group_field() => return Err(Flaw::at(element, NO_X)),
                AnyPattern::Epc(pattern) => epcs.push(pattern),
                AnyPattern::Uint(pattern) => uints.push(pattern),
            }
            if epcs.len() > MAX_EPC_PATTERNS || uints.len() > MAX_UINT_PATTERNS {
                let limits =
                    format!("{MAX_EPC_PATTERNS} EPC or {MAX_UINT_PATTERNS} integer patterns");
                return Err(Flaw::at(element, format!("a list may have {limits}")));
            }
        }
        let epcs = Arc::new(PatternSet::from(epcs));
        match field.is_epc() {
            _ if texts.is_empty() => {}
            true => self.epc.clauses.push(Clause { include, patterns: epcs }),
            false => self.memory.push(MemoryClause { include, field, epcs, uints }),
        }
        Ok(())
    }
}

impl MemoryClause {
    /// None if the tag's reads did not carry the field. It then matches no pattern (8.2.8).
    fn matches(&self, tag: &Tag) -> Option<bool> {
        Some(match self.field.value(tag)? {
            Value::Epc(epc) => self.epcs.matches(&epc),
            Value::Bits(bits) => self.uints.iter().any(|pattern| pattern.matches(&bits.value)),
        })
    }
}

#[derive(Debug, Clone)]
pub(super) enum AnyPattern {
    Epc(Pattern),
    Uint(UintPattern),
}

/// Reads a pattern of the kind that the field's datatype has.
pub(super) fn read_pattern(element: &Element, field: &Field) -> Result<AnyPattern, Flaw> {
    let pattern = match field.format.datatype() {
        "epc" => element.text.parse().map(AnyPattern::Epc).map_err(InvalidValue::from),
        "uint" => UintPattern::parse(&element.text, field.format).map(AnyPattern::Uint),
        other => {
            Err(format!("the datatype {other} has no patterns; use a field like @2.32.0").into())
        }
    };
    pattern.map_err(|cause| Flaw::at(element, cause))
}
