use std::{fmt, path::Path};

use anyhow::Result;
use serde::Serialize;

use crate::plot::Plot;

/// Our figures beside the paper's.
#[derive(Debug, Default, Serialize)]
pub struct Findings {
    rows: Vec<Row>,
    #[serde(skip)]
    pub(super) plots: Vec<Plot>,
}

#[derive(Debug, Serialize)]
struct Row {
    figure: String,
    /// `None` where the paper gives no number.
    paper: Option<f64>,
    ours: f64,
    meaning: String,
}

impl Findings {
    pub(super) fn add(
        &mut self,
        figure: &str,
        paper: Option<f64>,
        ours: f64,
        meaning: impl Into<String>,
    ) {
        self.rows.push(Row { figure: figure.into(), paper, ours, meaning: meaning.into() });
    }

    pub fn draw(&self, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder)?;
        self.plots.iter().try_for_each(|plot| plot.draw(folder))
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |it: f64| {
            let digits = format!("{it:.0$}", if it < 1.0 { 6 } else { 2 });
            digits.trim_end_matches('0').trim_end_matches('.').to_owned()
        };
        let width = self.rows.iter().map(|row| row.figure.len()).max().unwrap_or(0);
        write!(f, "{:width$} {:>9} {:>9}", "FIGURE", "PAPER", "OURS")?;
        self.rows.iter().try_for_each(|Row { figure, paper, ours, meaning }| {
            let (paper, ours) = (paper.map_or("-".into(), number), number(*ours));
            write!(f, "\n{figure:width$} {paper:>9} {ours:>9}  {meaning}")
        })
    }
}
