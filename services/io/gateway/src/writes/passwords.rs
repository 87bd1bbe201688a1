//! A webhook's URL may have a password, which the audit log would keep for ever.

/// What follows a URL's scheme: as it is, in JSON that escapes slashes, and in a query.
const SLASHES: [&str; 3] = ["//", r"\/\/", "%2f%2f"];
const ENDS_OF_HOST: [char; 6] = ['/', '?', '#', '"', '<', ' '];

/// The text with `***` for the user and password of each URL in it.
pub(super) fn hide(text: &str) -> String {
    let (lower, mut hidden) = (text.to_ascii_lowercase(), String::new());
    let (mut done, mut end_of_host) = (0, 0);
    for (at, _) in lower.match_indices(['/', '\\', '%']) {
        let slashes = SLASHES.iter().find(|it| lower[at..].starts_with(**it));
        let Some(slashes) = slashes.filter(|_| at >= end_of_host) else { continue };
        let start = at + slashes.len();
        let host = lower[start..].split(ENDS_OF_HOST).next().unwrap_or_default();
        end_of_host = start + host.len();
        if let Some(length) = host.rfind('@').max(host.rfind("%40")) {
            hidden.extend([&text[done..start], "***"]);
            done = start + length;
        }
    }
    hidden + &text[done..]
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_password_is_hidden_in_each_spelling_of_a_url() {
        for (text, expected) in [
            ("http://é:p@ss@a/b@c or https://u:p@b", "http://***@a/b@c or https://***@b"),
            (r#"{"webhook":"http:\/\/u:p@a\/b"}"#, r#"{"webhook":"http:\/\/***@a\/b"}"#),
            ("?uri=http%3A%2F%2Fu%3Ap%40a", "?uri=http%3A%2F%2F***%40a"),
            ("?uri=http%3A//u%3Ap%40a/b", "?uri=http%3A//***%40a/b"),
            ("http://a/b, ann@example.com", "http://a/b, ann@example.com"),
        ] {
            assert_eq!(super::hide(text), expected);
        }
    }
}
