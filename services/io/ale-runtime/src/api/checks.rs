use ale::Exception;

use crate::AleResult;

/// Of each kind: specs, readers, TMSpecs, and requests that wait.
const MAX_DEFINITIONS: usize = 10_000;

pub(super) fn check_room(count: usize, what: &str) -> AleResult<()> {
    (count < MAX_DEFINITIONS).then_some(()).ok_or_else(|| {
        Exception::Implementation.because(format!("there may be at most {MAX_DEFINITIONS} {what}"))
    })
}

pub(super) fn duplicate(what: &str, name: &str) -> ale::AleError {
    Exception::DuplicateName.because(format!("{what} named {} exists", epc::excerpt(name)))
}
