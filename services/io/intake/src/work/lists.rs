//! The lists of text in a JSON object. Each is counted while it is parsed, since a short text takes
//! many times its size in memory.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::error::Category;

use crate::{IntakeError, format::check_depth};

#[derive(Debug, Clone, Copy)]
pub(super) struct ListField {
    pub name: &'static str,
    pub max_length: usize,
    /// What to do about a longer one.
    pub advice: &'static str,
}

/// Each of the lists, unless it is null or left out. All other fields are passed over.
pub(super) fn read<const COUNT: usize>(
    text: &str,
    fields: [ListField; COUNT],
) -> Result<[Option<Vec<String>>; COUNT], IntakeError> {
    check_depth(text)?;
    let (mut json, mut objection) = (serde_json::Deserializer::from_str(text), None);
    let lists = json.deserialize_map(Object { fields, objection: &mut objection });
    lists.map_err(|error| match objection.filter(|_| error.classify() == Category::Data) {
        Some(cause) => IntakeError::Invalid(cause),
        None => {
            IntakeError::Unreadable(format!("the JSON cannot be read: {:.200}", error.to_string()))
        }
    })
}

struct Object<'a, const COUNT: usize> {
    fields: [ListField; COUNT],
    /// What is wrong with the list at which it stopped.
    objection: &'a mut Option<String>,
}

impl<'de, const COUNT: usize> Visitor<'de> for Object<'_, COUNT> {
    type Value = [Option<Vec<String>>; COUNT];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut lists = self.fields.map(|_| None);
        while let Some(name) = map.next_key::<String>()? {
            let Some(index) = self.fields.iter().position(|field| field.name == name) else {
                map.next_value::<IgnoredAny>()?;
                continue;
            };
            let list = List { field: self.fields[index], objection: self.objection };
            lists[index] = map.next_value_seed(list).inspect_err(|_| {
                self.objection.get_or_insert(format!("{name} must be a list of text"));
            })?;
        }
        Ok(lists)
    }
}

struct List<'a> {
    field: ListField,
    objection: &'a mut Option<String>,
}

impl<'de> DeserializeSeed<'de> for List<'_> {
    type Value = Option<Vec<String>>;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Self::Value, D::Error> {
        from.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for List<'_> {
    type Value = Option<Vec<String>>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of text")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let (ListField { name, max_length, advice }, mut texts) = (self.field, Vec::new());
        while let Some(text) = members.next_element()? {
            if texts.len() == max_length {
                let cause = format!("{name} has more than the limit of {max_length}; {advice}");
                return Err(de::Error::custom(self.objection.insert(cause)));
            }
            texts.push(text);
        }
        Ok(Some(texts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_a(text: &str) -> Result<Option<Vec<String>>, IntakeError> {
        read(text, [ListField { name: "a", max_length: 2, advice: "send fewer" }]).map(|[it]| it)
    }

    #[test]
    fn a_list_is_refused_at_its_limit_and_read_no_further() {
        assert_eq!(read_a(r#"{"b":[[1]],"a":["x","y"]}"#).unwrap().unwrap(), ["x", "y"]);
        assert_eq!(read_a(r#"{"a":null}"#).unwrap(), None);
        let cause = read_a(r#"{"a":["x","y","z", and this is no JSON"#).unwrap_err().to_string();
        assert_eq!(cause, "a has more than the limit of 2; send fewer");
        assert!(matches!(read_a(r#"{"a":[1]}"#), Err(IntakeError::Invalid(_))));
        assert!(matches!(read_a(r#"{"a":["x""#), Err(IntakeError::Unreadable(_))));
    }
}
