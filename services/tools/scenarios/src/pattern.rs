//! Compares a value with what a scenario expects of it.

use anyhow::{Result, bail};
use serde_json::Value as Json;

const MAX_SHOWN_CHARS: usize = 1500;

/// An object needs only the members that its pattern names. A list must be as long as its pattern.
pub fn check(found: &Json, pattern: &Json) -> Result<()> {
    match difference(Some(found), pattern, "", false) {
        Some(difference) => bail!("{difference}\n  in {}", shorten(&found.to_string())),
        None => Ok(()),
    }
}

pub fn shorten(text: &str) -> String {
    text.chars().take(MAX_SHOWN_CHARS).collect()
}

fn difference(found: Option<&Json>, pattern: &Json, path: &str, is_exact: bool) -> Option<String> {
    let matches = |found, pattern| difference(found, pattern, path, is_exact).is_none();
    let operator = pattern.as_object().and_then(|it| it.iter().next());
    let is_same = match (operator.map(|(name, operand)| (name.as_str(), operand)), found, pattern) {
        (Some(("$exactly", pattern)), ..) => return difference(found, pattern, path, true),
        (Some(("$present", wanted)), ..) => *wanted == found.is_some(),
        (Some(("$has", Json::String(part))), Some(Json::String(text)), _) => text.contains(part),
        (Some(("$has", pattern)), Some(Json::Array(all)), _) => {
            all.iter().any(|it| matches(Some(it), pattern))
        }
        (_, Some(Json::Object(found)), Json::Object(wanted))
            if !is_exact || found.len() == wanted.len() =>
        {
            return wanted.iter().find_map(|(name, pattern)| {
                difference(found.get(name), pattern, &format!("{path}.{name}"), is_exact)
            });
        }
        (_, Some(Json::Array(found)), Json::Array(wanted)) if found.len() == wanted.len() => {
            return found.iter().zip(wanted).enumerate().find_map(|(at, (found, pattern))| {
                difference(Some(found), pattern, &format!("{path}[{at}]"), is_exact)
            });
        }
        (_, Some(Json::Number(found)), Json::Number(wanted)) => found.as_f64() == wanted.as_f64(),
        _ => found == Some(pattern),
    };
    (!is_same).then(|| {
        let found = found.map_or("nothing".into(), |it| shorten(&it.to_string()));
        let place = if path.is_empty() { String::new() } else { format!("at {path}, ") };
        format!("{place}expected {} but found {found}", shorten(&pattern.to_string()))
    })
}

/// Every scenario would pass if patterns matched too much.
pub fn check_that_differences_are_noticed() -> Result<(), libtest_mimic::Failed> {
    use serde_json::json;
    let found = json!({"count": 1, "list": ["ab", null]});
    let wrong = [
        json!({"count": 2}),
        json!({"count": "1"}),
        json!({"other": null}),
        json!({"list": ["ab"]}),
        json!({"list": [null, "ab"]}),
        json!({"list": {"$has": "a"}}),
        json!({"list": [{"$has": "c"}, null]}),
        json!({"count": {"$present": false}}),
        json!({"other": {"$present": true}}),
        json!({"$exactly": {"count": 1}}),
    ];
    check(&found, &json!({"count": 1.0, "list": {"$has": {"$has": "a"}}}))?;
    wrong.iter().find(|it| check(&found, it).is_ok()).map_or(Ok(()), |it| Err(it.into()))
}
