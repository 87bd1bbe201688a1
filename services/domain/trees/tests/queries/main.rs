//! Random trees on five real nodes, cut and moved at random while they are updated and asked. Every
//! answer must be that of one plain document.
#![allow(clippy::unwrap_used, clippy::panic)]

mod grammar;
mod model;

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use journal::LocalBus;
use notices::{InvalidUrl, Notifier, Undelivered};
use overlay::{MemberEvent, NodeId, Settings};
use rand::{
    RngExt, SeedableRng,
    rngs::StdRng,
    seq::{IndexedRandom, IteratorRandom},
};
use stock::{DataFolder, Limits, Stock, Storage, Timestamp};
use stockmesh_trees::{Alteration, Options, TreeUpdate, Trees};
use xmltree::{
    forest::{Change, Edit, Incoming, Move},
    tree::{Address, Element, parse_document},
    xpath::{Answer, Scalar},
};
use xpath_eval::Value;

use self::{
    grammar::Grammar,
    model::{Model, VALUES},
};

const NODES: u32 = 5;
const QUERIES_PER_TREE: usize = 120;

struct NoWebhooks;

#[async_trait]
impl Notifier for NoWebhooks {
    fn check(&self, _: &str) -> Result<(), InvalidUrl> {
        Err(InvalidUrl("is not allowed here".into()))
    }

    async fn send(&self, url: &str, _: String) -> Result<(), Undelivered> {
        Ok(self.check(url)?)
    }
}

async fn open(folder: &std::path::Path) -> (DataFolder, Trees) {
    let joins = (0..NODES).map(|number| MemberEvent::joined(&format!("n{number}"), "site"));
    let founding =
        Vec::from_iter([MemberEvent::Founded(Settings::with_replicas(2))].into_iter().chain(joins));
    let data = DataFolder::open(
        &Storage::folder(folder),
        &founding,
        LocalBus::new(),
        Limits::default(),
        stock::commands(),
    )
    .await
    .unwrap();
    let options = Options { high_load: 100.0, idle_time: Duration::from_secs(1) };
    let trees = Trees::start(&data, Arc::new(NoWebhooks), options).await.unwrap();
    (data, trees)
}

fn any_node(random: &mut StdRng) -> NodeId {
    NodeId(random.random_range(0..NODES))
}

/// Where a document may be cut.
fn objects(element: &Element, above: Address) -> Vec<Address> {
    let children = element.elements().filter(|child| child.key.is_object() || child.id().is_none());
    let beneath = children
        .flat_map(|child| objects(child, [above.clone(), vec![child.key.clone()]].concat()));
    beneath.chain((above.len() > 1 && element.key.is_object()).then(|| above.clone())).collect()
}

/// Any step of any move, whether or not it makes sense now.
async fn stir(stock: &Stock, random: &mut StdRng) {
    let stock = stock.at(any_node(random)).unwrap();
    let tree = stock.forest_at_head(|forest| forest.trees()["t"].clone()).await.value;
    let (root, fragment) = tree.layout.fragments().iter().choose(random).unwrap();
    let (node, replica) = (any_node(random), *fragment.replicas.choose(random).unwrap());
    let moves = match (random.random_range(0..5), tree.layout.parent(root)) {
        (0, _) => {
            let cut = objects(&tree.held, Vec::new()).choose(random).cloned();
            Vec::from_iter(
                cut.map(|at| (at.clone(), tree.layout.cut(&tree.held, &at, false).unwrap())),
            )
        }
        (1, _) => vec![(root.clone(), Move::Drop { node: replica, keep: 1 })],
        (2 | 3, Some((_, parent))) => {
            let copies = parent
                .replicas
                .iter()
                .map(|node| Move::Copy(Incoming { node: *node, instead_of: None }));
            copies.chain([Move::Merge]).map(|step| (root.clone(), step)).collect()
        }
        _ => vec![(root.clone(), Move::Copy(Incoming { node, instead_of: Some(replica) }))],
    };
    let edit = Edit::Moves(moves);
    stock
        .change_trees(&Change::Edit { tree: "t".into(), generation: None, from: node, edit })
        .await
        .unwrap();
}

