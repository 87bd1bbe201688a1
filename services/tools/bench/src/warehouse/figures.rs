use std::fmt;

use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct WarehouseFigures {
    pub items: u32,
    /// To count them by place.
    pub sqlite_milliseconds: f64,
    pub pages: Vec<Page>,
    pub stocktake_items: usize,
    pub stocktake_milliseconds: Steps,
}

#[derive(Debug, Serialize)]
pub struct Page {
    pub name: &'static str,
    pub first_milliseconds: f64,
    pub milliseconds: f64,
}

#[derive(Debug, Serialize)]
pub struct Steps {
    pub start: f64,
    pub upload: f64,
    pub scan: f64,
    pub commit: f64,
}

impl fmt::Display for WarehouseFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "bare SQLite counts {} items by place in {:.0} ms",
            self.items, self.sqlite_milliseconds
        )?;
        for Page { name, first_milliseconds, milliseconds } in &self.pages {
            writeln!(
                f,
                "{name:<10} {milliseconds:>7.1} ms; the first visit {first_milliseconds:>7.1} ms"
            )?;
        }
        let Steps { start, upload, scan, commit } = self.stocktake_milliseconds;
        write!(
            f,
            "a stocktake of {}: start {start:.0} ms, upload {upload:.0} ms, ",
            self.stocktake_items
        )?;
        write!(f, "one scan {scan:.1} ms, commit {commit:.0} ms")
    }
}
