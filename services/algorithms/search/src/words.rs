use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// An index that was made under another version is made anew.
pub const WORDS_VERSION: i64 = 1;
/// The rest of a longer word is not searched.
const MAX_WORD_CHARS: usize = 64;

/// Without case and accents.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::new();
    for letter in text.nfkd().flat_map(char::to_lowercase).filter(|it| !is_combining_mark(*it)) {
        // Unicode does not take these apart.
        match letter {
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'þ' => folded.push_str("th"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' | 'ð' => folded.push('d'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            other => folded.push(other),
        }
    }
    folded
}

/// Its folded runs of letters and digits. In scripts that have no spaces, each character is one.
pub fn words(text: &str) -> Vec<String> {
    let is_word_alone = |it: char| matches!(it, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}');
    let (mut all, mut length) = (Vec::<String>::new(), 0);
    for letter in fold(text).chars() {
        length = if letter.is_alphanumeric() { length + 1 } else { 0 };
        match (length, all.last_mut()) {
            (0, _) => {}
            (2.., Some(word)) if !is_word_alone(letter) => {
                word.extend((length <= MAX_WORD_CHARS).then_some(letter))
            }
            _ => all.push(letter.into()),
        }
        if is_word_alone(letter) {
            length = 0;
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    /// If this changes, so must the version.
    #[test]
    fn version_1_keeps_its_words() {
        for (text, expected) in [
            ("Cafetière, 1.5L (Œuf-ÉTÉ)", "cafetiere 1 5l oeuf ete"),
            ("Cafetie\u{300}re Straße Łódź ＡＢ", "cafetiere strasse lodz ab"),
            ("\"a\" OR b* 'c':*", "a or b c"),
            ("ЧАЙ 緑茶x2", "чаи 緑 茶 x2"),
            ("--", ""),
        ] {
            assert_eq!(words(text).join(" "), expected);
        }
        assert_eq!(words(&"a".repeat(99)), ["a".repeat(64)]);
    }
}
