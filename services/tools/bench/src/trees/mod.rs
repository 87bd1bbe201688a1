//! A parking tree beside BaseX. Both are servers on loopback, and every count is checked.

mod basex;
mod figures;
mod spaces;

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use serde_json::json;

pub use self::figures::TreeFigures;
use self::{
    basex::BaseX,
    figures::Speeds,
    spaces::{Batch, NEIGHBOURHOOD, Spaces},
};
use crate::{Setup, figures::quantile, server::Server};

const ITEMS_PER_SPACE: usize = 5;
const UPDATES_PER_BATCH: usize = 1000;
const UPDATES_BETWEEN_COUNTS: usize = 100;
/// The first half of the rounds is not timed, so that Java can warm up.
const MAX_ROUNDS: usize = 100;
const MAX_PHASE: Duration = Duration::from_secs(20);
const FREE: &str = "space[available='yes']";

enum Contender<'a> {
    Stockmesh(&'a Server, &'a str),
    BaseX(&'a mut BaseX),
}

pub async fn tree_benchmark(setup: &Setup) -> Result<TreeFigures> {
    let folder = setup.folder()?;
    let spaces = Spaces::new((setup.items as usize / ITEMS_PER_SPACE).div_ceil(NEIGHBOURHOOD));
    let (xml, file) = (
        format!("<region>{}</region>", spaces.state(0)),
        std::path::absolute(folder.path())?.join("parking.xml"),
    );
    std::fs::write(&file, &xml)?;

    let (mut basex, mut theirs) =
        (BaseX::start(&setup.basex, &file.with_file_name("basex")).await?, Vec::new());
    for (name, texts, attributes) in [
        ("both indexes", true, true),
        ("its index of attributes", false, true),
        ("no index", false, false),
    ] {
        eprintln!("Timing BaseX with {name}…");
        for (option, is_on) in
            [("TEXTINDEX", texts), ("ATTRINDEX", attributes), ("UPDINDEX", attributes)]
        {
            basex.run(&format!("SET {option} {is_on}")).await?;
        }
        basex.run(&format!("CREATE DB parking {}", file.display())).await?;
        theirs.push(Contender::BaseX(&mut basex).measure(spaces.clone()).await?);
    }
    drop(basex);

    eprintln!("Timing Stockmesh…");
    let server =
        Server::start(&setup.binary, &folder.path().join("data"), &["--tree-memory", "4GiB"])
            .await?;
    server.send(Method::PUT, "/v1/trees/small", xml.clone()).await?;
    let stockmesh = Contender::Stockmesh(&server, "small").measure(spaces.clone()).await?;
    for tree in ["small", "large"] {
        server.send(Method::PUT, &format!("/v1/trees/{tree}"), xml.clone()).await?;
    }
    for state in 1..10 {
        let body = json!({"updates": [{"path": "/region", "add": spaces.state(state)}]});
        server.send(Method::POST, "/v1/trees/large/updates", body.to_string()).await?;
    }
    Contender::Stockmesh(&server, "large")
        .count(&format!("count(//{FREE})"), 10 * spaces.free())
        .await?;
    server.wait_until_stored(1).await?;
    let mut times = [Vec::new(), Vec::new()];
    for number in 0..spaces.len() / 100 {
        let (path, free) = spaces.neighbourhood(number);
        for (tree, times) in ["small", "large"].into_iter().zip(&mut times) {
            let xpath = format!("count({path}[@id != 'x{number}']//{FREE})");
            times.push(Contender::Stockmesh(&server, tree).count(&xpath, free).await?);
        }
    }
    Ok(TreeFigures {
        spaces: spaces.len(),
        stockmesh,
        basex: theirs[0].best(theirs[1]).best(theirs[2]),
        neighbourhood_microseconds: times.map(|mut times| quantile(&mut times, 0.5)),
        megabytes: server.megabytes("VmRSS:"),
    })
}

impl Contender<'_> {
    async fn measure(&mut self, mut spaces: Spaces) -> Result<Speeds> {
        let rounds = (spaces.len() / NEIGHBOURHOOD).clamp(2, MAX_ROUNDS);
        let [mut counts, mut new_counts, mut updates] = [const { Vec::new() }; 3];
        let numbers = || {
            let started = Instant::now();
            (0..rounds).take_while(move |round| *round < 2 || started.elapsed() < MAX_PHASE)
        };
        for round in numbers() {
            self.update(spaces.flip(UPDATES_BETWEEN_COUNTS)).await?;
            counts.push(self.count(&format!("count(//{FREE})"), spaces.free()).await?);
            let xpath = format!("count(/region/state[@id != 'x{round}']//{FREE})");
            new_counts.push(self.count(&xpath, spaces.free()).await?);
        }
        for _ in numbers() {
            updates.push(self.update(spaces.flip(UPDATES_PER_BATCH)).await?);
        }
        self.count(&format!("count(//{FREE})"), spaces.free()).await?;
        let [mut counts, mut new_counts, updates] =
            [counts, new_counts, updates].map(|mut all| all.split_off(all.len() / 2));
        let seconds = updates.iter().sum::<Duration>().as_secs_f64();
        Ok(Speeds {
            count_microseconds: quantile(&mut counts, 0.5),
            new_count_microseconds: quantile(&mut new_counts, 0.5),
            updates_per_second: (updates.len() * UPDATES_PER_BATCH) as f64 / seconds,
        })
    }

    async fn count(&mut self, xpath: &str, right: usize) -> Result<Duration> {
        let started = Instant::now();
        let count = match self {
            Self::BaseX(basex) => basex.run(&format!("XQUERY {xpath}")).await?.parse()?,
            Self::Stockmesh(server, tree) => {
                let query = form_urlencoded::Serializer::new(String::new())
                    .append_pair("xpath", xpath)
                    .finish();
                server.get(&format!("/v1/trees/{tree}?{query}")).await?["value"]
                    .as_u64()
                    .context("no count")?
            }
        };
        ensure!(count == right as u64, "{xpath} gave {count}, and not {right}");
        Ok(started.elapsed())
    }

    async fn update(&mut self, batch: Batch) -> Result<Duration> {
        let started = Instant::now();
        match self {
            Self::BaseX(basex) => drop(basex.run(&format!("XQUERY {}", batch.xquery)).await?),
            Self::Stockmesh(server, tree) => {
                server.send(Method::POST, &format!("/v1/trees/{tree}/updates"), batch.json).await?
            }
        }
        Ok(started.elapsed())
    }
}
