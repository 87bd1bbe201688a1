//! Tells what a text is: a tag's hex, a URI, or a barcode in one of the forms that scanners send.
//!
//! A barcode of digits is hex too. Its symbology identifier, a bracket or a separator settles that.
//! Without them, hex of a tag's usual length is a tag, and anything else is a barcode if all of it
//! reads as one whose check digit holds. Either way, the scan has a [`Doubt`].

use std::str::FromStr;

use chrono::NaiveDate;

use crate::{
    Epc, EpcError, Gtin, Scheme, Subject,
    barcode::Barcode,
    error::Cause,
    raw,
    uri::{self, strip_prefix},
};

/// The longest spelling that is read, with room for a Digital Link's host and query.
const MAX_SPELLING_BYTES: usize = 1024;
/// A tag has 96 bits or more, in words of 16.
const MIN_TAG_DIGITS: usize = 24;
const WORD_DIGITS: usize = 4;
/// Identifiers (ISO/IEC 15424) of GS1-128, DataBar, DataMatrix, QR Code and DotCode that hold elements.
const ELEMENT_SYMBOLOGIES: [&str; 7] = ["C1", "e0", "d2", "d5", "Q3", "Q4", "J1"];

/// Another way in which a code could have been meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    MayBeBarcode,
    MayBeTag,
    LostSeparator,
    OddElement,
}

/// A code, with what it says of the thing's lot.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Scan {
    pub subject: Subject,
    pub lot: Option<String>,
    pub expires: Option<NaiveDate>,
    pub doubt: Option<Doubt>,
}

impl Scan {
    /// `today` settles the century of its date.
    pub fn read(text: &str, today: NaiveDate) -> Result<Self, EpcError> {
        let read = || {
            let Spelling { subject, barcode, doubt, is_unseparated } = Spelling::read(text)?;
            let runs_on = is_unseparated && barcode.may_run_on(today);
            Ok(Self {
                subject,
                lot: barcode.lot()?.map(Into::into),
                expires: barcode.expiry(today)?,
                doubt: runs_on.then_some(Doubt::LostSeparator).or(doubt),
            })
        };
        read().map_err(|cause: Cause| EpcError::new(text.trim(), "an EPC", cause))
    }
}

impl FromStr for Epc {
    type Err = EpcError;

    /// Reads hex, a pure identity, tag or raw URI, an element string or a Digital Link, also as a
    /// scanner sends them. [`Scan`] keeps what else a barcode says.
    fn from_str(text: &str) -> Result<Self, EpcError> {
        let spelling =
            Spelling::read(text).map_err(|cause| EpcError::new(text.trim(), "an EPC", cause))?;
        spelling.subject.into_item(text)
    }
}

impl Doubt {
    /// The rest of a sentence that starts with the code.
    pub fn warning(self) -> &'static str {
        match self {
            Self::MayBeBarcode => {
                "was kept as a raw tag, but also reads as a barcode; give a barcode its brackets, \
                 or have the scanner send its symbology identifier"
            }
            Self::MayBeTag => "was read as a barcode, but is also hex; write 0x before a tag",
            Self::LostSeparator => {
                "has no group separator, and its last value may have run into the next; if so, \
                 have the scanner send the separator"
            }
            Self::OddElement => "has an element that is not as GS1 defines it, and was passed over",
        }
    }
}

/// A scanner may start with `]` and two characters that name the kind of barcode.
fn split_symbology(text: &str) -> (Option<&str>, &str) {
    match text.as_bytes() {
        [b']', kind, option, ..]
            if kind.is_ascii_alphabetic() && option.is_ascii_alphanumeric() =>
        {
            (Some(&text[1..3]), &text[3..])
        }
        _ => (None, text),
    }
}

/// What a barcode holds, without the scanner's word on its kind.
pub fn without_symbology(text: &str) -> &str {
    split_symbology(text.trim()).1
}

pub(crate) struct Spelling<'a> {
    pub subject: Subject,
    barcode: Barcode<'a>,
    doubt: Option<Doubt>,
    /// Its elements are run together, with no separator anywhere.
    is_unseparated: bool,
}

