//! The memory that ALE's requests and cycles may hold at one time. It is reckoned before it is
//! taken, so that too much work is refused, and does not end the process.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use ale::Exception;

use crate::AleResult;

const MAX_MIB_OF_ALL: usize = 1024;
/// So much is each one's own, so that large requests cannot starve small cycles.
const UNSHARED_BYTES: usize = 256 << 10;
/// About what a tag takes in a set, or a value in a report and its XML.
pub(crate) const BYTES_PER_VALUE: usize = 256;

#[derive(Debug, Clone, Default)]
pub(crate) struct Memory(Arc<AtomicUsize>);

/// Some of the memory, until this is dropped.
#[derive(Debug)]
pub struct Share {
    memory: Memory,
    bytes: usize,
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