async fn update(trees: &Trees, model: &mut Model, new_id: u32, random: &mut StdRng) {
    let dice = random.random_range(0..6);
    let kinds = [
        "//*",
        "/*//*[@id][not(@id = preceding-sibling::*/@id | following-sibling::*/@id)][@id != 0]",
        "//@v",
        "//*[not(*)][count(text()) = count(node())][text()]",
    ];
    let Some(&target) = model.select(kinds[dice.min(3)]).choose(random) else { return };
    let (path, value) = (model.path_to(target), VALUES[..4].choose(random).unwrap().to_string());
    let is_unique = model.select(&path).len() == 1;
    let alteration = match dice {
        _ if !is_unique => Alteration::Remove,
        0 => {
            let added = model.grow(target, Some(new_id), 2, random);
            model.put_in_order(0, 0);
            Alteration::Add(model.shown(added))
        }
        1 => {
            model.remove(target);
            Alteration::Remove
        }
        _ => {
            let text = model.0[target].children.first().copied().unwrap_or(target);
            model.0[text].text = value.clone();
            Alteration::Value(value, Timestamp::now())
        }
    };
    let outcome = trees
        .update("t", None, &[(1, TreeUpdate { path: path.clone(), alteration })])
        .await
        .unwrap();
    assert_eq!(outcome.accepted, usize::from(is_unique), "{path}: {outcome:?}");
}

/// Says whether the answer was more than empty, and how many nodes were read.
async fn check(trees: &Trees, model: &Model, xpath: &str) -> (bool, usize) {
    let ours = trees.query("t", xpath).await.unwrap_or_else(|error| panic!("{xpath}: {error}"));
    let right = model.evaluate(xpath);
    let is_right = match (&ours.value, &right) {
        (Answer::Nodes(ours), Value::NodeSet(nodes)) => {
            nodes.iter().map(|it| model.shown(it.1)).eq(ours.texts.iter().cloned())
        }
        (Answer::Scalar(Scalar::Number(ours)), Value::Number(right)) => {
            ours == right || ours.is_nan() && right.is_nan()
        }
        (Answer::Scalar(Scalar::Text(ours)), Value::String(right)) => ours == right,
        (Answer::Scalar(Scalar::Boolean(ours)), Value::Boolean(right)) => ours == right,
        _ => false,
    };
    assert!(ours.complete && is_right, "{xpath} gave {ours:?} on {}", model.shown(0));
    (right.to_boolean(), ours.route.nodes())
}

/// `TREE_SEEDS=15..500` runs others.
#[tokio::test(flavor = "multi_thread")]
async fn fragments_answer_as_one_document_does() {
    let given = std::env::var("TREE_SEEDS").unwrap_or("0..15".into());
    let (from, to) = given.split_once("..").unwrap();
    let (folder, seeds) =
        (tempfile::tempdir().unwrap(), from.parse().unwrap()..to.parse().unwrap());
    let (data, trees) = open(folder.path()).await;
    let (mut found, mut spread) = (0, 0);
    for seed in seeds.clone() {
        println!("seed {seed}");
        let random = &mut StdRng::seed_from_u64(seed);
        let mut model = Model::random(random);
        let document = parse_document(model.shown(0).as_bytes()).unwrap();
        let roots = objects(&document, Vec::new())
            .into_iter()
            .sample(random, 8)
            .into_iter()
            .chain([Vec::new()]);
        let cuts = roots.map(|root| (root, vec![any_node(random)])).collect();
        data.stock()
            .change_trees(&Change::Load { tree: "t".into(), document, cuts, may_replace: true })
            .await
            .unwrap();

        let mut queries = Vec::new();
        for number in 0..QUERIES_PER_TREE {
            let (trees, mut other) =
                (trees.at(any_node(random)).unwrap(), StdRng::from_rng(random));
            // Some come again, when their totals have been remembered.
            let again = queries.choose(random).filter(|_| number % 3 == 0).cloned();
            queries.push(again.unwrap_or_else(|| Grammar(&model, random).query()));
            let ask = async {
                if number % 4 == 0 {
                    update(&trees, &mut model, 100 + number as u32, random).await;
                }
                check(&trees, &model, &queries[number]).await
            };
            let ((is_found, nodes), ()) = tokio::join!(ask, stir(data.stock(), &mut other));
            (found, spread) = (found + u64::from(is_found), spread + u64::from(nodes > 1));
        }
        assert_eq!(trees.document("t").await.unwrap(), model.shown(0));
    }
    // Queries that all found nothing, or read one node, would show nothing.
    let third = (seeds.end - seeds.start) * QUERIES_PER_TREE as u64 / 3;
    assert!(found > third && spread > third, "{found} found something, and {spread} were spread");
}
