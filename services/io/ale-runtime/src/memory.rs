//! The memory that ALE's requests and cycles may hold at one time. It is reckoned before it is
//! taken, so that too much work is refused, and does not end the process.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use ale::Exception;
use xml::{Attribute, Element, Event, XmlError};

use crate::{AleResult, Collector};

const MAX_MIB_OF_ALL: usize = 1024;
/// So much is each one's own, so that large requests cannot starve small cycles.
const UNSHARED_BYTES: usize = 256 << 10;
/// About what a tag takes in a set, or a value in a report and its XML.
pub(crate) const BYTES_PER_VALUE: usize = 256;
/// Enough for a quarter of a million patterns.
const MAX_TREE_MIB: usize = 64;
/// A document is tidied, made into a spec, and written out again.
const COPIES_OF_TREE: usize = 4;
/// The least that an allocator gives, for each of a name, a namespace and a text.
const OVERHEAD_BYTES: usize = 48;

#[derive(Debug, Clone, Default)]
pub(crate) struct Memory(Arc<AtomicUsize>);

/// Some of the memory, until this is dropped.
#[derive(Debug)]
pub struct Share {
    memory: Memory,
    bytes: usize,
}

#[derive(Debug)]
pub enum DocumentError {
    Unreadable(XmlError),
    TooLarge(String),
    NoRoom(ale::AleError),
}

impl Memory {
    pub fn share(&self) -> Share {
        Share { memory: self.clone(), bytes: 0 }
    }

    pub fn take(&self, bytes: usize) -> AleResult<Share> {
        let mut share = self.share();
        share.grow(bytes).map(|()| share)
    }
}

impl Share {
    pub(crate) fn grow(&mut self, bytes: usize) -> AleResult<()> {
        let more = (self.bytes + bytes).saturating_sub(UNSHARED_BYTES) - self.shared_bytes();
        let add = |held: usize| Some(held + more).filter(|all| *all <= MAX_MIB_OF_ALL << 20);
        self.memory.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).map_err(|_| {
            Exception::Implementation.because(format!(
                "all requests and cycles together may hold {MAX_MIB_OF_ALL} MiB; ask again"
            ))
        })?;
        self.bytes += bytes;
        Ok(())
    }

    fn shared_bytes(&self) -> usize {
        self.bytes.saturating_sub(UNSHARED_BYTES)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.memory.0.fetch_sub(self.shared_bytes(), Ordering::Relaxed);
    }
}

impl Collector {
    /// A request's XML, with a share that is to be kept until the request has been answered.
    pub fn parse(&self, body: &[u8]) -> Result<(Element, Share), DocumentError> {
        let bytes = tree_bytes(body).map_err(|error| match error {
            XmlError::TooHeavy(_) => DocumentError::TooLarge(format!(
                "the XML would take more than the limit of {MAX_TREE_MIB} MiB once it is read"
            )),
            error => DocumentError::Unreadable(error),
        })?;
        let share = self.0.memory.take(COPIES_OF_TREE * bytes).map_err(DocumentError::NoRoom)?;
        Ok((xml::parse(body).map_err(DocumentError::Unreadable)?, share))
    }
}

fn tree_bytes(body: &[u8]) -> Result<usize, XmlError> {
    let written = |text: &str| {
        let escaped =
            text.bytes().filter(|byte| matches!(byte, b'"' | b'<' | b'>' | b'&' | b'\t'..=b'\r'));
        text.len() + escaped.count() * "quot;".len()
    };
    let mut bytes = 0;
    xml::read_within(body, (MAX_TREE_MIB as u64) << 20, |event| {
        let before = bytes;
        match event {
            Event::Open(tag) => {
                bytes +=
                    size_of::<Element>() + OVERHEAD_BYTES + tag.name.len() + tag.namespace.len();
                for attribute in tag.attributes {
                    bytes += size_of::<Attribute>() + OVERHEAD_BYTES + attribute.name.len();
                    bytes += attribute.namespace.map_or(0, str::len) + written(&attribute.value);
                }
            }
            Event::Text(text) => bytes += written(text),
            _ => {}
        }
        bytes - before
    })?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_shares_exclude_each_other_but_not_small_ones() {
        let memory = Memory::default();
        let large = memory.take((MAX_MIB_OF_ALL << 20) + UNSHARED_BYTES).unwrap();
        let mut small = memory.take(UNSHARED_BYTES).unwrap();
        assert!(small.grow(1).unwrap_err().reason.contains("1024 MiB"));
        drop(large);
        small.grow(MAX_MIB_OF_ALL << 20).unwrap();
        drop(small);
        assert_eq!(memory.0.load(Ordering::Relaxed), 0);
    }
}
