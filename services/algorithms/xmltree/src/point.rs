use md5::{Digest, Md5};
use serde::{Deserialize, Serialize};

const EARTH_RADIUS_METRES: f64 = 6_371_008.8;

/// A place on the earth as a vector from its centre, so that places can be averaged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Point([f64; 3]);

impl Point {
    pub fn at(lat: f64, lon: f64) -> Self {
        let (lat, lon) = (lat.to_radians(), lon.to_radians());
        Self([lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()])
    }

    /// For a site without coordinates: near only to itself.
    pub fn of_name(name: &str) -> Self {
        let hash = Md5::digest(name);
        Self::at(f64::from(hash[0]) / 2.0 - 64.0, f64::from(hash[1]) * 360.0 / 256.0)
    }

    /// Along a great circle. A sum of points stands for their weighted centre.
    pub fn metres_to(self, other: Self) -> f64 {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        let cross = (b * z - c * y).hypot(c * x - a * z).hypot(a * y - b * x);
        cross.atan2(a * x + b * y + c * z) * EARTH_RADIUS_METRES
    }

    pub fn plus(self, other: Self, weight: f64) -> Self {
        Self(std::array::from_fn(|axis| self.0[axis] + other.0[axis] * weight))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_centre_may_lie_across_the_date_line() {
        let quarter = Point::at(0.0, 0.0).metres_to(Point::at(90.0, 0.0));
        assert!((quarter - 10_007_557.0).abs() < 1.0);
        let centre = Point::at(0.0, 179.0).plus(Point::at(0.0, -179.0), 1.0);
        assert!(centre.metres_to(Point::at(0.0, 180.0)) < 1.0);
    }
}
