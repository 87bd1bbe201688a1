//! Searches over HTTP, beside bare SQLite's scan of the same rows with no index.

use std::{
    fmt,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use chrono::{Days, NaiveDate};
use epc::Gtin;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rusqlite::Connection;
use serde::Serialize;

use crate::{
    Setup,
    figures::{quantile, verdict},
    server::Server,
};

const ITEMS_PER_PRODUCT: u32 = 10;
const ITEMS_PER_LOT: u32 = 100;
const ROWS_PER_BODY: usize = 10_000;
const WORDS: usize = 20_000;
const SAMPLES: usize = 21;
const TARGET_RATIO: f64 = 20.0;
const FIRST_EXPIRY: NaiveDate = NaiveDate::from_yo_opt(2027, 1).unwrap();
const SCHEMA: &str = "
    PRAGMA cache_size = -1048576;
    CREATE TABLE things (id TEXT, text TEXT, price INTEGER, expires TEXT);";

#[derive(Debug, Serialize)]
pub struct SearchFigures {
    products: u32,
    items: u32,
    searches: Vec<Timed>,
}

#[derive(Debug, Serialize)]
struct Timed {
    name: &'static str,
    hits: usize,
    milliseconds: f64,
    scan_milliseconds: f64,
}

pub async fn search_benchmark(setup: &Setup) -> Result<SearchFigures> {
    let (folder, random) = (setup.folder()?, &mut StdRng::seed_from_u64(1));
    let word = |_| String::from_iter((0..7).map(|_| char::from(random.random_range(b'a'..=b'z'))));
    let (words, count) = (Vec::from_iter((0..WORDS).map(word)), setup.items / ITEMS_PER_PRODUCT);
    let mut peer = Connection::open(folder.path().join("peer.db"))?;
    peer.execute_batch(SCHEMA)?;
    let (mut products, mut items, filling) = (Vec::new(), Vec::new(), peer.transaction()?);
    let mut insert = filling.prepare("INSERT INTO things VALUES (?, ?, ?, ?)")?;
    for number in 0..count {
        // As in a real catalogue, a few words are common and most are rare.
        let name =
            [(); 3].map(|()| &*words[(WORDS as f64).powf(random.random()) as usize - 1]).join(" ");
        let (gtin, cents) =
            (Gtin::from_body(61_414_100_000 + u64::from(number)), 100 + number * 7919 % 100_000);
        products.push(format!("{gtin},{name},{}.{:02},EUR\n", cents / 100, cents % 100));
        insert.execute((gtin.to_string(), name, cents, None::<String>))?;
    }
    for number in 0..setup.items {
        let (product, lot) = (number / ITEMS_PER_PRODUCT, number / ITEMS_PER_LOT);
        let epc = format!("urn:epc:id:sgtin:0614141.{product:06}.{number}");
        let (lot, expires) =
            (format!("L{lot:05}"), (FIRST_EXPIRY + Days::new(u64::from(lot % 3650))).to_string());
        items.push(format!("{epc},{lot},{expires}\n"));
        insert.execute((epc, lot, None::<u32>, expires))?;
    }
    drop(insert);
    filling.commit()?;

    eprintln!("Loading {count} products and {} items…", setup.items);
    let server = Server::start(&setup.binary, &folder.path().join("data"), &[]).await?;
    let bodies = |header: &str, rows: &[String]| {
        rows.chunks(ROWS_PER_BODY).map(|rows| format!("{header}\n{}", rows.concat())).collect()
    };
    server.post_all("/v1/products", bodies("gtin,name,price,currency", &products), 1).await?;
    server.post_all("/v1/reads?location=paris", bodies("epc,lot,expires", &items), 1).await?;
    server.post_all("/v1/items", bodies("epc,lot,expires", &items), 1).await?;
    server.wait_until_stored(1).await?;

    let (common, rare) = (&words[0], &words[99]);
    let like = |word: &str| format!("text LIKE '%{word}%'");
    let cases = [
        ("a word", format!("q={rare}"), like(rare)),
        ("a prefix", format!("q={}", &rare[..5]), like(&rare[..5])),
        ("a misspelling", format!("q={}", &rare[1..]), like(rare)),
        (
            "two words",
            format!("q={common}+{}", words[9]),
            format!("{} AND {}", like(common), like(&words[9])),
        ),
        ("a lot", "lot=L00007".into(), "text = 'L00007'".into()),
        ("an expiry", "expires_before=2027-01-02".into(), "expires < '2027-01-02'".into()),
        ("a price", "price_min=20&price_max=21".into(), "price BETWEEN 2000 AND 2100".into()),
    ];
    let mut searches = Vec::new();
    for (name, query, condition) in cases {
        let (path, mut scan) = (
            format!("/v1/search?{query}"),
            peer.prepare(&format!("SELECT id FROM things WHERE {condition}"))?,
        );
        let (mut ours, mut theirs, mut expected) =
            (Vec::new(), Vec::<Duration>::new(), Vec::<String>::new());
        for _ in 0..SAMPLES {
            let started = Instant::now();
            expected = scan.query_map((), |row| row.get(0))?.collect::<Result<_, _>>()?;
            theirs.push(started.elapsed());
        }
        for _ in 0..SAMPLES {
            ours.push(server.time(&path).await?);
        }
        let answer = server.get(&path).await?;
        let hits = answer["items"].as_array().map_or(&[][..], Vec::as_slice);
        let is_same = hits.len() == expected.len()
            && expected.iter().all(|id| hits.iter().any(|hit| hit["id"] == *id));
        ensure!(is_same, "{query} finds {} hits, and the scan {}", hits.len(), expected.len());
        let [milliseconds, scan_milliseconds] =
            [ours, theirs].map(|mut times| quantile(&mut times, 0.5) / 1000.0);
        searches.push(Timed { name, hits: hits.len(), milliseconds, scan_milliseconds });
    }
    Ok(SearchFigures { products: count, items: setup.items, searches })
}

impl fmt::Display for SearchFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a search among {} products and {} items", self.products, self.items)?;
        self.searches.iter().try_for_each(|Timed { name, hits, milliseconds, scan_milliseconds }| {
            let ratio = scan_milliseconds / milliseconds;
            write!(f, "\n{name:<14} {hits:>4} hits in {milliseconds:>5.2} ms; a scan {scan_milliseconds:>4.0} ms, ")?;
            write!(f, "{ratio:.0} times as long (target {TARGET_RATIO}: {})", verdict(ratio >= TARGET_RATIO))
        })
    }
}
