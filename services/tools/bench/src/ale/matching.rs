use std::{hint::black_box, time::Instant};

use ale::{FixedFields, Spec, Tag};
use anyhow::{Context, Result, ensure};
use epc::Pattern;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde::Serialize;

use super::spec::spec;

const PATTERNS: u32 = 10_000;
const PASSES: usize = 5;
const TAGS_PER_SCANNED_TAG: usize = 1000;

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Matching {
    pub one_pattern_per_second: f64,
    pub many_patterns_per_second: f64,
    /// The peer: the same patterns, tried one by one.
    pub scan_per_second: f64,
}

/// A company prefix and an item reference, from a hundred companies.
fn product(number: u32) -> String {
    format!("{:07}.{:06}", 614_141 + number % 100, number / 100)
}

pub(super) fn measure(count: u32) -> Result<Matching> {
    let pattern = |number| {
        let serial = ["*", "*", "[0-499]", "7"][number as usize / 100 % 4];
        format!("urn:epc:pat:sgtin-96:*.{}.{serial}", product(number))
    };
    let patterns: Vec<String> = (0..PATTERNS).map(pattern).collect();
    let mut random = StdRng::seed_from_u64(1);
    let tag = |_| {
        let (number, serial) = (random.random_range(0..2 * PATTERNS), random.random_range(0..1000));
        Ok(Tag::new(
            format!("urn:epc:tag:sgtin-96:1.{}.{serial}", product(number)).parse()?,
            Default::default(),
        ))
    };
    let tags: Vec<Tag> = (0..count).map(tag).collect::<Result<_>>()?;

    let filter = |patterns: &[String]| {
        let document = xml::parse(spec("<duration>1</duration>", patterns).as_bytes())?;
        let report = Spec::read(&document, &FixedFields::default())?.reports.pop();
        Ok::<_, anyhow::Error>(report.context("the spec has no report")?.filter)
    };
    let (one, many) = (filter(&patterns[..1])?, filter(&patterns)?);
    let listed: Vec<Pattern> =
        patterns.iter().map(|text| text.parse()).collect::<Result<_, _>>()?;
    let scan = |tag: &Tag| listed.iter().any(|pattern| pattern.matches(&tag.epc));
    let sample = &tags[..tags.len().div_ceil(TAGS_PER_SCANNED_TAG)];
    ensure!(
        sample.iter().all(|tag| scan(tag) == many.passes(tag)),
        "the index and the scan differ"
    );
    Ok(Matching {
        one_pattern_per_second: rate(&tags, |tag| one.passes(tag)),
        many_patterns_per_second: rate(&tags, |tag| many.passes(tag)),
        scan_per_second: rate(sample, scan),
    })
}

fn rate(tags: &[Tag], passes: impl Fn(&Tag) -> bool) -> f64 {
    let started = Instant::now();
    for _ in 0..PASSES {
        black_box(black_box(tags).iter().filter(|tag| passes(tag)).count());
    }
    (PASSES * tags.len()) as f64 / started.elapsed().as_secs_f64()
}
