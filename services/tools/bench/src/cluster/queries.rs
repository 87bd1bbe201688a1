//! Each kind of query, asked at each node in turn and held to the workload's own answer.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use serde_json::{Value, json};

use super::figures::Asked;
use crate::{figures::quantile, server::Server, workload::Workload};

const ITEMS_PER_SAMPLE: usize = 2000;
const MIN_SAMPLES: usize = 12;
const PRICE: &str = "19.90";

/// Its name and path, and a field of its answer with the value that is right.
type Query = (&'static str, String, &'static str, Value);

pub async fn ask(nodes: &[Server], workload: &Workload) -> Result<Vec<Asked>> {
    let samples = MIN_SAMPLES.max(workload.len() / ITEMS_PER_SAMPLE);
    let (site, in_site) = workload.first_site();
    let (per_product, mut products, mut rounds) = (workload.per_product(), Vec::new(), Vec::new());
    for (epc, shelf) in workload.reads().take(samples) {
        let gtin = epc.identity.gtin().context("an item has no product")?;
        let (hex, items) = (epc.hex().unwrap_or_default(), per_product[&gtin]);
        let price = json!({"amount": PRICE, "currency": "EUR"});
        products.push(json!({"gtin": gtin.to_string(), "name": "Product", "price": price}));
        let (count, at_least) = ("/v1/stock/count", "/v1/stock/at-least");
        let round: [Query; 6] = [
            ("price", format!("/v1/products/{gtin}/price"), "amount", PRICE.into()),
            ("item", format!("/v1/items/{hex}"), "location", shelf.into()),
            ("at least one", format!("{at_least}?k=1&product={gtin}"), "satisfied", true.into()),
            ("a product's count", format!("{count}?product={gtin}"), "count", items.into()),
            ("a site's count", format!("{count}?location={site}"), "count", in_site.into()),
            ("the whole count", count.into(), "count", workload.len().into()),
        ];
        rounds.push(round);
    }
    let body = json!({"products": products}).to_string();
    nodes[0].send(Method::POST, "/v1/products", body).await?;
    for node in nodes {
        node.wait_until_stored(nodes.len()).await?;
    }
    let mut asked = Vec::new();
    for kind in 0..rounds[0].len() {
        asked.push(measure(nodes, rounds.iter().map(|round| &round[kind]).collect()).await?);
    }
    Ok(asked)
}

async fn measure(nodes: &[Server], queries: Vec<&Query>) -> Result<Asked> {
    let (mut times, mut nodes_read) = (Vec::new(), 0.0);
    for ((_, path, field, right), node) in queries.iter().zip(nodes.iter().cycle()) {
        let started = Instant::now();
        let answer = node.get(path).await?;
        times.push(started.elapsed());
        ensure!(answer[field] == *right && answer["complete"] == true, "{path} gave {answer}");
        nodes_read += answer["route"]["nodes"].as_f64().context("an answer has no route")?;
    }
    Ok(Asked {
        query: queries[0].0,
        mean_nodes_read: nodes_read / times.len() as f64,
        median_microseconds: quantile(&mut times, 0.5),
    })
}