impl<'a> Spelling<'a> {
    pub fn read(text: &'a str) -> Result<Self, Cause> {
        let text = text.trim();
        if text.len() > MAX_SPELLING_BYTES {
            return Err(format!("it is longer than {MAX_SPELLING_BYTES} bytes").into());
        }
        let (symbology, text) = split_symbology(text);
        let after = |prefix: &str| strip_prefix(text, prefix);
        if let Some(rest) = after("urn:epc:id:") {
            uri::parse_identity(rest).map(Self::of_item)
        } else if let Some(rest) = after("urn:epc:tag:") {
            uri::parse_tag(rest).map(Self::of_item)
        } else if let Some(rest) = after("urn:epc:raw:") {
            raw::parse_uri(rest).map(Self::of_item)
        } else if let Some(rest) = after("https://").or_else(|| after("http://")) {
            Self::of_barcode(Barcode::digital_link(rest)?)
        } else if text.starts_with('(') {
            let barcode = Barcode::bracketed(text);
            let doubt = barcode.has_odd_element().then_some(Doubt::OddElement);
            Ok(Self { doubt, ..Self::of_barcode(barcode)? })
        } else {
            match symbology {
                Some(kind) if ELEMENT_SYMBOLOGIES.contains(&kind) => Self::concatenated(text),
                Some(kind) if kind.starts_with('E') => {
                    retail_gtin(kind, text).map(Self::of_product)
                }
                _ => Self::unmarked(text),
            }
        }
    }

    fn of_item(epc: Epc) -> Self {
        Self::of(Subject::Item(epc))
    }

    fn of_product(gtin: Gtin) -> Self {
        Self::of(Subject::Product(gtin))
    }

    fn of(subject: Subject) -> Self {
        Self { subject, barcode: Barcode::default(), doubt: None, is_unseparated: false }
    }

    fn of_barcode(barcode: Barcode<'a>) -> Result<Self, Cause> {
        Ok(Self { subject: barcode.subject()?, barcode, doubt: None, is_unseparated: false })
    }

    fn concatenated(text: &'a str) -> Result<Self, Cause> {
        let spelling = Self::of_barcode(Barcode::concatenated(text)?)?;
        Ok(Self { is_unseparated: !Barcode::has_separator(text), ..spelling })
    }

    fn unmarked(text: &'a str) -> Result<Self, Cause> {
        let tag = match raw::parse_hex(text) {
            Ok(epc)
                if epc.identity.scheme() != Scheme::Raw
                    || text.starts_with(char::is_alphabetic) =>
            {
                return Ok(Self::of_item(epc));
            }
            other => other,
        };
        let gtin = text.bytes().all(|it| it.is_ascii_digit()).then(|| text.parse().ok()).flatten();
        if let Some(gtin) = gtin.filter(|_| text.len() >= 13) {
            return Ok(Self::of_product(gtin));
        }
        match (tag, Self::concatenated(text)) {
            (Ok(epc), Ok(barcode)) if barcode.has_checked_key() => {
                Ok(if text.len() >= MIN_TAG_DIGITS && text.len().is_multiple_of(WORD_DIGITS) {
                    Self { doubt: Some(Doubt::MayBeBarcode), ..Self::of_item(epc) }
                } else {
                    Self { doubt: Some(Doubt::MayBeTag), ..barcode }
                })
            }
            (Ok(epc), _) => {
                let is_doubtful = gtin.is_some() || starts_with_gtin(text);
                Ok(Self { doubt: is_doubtful.then_some(Doubt::MayBeBarcode), ..Self::of_item(epc) })
            }
            (Err(_), Ok(barcode)) if barcode.has_checked_key() || !barcode.is_unseparated => {
                Ok(barcode)
            }
            (Err(_), Err(cause)) if starts_with_gtin(text) || text.contains('\u{1d}') => Err(cause),
            (Err(cause), _) => Err(cause),
        }
    }

    /// Whether it has a GTIN or an SSCC, which hex is unlikely to have by chance. A tag that was
    /// numbered by hand starts with zeros, and no company prefix does so for long.
    fn has_checked_key(&self) -> bool {
        match &self.subject {
            Subject::Product(_) => true,
            Subject::Item(Epc { identity, .. }) => match identity.scheme {
                Scheme::Sgtin => true,
                Scheme::Sscc => identity.number % 10_u64.pow(16) >= 10_u64.pow(10),
                _ => false,
            },
        }
    }
}

fn starts_with_gtin(text: &str) -> bool {
    text.starts_with("01") && text.get(2..16).is_some_and(|gtin| gtin.parse::<Gtin>().is_ok())
}

/// An EAN or a UPC. `E4` is an EAN-8, and `E3` has two or five more digits, such as a book's price.
fn retail_gtin(symbology: &str, text: &str) -> Result<Gtin, Cause> {
    let digits = match (symbology, text.len()) {
        ("E3", 10 | 14 | 15) => text.get(..text.len() - 2),
        ("E3", 13 | 17 | 18) => text.get(..text.len() - 5),
        _ => None,
    };
    let digits = digits.unwrap_or(text);
    let upc_e = Gtin::from_upc_e(digits).filter(|_| symbology != "E4" && digits.len() == 8);
    upc_e.map_or_else(|| digits.parse().map_err(|error: EpcError| error.into()), Ok)
}
