use serde::{Deserialize, Serialize};

/// A sum that is rounded only at the end (Shewchuk, 1997), and so is the same however a tree is cut.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Sum {
    /// Ascending in size, and no two have a bit in common.
    parts: Vec<f64>,
    /// The infinities and NaNs.
    unbounded: f64,
}

/// A rounded sum, and exactly what the rounding took away.
fn split_sum(a: f64, b: f64) -> (f64, f64) {
    let (large, small) = if a.abs() < b.abs() { (b, a) } else { (a, b) };
    let rounded = large + small;
    (rounded, small - (rounded - large))
}

impl Sum {
    pub fn add(&mut self, mut number: f64) {
        self.parts.retain_mut(|part| {
            (number, *part) = split_sum(number, *part);
            *part != 0.0 && part.is_finite()
        });
        if number.is_finite() { self.parts.push(number) } else { self.unbounded += number }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.parts.iter().for_each(|part| self.add(*part));
        self.unbounded += other.unbounded;
    }

    pub fn value(&self) -> f64 {
        if self.unbounded != 0.0 {
            return self.unbounded;
        }
        let (mut parts, mut total, mut error) = (self.parts.iter().rev(), 0.0, 0.0);
        while error == 0.0
            && let Some(part) = parts.next()
        {
            (total, error) = split_sum(total, *part);
        }
        // What looked like a tie is none if the next part leans the same way.
        let leans = parts.next().is_some_and(|next| (*next < 0.0) == (error < 0.0));
        let beyond = total + 2.0 * error;
        if leans && beyond - total == 2.0 * error { beyond } else { total }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The right answers are those of Python's `math.fsum`.
    #[test]
    fn only_the_total_is_rounded() {
        for (numbers, right) in [
            (&[0.1; 10][..], 1.0),
            (&[1e100, 1.0, -1e100], 1.0),
            (&[1e-16, 1.0, 1e16], 10_000_000_000_000_002.0),
            (&[1.0, f64::INFINITY], f64::INFINITY),
        ] {
            let mut sum = Sum::default();
            numbers.iter().for_each(|number| sum.add(*number));
            assert_eq!(sum.value(), right);
        }
    }
}
