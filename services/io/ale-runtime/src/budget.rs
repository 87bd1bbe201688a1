//! The memory that the reports of one cycle may take.

use ale::Exception;

use crate::{
    AleResult,
    memory::{BYTES_PER_VALUE, Memory, Share},
};

/// The tags that they hold, and the values that they list.
const MAX_TAGS_AND_VALUES: usize = 3_000_000;

/// What is left of [`MAX_TAGS_AND_VALUES`].
pub(crate) struct Budget {
    left: usize,
    share: Share,
}

impl Budget {
    pub fn new(memory: &Memory) -> Self {
        Self { left: MAX_TAGS_AND_VALUES, share: memory.share() }
    }

    pub fn spend(&mut self, amount: usize) -> AleResult<()> {
        self.left = self.left.checked_sub(amount).ok_or_else(|| {
            Exception::Implementation.because(format!(
                "a cycle's reports may hold {MAX_TAGS_AND_VALUES} tags and values; filter, or only count"
            ))
        })?;
        self.share.grow(amount * BYTES_PER_VALUE)
    }
}
