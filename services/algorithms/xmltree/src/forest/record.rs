//! What a node stores of its forest: an image, and a log of all that has happened to it since.

use std::{collections::BTreeMap, sync::Arc};

use postcard::take_from_bytes;

use super::{
    Forest, FormatError, Piece, Tree,
    change::{deflate, inflate, inflate_bytes, pack},
};
use crate::{
    Text,
    tree::{Address, Element, graft},
};

/// The first byte is a record's kind and version. After it comes postcard, deflated but for entries.
const IMAGE_1: u8 = 1;
const ENTRY: u8 = 2;
const COPIED: u8 = 3;
/// As version 1, and then what has been charged and the trees that are set aside.
const IMAGE: u8 = 4;

#[derive(Debug, Clone)]
pub enum ForestRecord {
    Image(Forest),
    /// A journal entry, with its position.
    Entry(u64, Piece),
    /// A fragment that the node has copied.
    Copied(Text, Address, Arc<Element>),
}

impl ForestRecord {
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Image(forest) => [vec![IMAGE], deflate(&forest.image())].concat(),
            Self::Entry(position, piece) => [vec![ENTRY], pack(&(position, piece))].concat(),
            Self::Copied(tree, root, it) => {
                [vec![COPIED], deflate(&pack(&(tree, root, it)))].concat()
            }
        }
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        match bytes.split_first() {
            Some((&kind @ (IMAGE_1 | IMAGE), rest)) => {
                Forest::of_image(kind, &inflate_bytes(rest)?).map(Self::Image)
            }
            Some((&ENTRY, rest)) => {
                Ok(postcard::from_bytes(rest).map(|(at, it)| Self::Entry(at, it))?)
            }
            Some((&COPIED, rest)) => {
                inflate(rest).map(|(tree, root, it)| Self::Copied(tree, root, it))
            }
            _ => Err(FormatError),
        }
    }

    /// Whether the records before these bytes are needed no more.
    pub fn is_image(bytes: &[u8]) -> bool {
        matches!(bytes.first(), Some(&(IMAGE_1 | IMAGE)))
    }
}

impl Forest {
    fn image(&self) -> Vec<u8> {
        let Self {
            replica: _,
            position,
            trees,
            triggers,
            uploads,
            finished_uploads,
            charged,
            aside,
        } = self;
        pack(&(position, trees, triggers, uploads, finished_uploads, charged, aside))
    }

    /// It reads tree by tree, since all of them together may not fit in memory.
    fn of_image(kind: u8, bytes: &[u8]) -> Result<Self, FormatError> {
        let ((position, count), mut rest) = take_from_bytes::<(u64, usize)>(bytes)?;
        let mut forest = Self { position, ..Self::default() };
        for _ in 0..count {
            let (name, tree);
            ((name, tree), rest) = take_from_bytes(rest)?;
            forest.trees.insert(name, tree);
            forest.shed();
        }
        ((forest.triggers, forest.uploads, forest.finished_uploads), rest) = take_from_bytes(rest)?;
        if kind != IMAGE_1 {
            let aside: BTreeMap<_, _>;
            (forest.charged, aside) = postcard::from_bytes(rest)?;
            forest.aside.extend(aside);
        }
        forest.fit();
        Ok(forest)
    }

    pub fn replay(&mut self, record: &ForestRecord) -> Result<(), FormatError> {
        match record {
            ForestRecord::Image(image) => {
                *self = self.replica.into_iter().fold(image.clone(), Self::held_by)
            }
            ForestRecord::Entry(position, piece) => drop(self.apply(*position, piece)?),
            ForestRecord::Copied(name, root, fragment) => {
                if let Some(tree) = self.trees.get_mut(name) {
                    graft(&mut tree.held, root, fragment);
                    self.replica.inspect(|node| tree.keep_only(*node));
                }
            }
        }
        Ok(())
    }

    /// What this node lacks of a tree and can take from a copy, which must have had the same edits.
    pub fn to_copy(&self, name: &Text, copy: &Tree) -> Vec<ForestRecord> {
        let own = self.trees.get(name).filter(|own| own.generation == copy.generation);
        let Some((own, node)) = own.zip(self.replica) else { return Vec::new() };
        let whole = own.lacking(node).filter(|root| own.layout.is_whole(&copy.held, root));
        whole
            .filter_map(|root| {
                Some(ForestRecord::Copied(
                    name.clone(),
                    root.clone(),
                    own.layout.extract(&copy.held, root)?,
                ))
            })
            .collect()
    }
}
