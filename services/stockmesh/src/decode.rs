use std::io;

use anyhow::{Result, ensure};
use chrono::Utc;
use epc::{Epc, Scan};
use serde_json::{Map, Value};

use crate::{client::Connection, output::say};

#[derive(clap::Args)]
pub struct Decode {
    /// Hex, an EPC URI, or a GS1 barcode as a scanner sends it. With none, each line of the input
    epcs: Vec<String>,
    #[command(flatten)]
    connection: Connection,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let texts: Box<dyn Iterator<Item = io::Result<String>>> = match self.epcs.len() {
            0 => Box::new(io::stdin().lines()),
            _ => Box::new(self.epcs.into_iter().map(Ok)),
        };
        let (mut shown, mut failures) = (0, 0);
        for text in texts {
            match text?.trim_start_matches('\u{feff}').trim() {
                "" => {}
                text => match Scan::read(text, Utc::now().date_naive())
                    .and_then(|scan| Ok((scan.subject.clone().into_item(text)?, scan)))
                {
                    Ok((epc, scan)) => {
                        if let Some(doubt) = scan.doubt {
                            eprintln!("warning: {} {}", epc::excerpt(text), doubt.warning());
                        }
                        show(&epc, &scan, self.connection.json, shown > 0)?;
                        shown += 1;
                    }
                    Err(error) => {
                        eprintln!("{error}");
                        failures += 1;
                    }
                },
            }
        }
        ensure!(failures == 0, "{failures} of {} could not be decoded", shown + failures);
        Ok(())
    }
}

fn show(epc: &Epc, scan: &Scan, as_json: bool, follows_another: bool) -> io::Result<()> {
    let identity = &epc.identity;
    let fields = [
        ("epc", Some(epc.to_string())),
        ("scheme", Some(identity.scheme().name().into())),
        ("product", identity.gtin().map(|gtin| gtin.to_string())),
        ("serial", identity.serial().map(ToString::to_string)),
        ("lot", scan.lot.clone()),
        ("expires", scan.expires.map(|date| date.to_string())),
        ("tag", epc.tag_uri()),
        ("hex", epc.hex()),
        ("raw", epc.raw_hex_uri()),
        ("element_string", identity.element_string()),
        ("digital_link", identity.digital_link()),
    ];
    if as_json {
        let object: Map<_, _> =
            fields.into_iter().map(|(name, it)| (name.into(), it.into())).collect();
        return say(Value::Object(object));
    }
    if follows_another {
        say("")?;
    }
    let mut known = fields.into_iter().filter_map(|(name, value)| Some((name, value?)));
    known.try_for_each(|(name, value)| say(format!("{:<15} {value}", name.replace('_', " "))))
}
