//! The binary encodings (TDS, section 14).

use crate::{
    Epc, Form, Identity, Scheme, Serial,
    bits::{BitReader, BitWriter},
    field::{Field, GID_FIELD_BITS, join_key, power_of_ten},
    scheme::{ENCODINGS, Encoding},
};

/// Bits of the company prefix, by partition value. Partition 0 has 12 digits, and 6 has 6.
const COMPANY_BITS: [usize; 7] = [40, 37, 34, 30, 27, 24, 20];
const LONGEST_PREFIX: u8 = 12;
/// The header, the filter and the partition.
const LEAD_BITS: usize = 14;

/// Decodes `bits` left-aligned bits, or gives `None` unless a scheme accounts for every one.
pub(crate) fn decode(bytes: &[u8], bits: usize) -> Option<Epc> {
    let mut reader = BitReader::new(bytes);
    let header = reader.take(8)?;
    let encoding = ENCODINGS.iter().find(|known| u64::from(known.header) == header)?;
    if !(encoding.bits..=encoding.bits.next_multiple_of(16)).contains(&bits) {
        return None;
    }
    let scheme = encoding.scheme;
    if scheme == Scheme::Gid {
        let [manager, class, serial] = GID_FIELD_BITS.map(|bits| reader.take(bits));
        return Some(Epc {
            identity: Identity::gid([manager?, class?, serial?]),
            form: Form::WHOLE,
        });
    }

    let filter = reader.take(3)? as u8;
    let partition = reader.take(3)? as u8;
    let company_bits = *COMPANY_BITS.get(usize::from(partition))?;
    let prefix_len = LONGEST_PREFIX - partition;
    let company = reader.take(company_bits).filter(|value| *value < power_of_ten(prefix_len))?;
    let reference_bits = encoding.key_bits - company_bits;

    let identity = if let Some(digits) = scheme.key_digits() {
        let width = digits - prefix_len;
        let reference = reader.take(reference_bits).filter(|value| *value < power_of_ten(width))?;
        let serial_bits = encoding.bits - LEAD_BITS - encoding.key_bits;
        let serial = if scheme.field_count() == 2 {
            Serial::NONE
        } else if encoding.is_long() {
            Serial::parse(&reader.take_text(serial_bits)?, scheme).ok()?
        } else {
            Serial::Number(reader.take(serial_bits)?)
        };
        Identity { scheme, number: join_key(scheme, company, reference, width), serial }
    } else {
        let asset = if encoding.is_long() {
            reader.take_text(reference_bits)?
        } else {
            reader.take(reference_bits)?.to_string()
        };
        let company = Field::Padded { value: company, width: prefix_len }.to_string();
        Identity::from_fields(scheme, &[&company, &asset]).ok()?.0
    };
    let form = Form::Tag { prefix_len, filter, long: encoding.is_long() };
    reader.rest_is_zero().then_some(Epc { identity, form })
}

/// The tag's bits up to a whole word, or `None` if the form cannot hold the identity.
pub(crate) fn encode(identity: &Identity, form: Form) -> Option<Vec<u8>> {
    let Form::Tag { prefix_len, filter, long } = form else {
        return None;
    };
    let encoding = Encoding::of(identity.scheme, long)?;
    let fields = identity.fields(prefix_len)?;
    let mut writer = BitWriter::new(encoding.bits);
    writer.put(u64::from(encoding.header), 8)?;
    if identity.scheme == Scheme::Gid {
        for (field, bits) in fields.into_iter().zip(GID_FIELD_BITS) {
            writer.put(field.number()?, bits)?;
        }
        return Some(writer.finish());
    }

    let [company, reference, serial] = fields;
    let partition = LONGEST_PREFIX.checked_sub(prefix_len)?;
    let company_bits = *COMPANY_BITS.get(usize::from(partition))?;
    writer.put(u64::from(filter), 3)?;
    writer.put(u64::from(partition), 3)?;
    writer.put(company.number()?, company_bits)?;

    let reference_bits = encoding.key_bits - company_bits;
    let (last, last_bits) = if identity.scheme.field_count() == 3 {
        writer.put(reference.number()?, reference_bits)?;
        (serial, encoding.bits - LEAD_BITS - encoding.key_bits)
    } else {
        (reference, reference_bits)
    };
    if long {
        writer.put_text(&last.to_string())?;
    } else {
        writer.put(last.number()?, last_bits)?;
    }
    Some(writer.finish())
}
