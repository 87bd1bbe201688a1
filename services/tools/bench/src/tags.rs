//! Made-up items of one company, by their product's number and their serial.

use anyhow::Result;
use epc::Epc;

pub(crate) fn tag(product: u32, serial: u32) -> Result<Epc> {
    Ok(format!("urn:epc:tag:sgtin-96:1.0614141.{product:06}.{serial}").parse()?)
}

pub(crate) fn sgtin(product: u32, serial: u32) -> String {
    format!("urn:epc:id:sgtin:0614141.{product:06}.{serial}")
}
