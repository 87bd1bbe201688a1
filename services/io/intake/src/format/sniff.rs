/// The lines at the start of a file, with only their ASCII, which any encoding has alike.
pub(super) fn ascii_lines(start: &[u8]) -> Vec<String> {
    let ascii = start.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte));
    let text = String::from_iter(ascii);
    text.split(['\n', '\r']).map(str::trim).filter(|it| !it.is_empty()).map(Into::into).collect()
}
