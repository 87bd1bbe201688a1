use std::{collections::BTreeMap, ops::Bound};

use crate::{Term, words};

/// A word of so many letters may be wrong in one place, and of so many in two.
const LETTERS_FOR_ONE: usize = 4;
const LETTERS_FOR_TWO: usize = 8;

/// The words of some names. Those with a digit are codes, which are never put right.
#[derive(Debug, Default)]
pub struct Vocabulary(BTreeMap<Box<str>, Entry>);

#[derive(Debug)]
struct Entry {
    uses: u32,
    letters: u32,
}

impl Vocabulary {
    pub fn add(&mut self, name: &str) {
        for word in words(name).into_iter().filter(|word| is_plain(word)) {
            let letters = letters_of(&word);
            self.0.entry(word.into()).or_insert(Entry { uses: 0, letters }).uses += 1;
        }
    }

    pub fn remove(&mut self, name: &str) {
        for word in words(name) {
            match self.0.get_mut(&*word) {
                Some(Entry { uses: uses @ 2.., .. }) => *uses -= 1,
                _ => drop(self.0.remove(&*word)),
            }
        }
    }

    /// A word that begins none of ours may be a misspelling of those that are like it.
    pub fn term(&self, word: String) -> Term {
        let mut later = self.0.range::<str, _>((Bound::Included(&*word), Bound::Unbounded));
        let is_known = later.next().is_some_and(|(known, _)| known.starts_with(&word));
        let length = word.chars().count();
        if is_known || length < LETTERS_FOR_ONE || !is_plain(&word) {
            return Term { prefix: word, corrections: Vec::new() };
        }
        let (slips, letters) = (if length < LETTERS_FOR_TWO { 1 } else { 2 }, letters_of(&word));
        let is_like = |known: &str, entry: &Entry| {
            (entry.letters ^ letters).count_ones() as usize <= 2 * slips
                && known.chars().count().abs_diff(length) <= slips
                && strsim::osa_distance(known, &word) <= slips
        };
        let alike = self.0.iter().filter(|(known, entry)| is_like(known, entry));
        let corrections = alike.map(|(known, _)| known.to_string()).collect();
        Term { prefix: word, corrections }
    }
}

fn is_plain(word: &str) -> bool {
    !word.contains(char::is_numeric)
}

/// A slip changes at most two of these bits, which spares most words the full comparison.
fn letters_of(word: &str) -> u32 {
    word.chars().fold(0, |bits, letter| bits | 1 << (u32::from(letter) % 32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_word_that_is_not_known_is_put_right() {
        let mut vocabulary = Vocabulary::default();
        ["Corduroy shirt", "Short skirt 2400", "Shirt"]
            .iter()
            .for_each(|name| vocabulary.add(name));
        let corrections = |it: &Vocabulary, word: &str| it.term(word.into()).corrections.join(" ");
        for (word, expected) in [
            ("shirt", ""),
            ("shir", ""),
            ("shrit", "shirt"),
            ("shurt", "shirt short"),
            ("kordoroy", "corduroy"),
            ("kordoroi", ""),
            ("2401", ""),
        ] {
            assert_eq!(corrections(&vocabulary, word), expected, "{word}");
        }
        vocabulary.remove("Corduroy shirt");
        assert_eq!(
            [corrections(&vocabulary, "shrit"), corrections(&vocabulary, "cordroy")],
            ["shirt", ""]
        );
    }
}
