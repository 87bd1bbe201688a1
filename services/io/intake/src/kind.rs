use serde_json::Value as Json;
use stock::{InvalidValue, Patch};
use tables::Layout;

use crate::{Context, InputRecord};

/// What a body is a list of.
pub trait Kind {
    type Row;
    /// The list's field in JSON, and its element in XML.
    const LIST: &'static str;
    const LAYOUT: Layout;
    /// Other programs' names for the fields of JSON and XML, each with ours.
    const SYNONYMS: &'static [(&'static str, &'static str)] = &[];

    fn row(record: &InputRecord<'_>, context: &mut Context<'_>) -> Result<Self::Row, InvalidValue>;

    /// Whether a record only goes on with another, and so is neither a row nor a fault.
    fn is_filler(_: &InputRecord<'_>, _: &mut Context<'_>) -> bool {
        false
    }

    /// Notes a good row, for a list whose rows may contradict each other.
    fn remember(_number: u64, _: &Self::Row, _: &mut Context<'_>) {}

    /// A row as its route takes it, for `import` to send and a dry run to show. It is null for a
    /// list that has neither.
    fn to_json(_: &Self::Row) -> Json {
        Json::Null
    }
}

pub(crate) fn set_json<T>(
    row: &mut Json,
    name: &str,
    patch: &Patch<T>,
    to_json: impl Fn(&T) -> Json,
) {
    if let Patch::Set(value) = patch {
        row[name] = value.as_ref().map_or(Json::Null, to_json);
    }
}
