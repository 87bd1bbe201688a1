//! Hex and raw URIs (TDS, section 12.2), and the tags that no scheme explains.

use num_bigint::BigUint;

use crate::{
    Epc, Form, Identity, Scheme, Serial, binary,
    digits::parse_number,
    error::Cause,
    gtin::{SPREADSHEET_DAMAGE, is_scientific_notation},
};

/// The longest EPC that a Gen2 tag's length field can announce.
const MAX_BITS: usize = 496;
/// A raw identity's number holds the length below this bit, and above it a flag and the AFI.
const AFI_SHIFT: u32 = 16;
const AFI_FLAG: u64 = 0x100;

/// Reads hex as readers print it: in any case, with `0x`, or in groups.
pub(crate) fn parse_hex(text: &str) -> Result<Epc, Cause> {
    let digits = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text);
    let mut bytes = [0_u8; MAX_BITS / 8];
    let mut count = 0;
    for c in digits.chars().filter(|c| !matches!(c, ' ' | '-' | ':' | '\u{a0}')) {
        let Some(digit) = c.to_digit(16) else {
            return Err(if is_scientific_notation(text) {
                SPREADSHEET_DAMAGE.into()
            } else {
                "it is not hex, an EPC URI, a GS1 element string or a Digital Link".into()
            });
        };
        let byte = bytes.get_mut(count / 2).ok_or_else(too_long)?;
        *byte |= (digit as u8) << (4 - count % 2 * 4);
        count += 1;
    }
    if count < 4 || count % 2 == 1 {
        return Err(
            format!("it has {count} hex digits, and needs an even number, at least 4").into()
        );
    }
    let bytes = &bytes[..count / 2];
    Ok(binary::decode(bytes, count * 4).unwrap_or_else(|| raw(count * 4, None, hex(bytes))))
}

/// Reads what follows `urn:epc:raw:`.
pub(crate) fn parse_uri(body: &str) -> Result<Epc, Cause> {
    let (length, afi, value) = match body.split('.').collect::<Vec<_>>()[..] {
        [length, value] => (length, None, value),
        [length, afi, value] => (length, Some(parse_afi(afi)?), value),
        _ => return Err("a raw URI is a length, a dot and a value".into()),
    };
    let bits = parse_number(length).filter(|bits| *bits > 0).ok_or("its length is not a number")?;
    let bits = usize::try_from(bits).ok().filter(|bits| *bits <= MAX_BITS).ok_or_else(too_long)?;
    let (digits, radix) = value.strip_prefix(['x', 'X']).map_or((value, 10), |hex| (hex, 16));
    let value = BigUint::parse_bytes(digits.as_bytes(), radix)
        .filter(|_| digits.chars().all(|c| c.is_digit(radix)))
        .ok_or("its value is neither decimal nor `x` and hex")?;
    if value.bits() > bits as u64 {
        return Err(format!("its value is longer than {bits} bits").into());
    }
    let decoded = binary::decode(&left_aligned(&value, bits), bits).filter(|_| afi.is_none());
    Ok(decoded.unwrap_or_else(|| raw(bits, afi, format!("{value:00$X}", bits.div_ceil(4)))))
}

fn parse_afi(text: &str) -> Result<u8, Cause> {
    text.strip_prefix(['x', 'X'])
        .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        .ok_or("its AFI must be `x` and two hex digits".into())
}

fn too_long() -> Cause {
    format!("it is longer than {MAX_BITS} bits").into()
}

fn left_aligned(value: &BigUint, bits: usize) -> Vec<u8> {
    let mut bytes = (value << (bits.next_multiple_of(8) - bits)).to_bytes_le();
    bytes.resize(bits.div_ceil(8), 0);
    bytes.reverse();
    bytes
}

fn raw(bits: usize, afi: Option<u8>, hex: String) -> Epc {
    let afi = afi.map_or(0, |afi| AFI_FLAG | u64::from(afi));
    let number = afi << AFI_SHIFT | bits as u64;
    let identity = Identity { scheme: Scheme::Raw, number, serial: Serial::Text(hex.into()) };
    Epc { identity, form: Form::WHOLE }
}

fn hex(bytes: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble)]);
    bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]).collect()
}

impl Epc {
    /// A text as a tag's hex, even if it would be read as a barcode.
    pub fn from_hex(text: &str) -> Option<Self> {
        parse_hex(text.trim()).ok()
    }

    /// A tag's `bits` bits, from the most significant of `bytes`, if Gen2 allows that many.
    pub fn from_bits(bytes: &[u8], bits: usize) -> Option<Self> {
        let bytes = bytes.get(..bits.div_ceil(8)).filter(|_| (1..=MAX_BITS).contains(&bits))?;
        binary::decode(bytes, bits).or_else(|| {
            let value = BigUint::from_bytes_be(bytes) >> (bits.next_multiple_of(8) - bits);
            Some(raw(bits, None, format!("{value:00$X}", bits.div_ceil(4))))
        })
    }

    /// The tag's bits as hex, if its spelling revealed them.
    pub fn hex(&self) -> Option<String> {
        match self.identity.scheme {
            Scheme::Raw => Some(self.identity.serial.to_string()),
            _ => binary::encode(&self.identity, self.form).map(|bytes| hex(&bytes)),
        }
    }

    /// For example `urn:epc:raw:96.x3034257BF40C0E4000000007`.
    pub fn raw_hex_uri(&self) -> Option<String> {
        let hex = self.hex()?;
        Some(format!("{}.x{hex}", self.raw_uri_start(&hex)))
    }

    /// The raw URI in decimal. The standard has none for a tag with an AFI, which stays in hex.
    pub fn raw_decimal_uri(&self) -> Option<String> {
        if self.afi().is_some() {
            return self.raw_hex_uri();
        }
        let hex = self.hex()?;
        let value = BigUint::parse_bytes(hex.as_bytes(), 16)?;
        Some(format!("{}.{value}", self.raw_uri_start(&hex)))
    }

    /// The ISO application family of a raw tag that was given with one.
    pub fn afi(&self) -> Option<u8> {
        let afi = self.identity.number >> AFI_SHIFT;
        (self.identity.scheme == Scheme::Raw && afi != 0).then_some(afi as u8)
    }

    fn raw_uri_start(&self, hex: &str) -> String {
        let bits = match self.identity.scheme {
            Scheme::Raw => self.identity.number as usize & ((1 << AFI_SHIFT) - 1),
            _ => hex.len() * 4,
        };
        match self.afi() {
            Some(afi) => format!("urn:epc:raw:{bits}.x{afi:02X}"),
            None => format!("urn:epc:raw:{bits}"),
        }
    }
}
