//! What expressions can use beside MiniJinja's own functions and filters.

use std::{
    collections::BTreeMap,
    sync::{
        LazyLock,
        atomic::{AtomicUsize, Ordering},
    },
};

use minijinja::{
    Environment, Error, ErrorKind, State, UndefinedBehavior, Value, context, value::Rest,
};
use parking_lot::Mutex;
use rand::{SeedableRng, rngs::StdRng, seq::SliceRandom};
use values::Timestamp;

const HOUR: i64 = Timestamp::DAY / 24;

static NEXT_NUMBER: AtomicUsize = AtomicUsize::new(0);

pub static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut it = Environment::new();
    it.set_undefined_behavior(UndefinedBehavior::Strict);
    it.set_debug(false);
    it.add_global("null", Value::from(()));
    it.add_function("arguments", |all: Rest<Value>| all.0);
    it.add_function("ago", ago);
    it.add_function("from_now", from_now);
    it.add_function("new_number", || NEXT_NUMBER.fetch_add(1, Ordering::Relaxed));
    it.add_function("next_serial", next_serial);
    it.add_function("sgtin", sgtin);
    it.add_function("gtin", gtin);
    it.add_function("orders", orders);
    it.add_filter("digits", |number: u64, width: usize| format!("{number:0width$}"));
    it.add_filter("each", each);
    it.add_filter("where", keep_where);
    it.add_filter("flatten", |lists: Vec<Vec<Value>>| lists.concat());
    it.add_filter("shuffle", shuffle);
    it.add_filter("encode", encode);
    it.add_filter("elements", elements);
    it
});

pub fn start_numbers_at(first: usize) {
    NEXT_NUMBER.store(first, Ordering::Relaxed);
}

pub fn failure(cause: impl ToString) -> Error {
    Error::new(ErrorKind::InvalidOperation, cause.to_string())
}

/// From the hour in which the file began, so that it gives the same time whenever it is asked.
fn ago(days: f64) -> String {
    static START: LazyLock<i64> = LazyLock::new(|| Timestamp::now().0 / HOUR * HOUR);
    Timestamp(*START - (days * 86_400.0).round() as i64 * 1_000_000).to_string()
}

fn from_now(seconds: i64) -> String {
    Timestamp((Timestamp::now().0 / 1_000_000 + seconds) * 1_000_000).to_string()
}

fn next_serial(number: u64) -> u64 {
    static LATEST: Mutex<BTreeMap<u64, u64>> = Mutex::new(BTreeMap::new());
    *LATEST.lock().entry(number).and_modify(|serial| *serial += 1).or_insert(1)
}

/// An SGTIN-96 of company 0614141, packed by the standard's table and not by our codec.
fn sgtin(product: u128, serial: u128) -> String {
    format!("{:024X}", 0x3034 << 80 | 614_141 << 58 | product << 38 | serial)
}

fn gtin(product: u32) -> String {
    let body = format!("00614141{product:05}");
    let weighted = body.bytes().zip([3, 1].repeat(7)).map(|(it, by)| u32::from(it - b'0') * by);
    format!("{body}{}", (10 - weighted.sum::<u32>() % 10) % 10)
}

/// Every order of a list's members.
fn orders(members: Vec<Value>) -> Vec<Vec<Value>> {
    members.iter().fold(vec![Vec::new()], |shorter, member| {
        let longer = |order: Vec<Value>| {
            (0..=order.len())
                .map(move |at| [&order[..at], std::slice::from_ref(member), &order[at..]].concat())
        };
        shorter.into_iter().flat_map(longer).collect()
    })
}

/// An expression's value for each member, which it knows as `it`.
fn each(state: &State, members: Value, source: String) -> Result<Vec<Value>, Error> {
    let expression = ENVIRONMENT.compile_expression_owned(source)?;
    let names = expression.undeclared_variables(false).into_iter();
    let outer = Value::from_iter(names.filter_map(|it| Some((it.clone(), state.lookup(&it)?))));
    members.try_iter()?.map(|it| expression.eval(context! { it, ..outer.clone() })).collect()
}

fn keep_where(state: &State, members: Value, condition: String) -> Result<Vec<Value>, Error> {
    let verdicts = each(state, members.clone(), format!("true if ({condition}) else false"))?;
    Ok(members.try_iter()?.zip(verdicts).filter(|it| it.1.is_true()).map(|it| it.0).collect())
}

fn shuffle(members: Value, seed: u64) -> Result<Vec<Value>, Error> {
    let mut members = Vec::from_iter(members.try_iter()?);
    members.shuffle(&mut StdRng::seed_from_u64(seed));
    Ok(members)
}

fn encode(text: &str, encoding: &str) -> Result<Value, Error> {
    Ok(Value::from_bytes(match encoding {
        "UTF-8" => text.into(),
        "UTF-16" => {
            [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
        }
        "ISO-8859-1" => {
            text.chars().map(u8::try_from).collect::<Result<_, _>>().map_err(failure)?
        }
        "hex" => hex::decode(text).map_err(failure)?,
        _ => return Err(failure(format!("{encoding} is no encoding"))),
    }))
}

/// All elements of that local name in a document's text, or in an element that was found before.
fn elements(within: Value, name: &str) -> Result<Vec<Value>, Error> {
    if let Some(text) = within.as_str() {
        let document = roxmltree::Document::parse(text).map_err(failure)?;
        return elements(element(document.root_element()), name);
    }
    let mut found = Vec::new();
    if within.get_attr("name")?.as_str() == Some(name) {
        found.push(within.clone());
    }
    for child in within.get_attr("children")?.try_iter()? {
        found.extend(elements(child, name)?);
    }
    Ok(found)
}

fn element(node: roxmltree::Node) -> Value {
    context! {
        name => node.tag_name().name(),
        namespace => node.tag_name().namespace(),
        text => node.text(),
        attributes => Value::from_iter(node.attributes().map(|it| (it.name(), it.value()))),
        children => Value::from_iter(node.children().filter(|it| it.is_element()).map(element)),
    }
}
