//! The demo's parking and sensors: the IDP paper's Pittsburgh, and the air in the warehouses' halls.

use std::{fs, io, path::Path, time::Duration};

use anyhow::{Context, Result};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use stock::Timestamp;
use trees::{Alteration, PARKING, SENSORS, TreeError, TreeResult, TreeUpdate, Trees};
use xml::Writer;
use xmltree::sensing::{Measured, Reading};

use super::SITES;

/// Has the generations of the two trees, so that one that a user has replaced is left alone.
const MARKER: &str = "demo-trees";
const NEIGHBOURHOODS: [(&str, f64, f64); 4] = [
    ("Oakland", 40.441, -79.957),
    ("Shadyside", 40.455, -79.934),
    ("Downtown", 40.441, -79.999),
    ("Lawrenceville", 40.468, -79.961),
];
const BLOCKS: u32 = 6;
const SPACES: u32 = 20;
const PERIOD: Duration = Duration::from_secs(5);
/// So that a chart has something to show at once.
const READINGS_AT_START: i64 = 100;
const STALE_AFTER: i64 = 60_000_000;

pub async fn animate(trees: &Trees, folder: &Path) -> Result<()> {
    let marker = folder.join(MARKER);
    let [parking, sensors]: [Option<u64>; 2] = match fs::read(&marker) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let generations = [
                plant(trees, PARKING, city()).await?,
                plant(trees, SENSORS, "<sensors/>".into()).await?,
            ];
            fs::write(&marker, serde_json::to_vec(&generations)?)?;
            generations
        }
        bytes => serde_json::from_slice(&bytes.context("cannot read the demo's marker")?)
            .unwrap_or_default(),
    };
    let (trees, mut random) = (trees.clone(), StdRng::seed_from_u64(1));
    measure(&trees, sensors, READINGS_AT_START, &mut random).await.ok();
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(PERIOD).await;
            measure(&trees, sensors, 1, &mut random).await.ok();
            park(&trees, parking, &mut random).await.ok();
        }
    });
    Ok(())
}

async fn plant(trees: &Trees, name: &str, xml: String) -> TreeResult<Option<u64>> {
    if !matches!(trees.generation(name).await, Err(TreeError::NotFound(_))) {
        return Ok(None);
    }
    trees.load(name, xml.as_bytes()).await?;
    trees.generation(name).await.map(Some)
}

fn object(
    xml: &mut Writer,
    name: &str,
    id: impl std::fmt::Display,
    content: impl FnOnce(&mut Writer),
) {
    xml.element(name, |xml| {
        xml.attribute("id", id);
        content(xml);
    });
}

fn city() -> String {
    let mut random = StdRng::seed_from_u64(1);
    let mut block = |xml: &mut Writer, number: u32, lat: f64, lon: f64| {
        xml.attribute("lat", format!("{:.4}", lat + f64::from(number / 3) / 800.0));
        xml.attribute("lon", format!("{:.4}", lon + f64::from(number % 3) / 600.0));
        for space in 1..=SPACES {
            object(xml, "space", space, |xml| {
                xml.attribute(
                    "kind",
                    ["accessible", "electric", "electric"]
                        .get(space as usize - 1)
                        .unwrap_or(&"standard"),
                );
                xml.leaf("available", if random.random_bool(0.3) { "yes" } else { "no" });
            });
        }
    };
    let neighbourhoods = |xml: &mut Writer| {
        for (name, lat, lon) in NEIGHBOURHOODS {
            object(xml, "neighborhood", name, |xml| {
                (1..=BLOCKS).for_each(|number| {
                    object(xml, "block", number, |xml| block(xml, number, lat, lon))
                });
            });
        }
    };
    Writer::document(|xml| {
        object(xml, "region", "NE", |xml| {
            object(xml, "state", "PA", |xml| object(xml, "city", "Pittsburgh", neighbourhoods))
        })
    })
}

async fn park(trees: &Trees, generation: Option<u64>, random: &mut StdRng) -> Result<()> {
    let (name, ..) = NEIGHBOURHOODS[random.random_range(0..NEIGHBOURHOODS.len())];
    let (block, space) = (random.random_range(1..=BLOCKS), random.random_range(1..=SPACES));
    let path = format!("/*/*/*/*[@id='{name}']/*[@id='{block}']/*[@id='{space}']/available");
    let alteration = Alteration::Value(
        if random.random_bool(0.3) { "yes" } else { "no" }.into(),
        Timestamp::now(),
    );
    if generation == Some(trees.generation(PARKING).await?) {
        trees.update(PARKING, generation, &[(1, TreeUpdate { path, alteration })]).await?;
    }
    Ok(())
}

/// Sends each sensor's last `count` readings. The third hall of each site is kept cold.
async fn measure(
    trees: &Trees,
    generation: Option<u64>,
    count: i64,
    random: &mut StdRng,
) -> Result<()> {
    if generation != Some(trees.generation(SENSORS).await?) {
        return Ok(());
    }
    for (site, ..) in SITES {
        for (hall, degrees) in [(1, 17.0), (2, 18.0), (3, 4.0)] {
            let now = Timestamp::now().0 / 1_000_000;
            let seconds = (0..count).rev().map(|age| now - age * PERIOD.as_secs() as i64);
            let sensors = [("air", "Cel", degrees), ("humidity", "%RH", 55.0)];
            let reading = |(second, (name, unit, usual)): (i64, (&str, &str, f64))| {
                let tenths = usual * 10.0
                    + 6.0 * (second as f64 / 90.0).sin()
                    + random.random_range(-1.0..1.0);
                let (value, at) = (Measured::Number(tenths.round() / 10.0), second * 1_000_000);
                Reading {
                    name: name.into(),
                    unit: unit.into(),
                    value,
                    at,
                    stale_at: at + STALE_AFTER,
                }
            };
            let readings = Vec::from_iter(
                seconds.flat_map(|it| sensors.map(|sensor| (it, sensor))).map(reading),
            );
            trees.record(&format!("{site}/hall-{hall}").parse()?, generation, &readings).await?;
        }
    }
    Ok(())
}
