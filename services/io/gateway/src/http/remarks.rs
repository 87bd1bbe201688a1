//! What a request and its response carry for the log of changes.

use std::sync::{Arc, OnceLock};

const MAX_EXCERPT_BYTES: usize = 1000;

/// What a handler adds to its response, for the log.
#[derive(Clone)]
pub(crate) enum Remark {
    /// It was a bulk write.
    Rows(u64),
    /// It was a change, although its route may only look.
    Changed(String),
}

/// A request's body, if that is short text.
#[derive(Clone, Default)]
pub(crate) struct Excerpt(Arc<OnceLock<String>>);

impl Excerpt {
    pub fn note(&self, body: &[u8]) {
        let text = (body.len() <= MAX_EXCERPT_BYTES).then(|| str::from_utf8(body).ok()).flatten();
        let words = Vec::from_iter(text.unwrap_or_default().split_whitespace());
        self.0.get_or_init(|| words.join(" "));
    }

    pub fn text(&self) -> Option<String> {
        self.0.get().filter(|text| !text.is_empty()).cloned()
    }
}
