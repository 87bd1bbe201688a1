//! One plain document, which the `xpath-eval` crate evaluates. It shares only the parser with ours.

use std::cmp::Ordering;

use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};
use xpath_eval::{EvaluationContext, ExpandedName, Node, NodeKind, Value};

pub const NAMES: [&str; 3] = ["a", "b", "c"];
pub const VALUES: [&str; 6] = ["1", "2", "2.5", "-3", "yes", "x"];

#[derive(Debug, Clone)]
pub struct Item {
    kind: NodeKind,
    name: String,
    pub text: String,
    /// In document order.
    rank: usize,
    parent: Option<usize>,
    attributes: Vec<usize>,
    pub children: Vec<usize>,
}

#[derive(Debug)]
pub struct Model(pub Vec<Item>);

#[derive(Clone, Copy)]
pub struct At<'a>(&'a Model, pub usize);

impl Model {
    pub fn random(random: &mut StdRng) -> Self {
        let mut model = Self(Vec::new());
        model.push(NodeKind::Root, "", "", None);
        model.grow(0, None, 4, random);
        model.put_in_order(0, 0);
        model
    }

    fn push(&mut self, kind: NodeKind, name: &str, text: &str, parent: Option<usize>) -> usize {
        let (index, (attributes, children)) = (self.0.len(), Default::default());
        self.0.push(Item {
            kind,
            name: name.into(),
            text: text.into(),
            rank: 0,
            parent,
            attributes,
            children,
        });
        if let Some(parent) = parent.map(|parent| &mut self.0[parent]) {
            if kind == NodeKind::Attribute { &mut parent.attributes } else { &mut parent.children }
                .push(index);
        }
        index
    }

    /// Some siblings get the same id, and some none. A few elements are wide enough for an index.
    pub fn grow(
        &mut self,
        parent: usize,
        id: Option<u32>,
        height: u32,
        random: &mut StdRng,
    ) -> usize {
        let element = self.push(NodeKind::Element, NAMES.choose(random).unwrap(), "", Some(parent));
        for (name, value) in [
            ("id", id.map(|id| id.to_string())),
            (
                "v",
                VALUES[..4]
                    .choose(random)
                    .filter(|_| random.random_bool(0.6))
                    .map(|it| it.to_string()),
            ),
        ] {
            value.map(|value| self.push(NodeKind::Attribute, name, &value, Some(element)));
        }
        let most = if height == 1 && random.random_bool(0.1) { 16 } else { 4 };
        let count = if height == 0 { 0 } else { random.random_range(height / 2..=most) };
        for number in 0..count {
            if random.random_bool(0.2) {
                self.push(
                    *[NodeKind::Text, NodeKind::Comment].choose(random).unwrap(),
                    "",
                    "7",
                    Some(element),
                );
            }
            let id = [None, Some(0), Some(number)][random.random_range(0..10).min(2)];
            self.grow(element, id, height - 1, random);
        }
        if count == 0 {
            self.push(NodeKind::Text, "", VALUES.choose(random).unwrap(), Some(element));
        }
        element
    }

    /// The texts on either side become one.
    pub fn remove(&mut self, element: usize) {
        let parent = self.0[element].parent.unwrap();
        let mut kept: Vec<usize> = Vec::new();
        for child in self.0[parent].children.clone().into_iter().filter(|it| *it != element) {
            match kept
                .last()
                .filter(|last| [**last, child].iter().all(|it| self.0[*it].kind == NodeKind::Text))
            {
                Some(last) => self.0[*last].text = self.0[*last].text.clone() + &self.0[child].text,
                None => kept.push(child),
            }
        }
        self.0[parent].children = kept;
    }

    pub fn evaluate(&self, xpath: &str) -> Value<At<'_>> {
        xpath_eval::evaluate(
            &xpath_eval::parse(xpath).unwrap(),
            &EvaluationContext::new(At(self, 0)),
        )
        .unwrap()
    }

    pub fn select(&self, xpath: &str) -> Vec<usize> {
        let Value::NodeSet(nodes) = self.evaluate(xpath) else { panic!("{xpath} is no path") };
        nodes.into_iter().map(|node| node.1).collect()
    }

    /// An element as its XML, and any other node as its text.
    pub fn shown(&self, index: usize) -> String {
        let Item { kind, name, text, attributes, children, .. } = &self.0[index];
        let attribute = |at: &usize| format!(" {}=\"{}\"", self.0[*at].name, self.0[*at].text);
        let child = |at: &usize| match self.0[*at].kind {
            NodeKind::Comment => format!("<!--{}-->", self.0[*at].text),
            _ => self.shown(*at),
        };
        let (attributes, inner): (String, String) =
            (attributes.iter().map(attribute).collect(), children.iter().map(child).collect());
        match kind {
            NodeKind::Root => inner,
            NodeKind::Element if children.is_empty() => format!("<{name}{attributes}/>"),
            NodeKind::Element => format!("<{name}{attributes}>{inner}</{name}>"),
            _ => text.clone(),
        }
    }

    /// By ids where there are any, and so not always to it alone.
    pub fn path_to(&self, index: usize) -> String {
        let Item { kind, name, parent: Some(parent), attributes, .. } = &self.0[index] else {
            return String::new();
        };
        let id = attributes.iter().map(|at| &self.0[*at]).find(|it| it.name == "id");
        let (sign, test) = (
            if *kind == NodeKind::Attribute { "@" } else { "" },
            id.map(|id| format!("[@id='{}']", id.text)),
        );
        format!("{}/{sign}{name}{}", self.path_to(*parent), test.unwrap_or_default())
    }

    /// Gives the next free rank.
    pub fn put_in_order(&mut self, index: usize, rank: usize) -> usize {
        self.0[index].rank = rank;
        let beneath = [&self.0[index].attributes[..], &self.0[index].children].concat();
        beneath.into_iter().fold(rank + 1, |rank, next| self.put_in_order(next, rank))
    }
}

impl PartialEq for At<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

impl Eq for At<'_> {}

impl<'a> Node<'a> for At<'a> {
    fn kind(self) -> NodeKind {
        self.0.0[self.1].kind
    }

    fn parent(self) -> Option<Self> {
        self.0.0[self.1].parent.map(|it| At(self.0, it))
    }

    fn children(self) -> impl Iterator<Item = Self> + 'a {
        self.0.0[self.1].children.iter().map(|it| At(self.0, *it))
    }

    fn attributes(self) -> impl Iterator<Item = Self> + 'a {
        self.0.0[self.1].attributes.iter().map(|it| At(self.0, *it))
    }

    fn namespaces(self) -> impl Iterator<Item = Self> + 'a {
        std::iter::empty()
    }

    fn expanded_name(self) -> Option<ExpandedName> {
        let name = Some(self.0.0[self.1].name.clone()).filter(|name| !name.is_empty());
        name.map(|local_name| ExpandedName { namespace_uri: None, local_name })
    }

    fn string_value(self) -> String {
        let inner =
            self.children().filter(|it| it.kind() != NodeKind::Comment).map(Self::string_value);
        self.0.0[self.1].text.clone() + &inner.collect::<String>()
    }

    fn document_order(self, other: Self) -> Ordering {
        self.0.0[self.1].rank.cmp(&self.0.0[other.1].rank)
    }
}
