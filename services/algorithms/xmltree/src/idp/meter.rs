//! Section 6.1's stat-keeper. It keeps rates only for the objects where something has arrived.

use std::collections::BTreeMap;

use crate::{
    Point, Text,
    tree::{Address, Key},
};

/// How much the latest second counts in an average.
const GAIN: f64 = 0.4;
const FORGOTTEN_BELOW: f64 = 0.01;
/// Beyond this in a tree, what arrives at a new object is put down to a known one above it.
const MAX_OBJECTS: usize = 20_000;
/// For so many seconds after shedding load, the average is known to be too high.
const SECONDS_TO_RECOVER: u32 = 6;

/// What arrives at one object from outside the node, as load.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    pub reads: f64,
    pub writes: f64,
    /// The sum of where both come from, by their weight.
    pub sources: Point,
    /// The subqueries that this node sends to the object. They are no load of its own.
    pub asked: f64,
}

#[derive(Debug, Default)]
pub struct Meter {
    /// The average, and what has come in this second.
    trees: BTreeMap<Text, BTreeMap<Address, [Traffic; 2]>>,
    average: f64,
    deviation: f64,
    recovering: u32,
}

impl Traffic {
    pub fn read(load: f64, from: Point) -> Self {
        Self { reads: load, sources: Point::default().plus(from, load), ..Self::default() }
    }

    pub fn write(load: f64, from: Point) -> Self {
        Self { reads: 0.0, writes: load, ..Self::read(load, from) }
    }

    pub fn subquery() -> Self {
        Self { asked: 1.0, ..Self::default() }
    }

    pub fn load(&self) -> f64 {
        self.reads + self.writes
    }

    pub fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            reads: self.reads + other.reads * weight,
            writes: self.writes + other.writes * weight,
            sources: self.sources.plus(other.sources, weight),
            asked: self.asked + other.asked * weight,
        }
    }
}

impl Meter {
    pub fn note(&mut self, tree: &Text, mut address: &[Key], traffic: Traffic) {
        let objects = self.trees.entry(tree.clone()).or_default();
        while let [parent @ .., _] = address
            && objects.len() >= MAX_OBJECTS
            && !objects.contains_key(address)
        {
            address = parent;
        }
        let [_, latest] = match objects.get_mut(address) {
            Some(known) => known,
            None => objects.entry(address.into()).or_default(),
        };
        *latest = latest.plus(traffic, 1.0);
    }

    /// It is called about once a second.
    pub fn tick(&mut self, seconds: f64) {
        let mut load = 0.0;
        self.trees.retain(|_, objects| {
            objects.retain(|_, [average, latest]| {
                load += latest.load() / seconds;
                *average =
                    average.plus(*average, -GAIN).plus(std::mem::take(latest), GAIN / seconds);
                average.load() + average.asked >= FORGOTTEN_BELOW
            });
            !objects.is_empty()
        });
        self.deviation += GAIN * ((self.average - load).abs() - self.deviation);
        self.average += GAIN * (load - self.average);
        self.recovering = self.recovering.saturating_sub(1);
    }

    /// Section 4.1: after shedding, twice the deviation is taken off, as TCP adds it to a time-out.
    pub fn load(&self) -> f64 {
        (self.average - if self.recovering > 0 { 2.0 * self.deviation } else { 0.0 }).max(0.0)
    }

    pub fn note_shedding(&mut self) {
        self.recovering = SECONDS_TO_RECOVER;
    }

    /// In the order of their addresses.
    pub fn traffic(&self, tree: &str) -> Vec<(Address, Traffic)> {
        let objects = self.trees.get(tree).into_iter().flatten();
        objects.map(|(address, [average, _])| (address.clone(), *average)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn load_that_was_shed_is_not_shed_again() {
        let mut meter = Meter::default();
        let mut second = |load, sheds| {
            meter.note(&"t".into(), &[], Traffic::read(load, Point::default()));
            meter.tick(1.0);
            if sheds {
                meter.note_shedding();
            }
            meter.load()
        };
        assert!((0..30).map(|_| second(150.0, false)).last().unwrap() > 149.0);
        second(150.0, true);
        // The plain average would be 122 after the first of these.
        assert!((0..12).all(|_| second(80.0, false) < 100.0));
    }
}
