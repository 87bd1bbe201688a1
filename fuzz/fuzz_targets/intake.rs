//! Any bytes as a file, a reader's message, a SenML pack, a search and its cursor.
#![no_main]

use std::{io::Cursor, ops::ControlFlow};

use intake::{Items, Kind, Mapping, Options, Products, Reads};

fn read<K: Kind>(bytes: &[u8]) {
    let options = Options { reader: Some("dock".into()), ..Options::default() };
    intake::read::<K>(Cursor::new(bytes), None, &options, |_, _| ControlFlow::Continue(())).ok();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read::<Reads>(bytes);
    read::<Products>(bytes);
    read::<Items>(bytes);
    String::from_utf8_lossy(bytes).parse::<Mapping>().ok();
    intake::read_events(bytes).ok();
    intake::read_senml(bytes).ok();
    stock::Rest::decode(bytes);
    // They are put between quotes in both databases' own syntax.
    let words = search::words(&String::from_utf8_lossy(bytes));
    assert!(words.iter().all(|it| !it.is_empty() && it.chars().all(char::is_alphanumeric)));
});
