//! Many patterns as a trie over their fields, so that a match costs about as much as with one.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Class, Pattern, component::Component, prefix_lengths};
use crate::{
    Epc, Form, Gtin, Scheme,
    field::{Field, split_key},
};

/// The trie's first nodes are its roots, one for each scheme.
const ROOTS: usize = Scheme::Gid as usize + 1;
/// The width under which a number without padding is filed.
const UNPADDED: u8 = u8::MAX;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Vec<Pattern>", into = "Vec<Pattern>")]
pub struct PatternSet {
    patterns: Vec<Pattern>,
    is_coarse: bool,
    nodes: Vec<Node>,
    /// From a node, and a field's width and value, to the next node.
    exact: HashMap<(u32, u8, u64), u32>,
}

#[derive(Debug, Clone, Default)]
struct Node {
    /// The filter values and tag lengths of the patterns that go through here, as [`form_bits`].
    forms: u16,
    has_exact: bool,
    any: Option<u32>,
    rare: Option<Box<RareEdges>>,
}

#[derive(Debug, Clone, Default)]
struct RareEdges {
    texts: HashMap<Box<str>, u32>,
    /// In the order of their lower bounds.
    ranges: Vec<Range>,
}

#[derive(Debug, Clone, Copy)]
struct Range {
    low: u64,
    high: u64,
    /// The greatest upper bound up to here, which ends the search backwards.
    reach: u64,
    next: u32,
}

impl PatternSet {
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    pub fn is_coarse(&self) -> bool {
        self.is_coarse
    }

    pub fn matches(&self, Epc { identity, form }: &Epc) -> bool {
        let scheme = identity.scheme;
        (prefix_lengths(*form).filter_map(|length| identity.fields(length))).any(|fields| {
            self.walk(scheme as u32, &fields[..scheme.field_count()], form_bits(*form))
        })
    }

    /// False only if no tag of the class matches. For a coarse set, true means that all do.
    pub fn could_match(&self, Class { scheme, gtin, form }: Class) -> bool {
        let Some(gtin) = gtin else {
            return self.walk(scheme as u32, &[], form_bits(form));
        };
        (prefix_lengths(form).filter_map(|length| split_key(scheme, gtin.body(), length)))
            .any(|key| self.walk(scheme as u32, &key, form_bits(form)))
    }

    /// Whether some SGTIN of this product could match.
    pub fn names_product(&self, gtin: Gtin) -> bool {
        self.could_match(Class { scheme: Scheme::Sgtin, gtin: Some(gtin), form: Form::Barcode })
    }

    fn walk(&self, at: u32, fields: &[Field<'_>], forms: u16) -> bool {
        let node = &self.nodes[at as usize];
        let (Some((field, rest)), true) = (fields.split_first(), node.forms & forms != 0) else {
            return node.forms & forms != 0;
        };
        let leads_on = |next: u32| self.walk(next, rest, forms);
        let exact = exact_key(at, *field).filter(|_| node.has_exact);
        node.any.is_some_and(leads_on)
            || exact.and_then(|key| self.exact.get(&key)).is_some_and(|next| leads_on(*next))
            || node.rare.as_ref().is_some_and(|rare| rare.matching(*field).any(leads_on))
    }

    fn insert(&mut self, pattern: &Pattern, ranges: &mut HashMap<(u32, u64, u64), u32>) {
        let admitted = (0..8)
            .flat_map(|filter| [false, true].map(|long| Form::Tag { prefix_len: 0, filter, long }))
            .filter(|form| pattern.admits(pattern.scheme, *form));
        let forms = admitted.map(form_bits).fold(0, |all, bits| all | bits);
        let mut at = pattern.scheme as u32;
        for component in &pattern.fields {
            let fresh = self.nodes.len() as u32;
            let node = &mut self.nodes[at as usize];
            node.forms |= forms;
            at = *match (component, component.exact().and_then(|field| exact_key(at, field))) {
                (_, Some(key)) => {
                    node.has_exact = true;
                    self.exact.entry(key).or_insert(fresh)
                }
                (Component::Text(text), _) => {
                    node.rare.get_or_insert_default().texts.entry(text.clone()).or_insert(fresh)
                }
                (&Component::Range(low, high), _) => ranges.entry((at, low, high)).or_insert(fresh),
                _ => node.any.get_or_insert(fresh),
            };
            if at == fresh {
                self.nodes.push(Node::default());
            }
        }
        self.nodes[at as usize].forms |= forms;
    }
}

impl RareEdges {
    fn matching(&self, field: Field<'_>) -> impl Iterator<Item = u32> {
        let text = match field {
            Field::Text(text) => self.texts.get(text).copied(),
            _ => None,
        };
        let ranges = field.number().into_iter().flat_map(|value| {
            let started = &self.ranges[..self.ranges.partition_point(|range| range.low <= value)];
            let near = started.iter().rev().take_while(move |range| range.reach >= value);
            near.filter(move |range| range.high >= value).map(|range| range.next)
        });
        text.into_iter().chain(ranges)
    }
}

fn exact_key(node: u32, field: Field<'_>) -> Option<(u32, u8, u64)> {
    match field {
        Field::Padded { value, width } => Some((node, width, value)),
        _ => Some((node, UNPADDED, field.number()?)),
    }
}

/// One bit for each filter value and tag length. A form that hides them has all.
fn form_bits(form: Form) -> u16 {
    match form {
        Form::Tag { filter, long, .. } => 1 << ((filter & 7) * 2 + u8::from(long)),
        Form::Barcode | Form::Uri { .. } => u16::MAX,
    }
}

impl From<Vec<Pattern>> for PatternSet {
    fn from(patterns: Vec<Pattern>) -> Self {
        let is_coarse = patterns.iter().all(Pattern::is_coarse);
        let nodes = vec![Node::default(); ROOTS];
        let mut set = Self { patterns: Vec::new(), is_coarse, nodes, exact: HashMap::default() };
        let mut ranges = HashMap::default();
        patterns.iter().for_each(|pattern| set.insert(pattern, &mut ranges));
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_unstable();
        for ((from, low, high), next) in ranges {
            let sorted = &mut set.nodes[from as usize].rare.get_or_insert_default().ranges;
            let reach = sorted.last().map_or(high, |last| last.reach.max(high));
            sorted.push(Range { low, high, reach, next });
        }
        Self { patterns, ..set }
    }
}

impl From<PatternSet> for Vec<Pattern> {
    fn from(set: PatternSet) -> Self {
        set.patterns
    }
}

impl PartialEq for PatternSet {
    fn eq(&self, other: &Self) -> bool {
        self.patterns == other.patterns
    }
}

impl Eq for PatternSet {}
