use crate::xpath::XPathError;

const MAX_BYTES: usize = 8192;
/// The parser recurses, so this is checked before it runs.
pub(super) const MAX_NESTING: usize = 32;

pub(super) fn too_deep() -> XPathError {
    XPathError(format!("is nested deeper than the limit of {MAX_NESTING} levels"))
}

pub(super) fn check_size(text: &str) -> Result<(), XPathError> {
    if text.len() > MAX_BYTES {
        return Err(XPathError(format!("is longer than the limit of {MAX_BYTES} bytes")));
    }
    // Each minus sign in a row is a level too, until the bracket after it closes.
    let (mut levels, mut signs, mut quote) = (Vec::new(), 0, None);
    for byte in text.bytes() {
        match (quote, byte) {
            (Some(open), _) => quote = (open != byte).then_some(open),
            (None, b'"' | b'\'') => quote = Some(byte),
            (None, b'(' | b'[') => levels.push(1 + std::mem::take(&mut signs)),
            (None, b')' | b']') => drop(levels.pop()),
            (None, b'-') => signs += 1,
            (None, _) if byte.is_ascii_whitespace() => {}
            (None, _) => signs = 0,
        }
        if levels.iter().sum::<usize>() + signs > MAX_NESTING {
            return Err(too_deep());
        }
    }
    Ok(())
}
