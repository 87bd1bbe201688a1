/// What a handler adds to its response, for the audit log.
#[derive(Clone)]
pub(crate) enum Remark {
    /// It was a bulk write.
    Rows(u64),
    /// It was a change, although its route may only look.
    Changed(String),
}
