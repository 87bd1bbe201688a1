//! Counts a message's values before it is read into a tree, in which each takes a hundred times the
//! two bytes that it may have been sent in.

use std::{fmt, ops::AddAssign};

use serde::{
    Deserialize, Deserializer,
    de::{EnumAccess, IgnoredAny, MapAccess, SeqAccess, VariantAccess, Visitor},
};

use crate::{IntakeError, format::check_depth};

const MAX_VALUES: usize = 1_000_000;
/// Objects, lists, elements or rows. A real message of the largest size has fewer.
const MAX_RECORDS: usize = 400_000;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Size {
    pub values: usize,
    pub records: usize,
}

impl Size {
    const VALUE: Self = Self { values: 1, records: 0 };
    const RECORD: Self = Self { values: 0, records: 1 };

    /// Of one JSON value, or of several in a row.
    pub fn of_json(text: &str) -> Result<Self, IntakeError> {
        check_depth(text)?;
        let mut size = Self::default();
        for value in serde_json::Deserializer::from_str(text).into_iter() {
            size += value.map_err(unreadable_json)?;
        }
        Ok(size)
    }

    pub fn check(self) -> Result<(), IntakeError> {
        let limits = [(self.records, MAX_RECORDS, "records"), (self.values, MAX_VALUES, "values")];
        match limits.into_iter().find(|(count, limit, _)| count > limit) {
            Some((_, limit, what)) => Err(IntakeError::TooLarge(format!(
                "the message has more than the limit of {limit} {what}"
            ))),
            None => Ok(()),
        }
    }
}

pub(super) fn unreadable_json(error: serde_json::Error) -> IntakeError {
    IntakeError::Unreadable(format!("the JSON cannot be read: {error}"))
}

impl AddAssign for Size {
    fn add_assign(&mut self, other: Self) {
        self.values += other.values;
        self.records += other.records;
    }
}

impl<'de> Deserialize<'de> for Size {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Counter)
    }
}

struct Counter;

macro_rules! count_as_one {
    ($($visit:ident($($type:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $type)?) -> Result<Size, E> {
            Ok(Size::VALUE)
        })*
    };
}

impl<'de> Visitor<'de> for Counter {
    type Value = Size;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("any value")
    }

    count_as_one! {
        visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128),
        visit_f64(f64), visit_str(&str), visit_bytes(&[u8]), visit_unit(), visit_none()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Size, A::Error> {
        let mut size = Size::RECORD;
        while let Some(member) = list.next_element()? {
            size += member;
        }
        Ok(size)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Size, A::Error> {
        let mut size = Size::RECORD;
        while let Some((key, value)) = map.next_entry::<Size, Size>()? {
            // A key is part of its value, unless it is a tree itself, as CBOR allows.
            size += Size { values: key.values.saturating_sub(1), ..key };
            size += value;
        }
        Ok(size)
    }

    /// A CBOR tag, which comes as its number and then its content.
    fn visit_enum<A: EnumAccess<'de>>(self, tag: A) -> Result<Size, A::Error> {
        tag.variant::<IgnoredAny>()?.1.tuple_variant(2, self)
    }
}
