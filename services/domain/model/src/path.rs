use std::{borrow::Borrow, fmt, str::FromStr};

use arcstr::ArcStr;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use values::{InvalidValue, refuse_unprintable};

const MAX_PATH_BYTES: usize = 512;
const MAX_PATH_SEGMENTS: usize = 16;
/// The site of the places that trading partners name. What is there is not our stock.
pub const PARTNERS_SITE: &str = "epcis";

/// A location, family or region, such as `paris/hall-2`. It includes everything beneath it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Path(
    // Half the size of an `Arc<str>`, and every cached item has one.
    ArcStr,
);

impl Path {
    /// A path that was normalised before it was stored.
    pub fn from_stored(text: &str) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The first segment. For a location, that is its site.
    pub fn site(&self) -> &str {
        self.0.split('/').next().unwrap_or_default()
    }

    pub fn is_site(&self) -> bool {
        self.site() == self.as_str()
    }

    pub fn is_partners(&self) -> bool {
        self.site() == PARTNERS_SITE
    }

    pub fn is_within(&self, ancestor: &Self) -> bool {
        self.0
            .strip_prefix(&*ancestor.0)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    /// The place that it is within, one level beneath `parent`; or itself, if it is no deeper.
    pub fn beneath(&self, parent: Option<&Self>) -> &str {
        let length = parent.map_or(0, |parent| parent.0.len());
        self.ancestry().find(|level| level.len() > length).unwrap_or(&self.0)
    }

    /// How many segments it has.
    pub fn depth(&self) -> usize {
        self.ancestry().count()
    }

    pub fn without_last(self, segments: usize) -> Self {
        let kept = self.ancestry().nth(self.depth().saturating_sub(segments + 1));
        kept.filter(|_| segments > 0).map(Self::from_stored).unwrap_or(self)
    }

    /// Every path that this one is within, itself last.
    pub fn ancestry(&self) -> impl Iterator<Item = &str> {
        self.0.match_indices('/').map(|(end, _)| &self.0[..end]).chain([&*self.0])
    }
}

impl FromStr for Path {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let too_long = || InvalidValue::new(text, format!("is longer than {MAX_PATH_BYTES} bytes"));
        if text.len() > MAX_PATH_BYTES {
            return Err(too_long());
        }
        let segments: Vec<&str> = text.trim().trim_matches('/').split('/').map(str::trim).collect();
        if segments.contains(&"") {
            return Err(InvalidValue::new(text, "has an empty segment"));
        }
        if segments.len() > MAX_PATH_SEGMENTS {
            return Err(InvalidValue::new(text, format!("has over {MAX_PATH_SEGMENTS} segments")));
        }
        // An accent is one character as Windows saves it, and two as macOS may.
        let path: String =
            segments.join("/").replace(['\u{a0}', '\u{202f}'], " ").to_lowercase().nfc().collect();
        refuse_unprintable(&path, &[])?;
        if path.len() > MAX_PATH_BYTES { Err(too_long()) } else { Ok(Self(path.into())) }
    }
}

impl Borrow<str> for Path {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(text: &str) -> Path {
        text.parse().unwrap()
    }

    #[test]
    fn case_spaces_and_accent_forms_do_not_matter() {
        assert_eq!(path(" /Orle\u{301}ans / Hall\u{a0}2/ ").as_str(), "orléans/hall 2");
        assert!("paris//hall".parse::<Path>().is_err());
    }

    #[test]
    fn a_path_includes_only_whole_segments() {
        assert!(path("paris/hall-2/a").is_within(&path("paris/hall-2")));
        assert!(!path("paris/hall-20").is_within(&path("paris/hall-2")));
    }
}
