use std::fmt;

use serde::Serialize;

use crate::figures::verdict;

/// What ten times the size may cost.
const MAX_RATIO: f64 = 15.0;

#[derive(Debug, Serialize)]
pub struct GrowthFigures {
    pub costs: Vec<Cost>,
}

#[derive(Debug, Serialize)]
pub struct Cost {
    pub name: &'static str,
    /// What its sizes count.
    pub unit: &'static str,
    pub sizes: [u32; 2],
    pub milliseconds: [f64; 2],
    pub ratio: f64,
}

impl fmt::Display for GrowthFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ten times the size may cost {MAX_RATIO} times as much")?;
        for Cost { name, unit, sizes: [small, large], milliseconds: [first, second], ratio } in
            &self.costs
        {
            let (sizes, verdict) =
                (format!("{small} to {large} {unit}"), verdict(*ratio <= MAX_RATIO));
            write!(
                f,
                "\n{name:<38} {sizes:<29} {first:>8.1} to {second:>8.1} ms {ratio:>5.1}  {verdict}"
            )?;
        }
        Ok(())
    }
}
