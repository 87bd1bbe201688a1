//! Commands and intents, on six nodes.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::join_all;
use overlay::{Settings, Shard};
use parking_lot::Mutex;
use rand::{Rng, SeedableRng, rngs::StdRng};
use replica::{Command, Intent, ShardTxn};
use serde::{Deserialize, Serialize};
use stockmesh_stock::{Key, Limits, RecordQuery, Stock, StockNode, WriteError};
use store::StoreResult;

use crate::{doors::TakeDoor, harness::Mesh};

async fn six_nodes() -> Mesh {
    Mesh::start(3, 2, 2, Limits::default()).await
}

#[tokio::test(flavor = "multi_thread")]
async fn of_commands_sent_through_all_nodes_at_once_just_one_is_carried_out() {
    let mesh = six_nodes().await;
    let take = async |(truck, stock): (usize, Stock)| {
        stock.decide(TakeDoor { door: "7".into(), truck: truck.to_string() }).await.unwrap()
    };
    let verdicts = join_all(mesh.stock().local_nodes().enumerate().map(take)).await;
    let winners = Vec::from_iter((0..6).filter(|truck| verdicts[*truck]));
    assert_eq!(winners.len(), 1);

    let mesh = mesh.restart().await;
    assert!(!take((9, mesh.stock().clone())).await);
    let doors = mesh.stock().records(None, RecordQuery::of(Key::of("door/1/").range(), 9)).await;
    assert_eq!(doors.value.records, [(Key::of("door/1/7"), winners[0].to_string().into())]);
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_keeps_its_first_verdict_through_a_restart() {
    let (mesh, key) = (six_nodes().await, || Key::of("key/1/a"));
    assert_eq!(mesh.stock().claim(key(), "first".into()).await.unwrap(), "first");
    assert_eq!(mesh.stock().claim(key(), "second".into()).await.unwrap(), "first");
    let mesh = mesh.restart().await;
    assert_eq!(mesh.stock().claim(key(), "third".into()).await.unwrap(), "first");
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_command_that_the_wiring_lacks_never_reaches_the_journal() {
    #[derive(Serialize, Deserialize)]
    struct Unwired;

    impl Command<StockNode> for Unwired {
        const KIND: &str = "unwired/1";
        type Scope = Shard;
        type Verdict = ();

        fn scope(&self, _: Settings) -> Shard {
            Shard(0)
        }

        async fn decide(self, _: &mut ShardTxn<StockNode>) -> StoreResult<()> {
            Ok(())
        }
    }

    let mesh = Mesh::alone().await;
    assert!(mesh.stock().decide(Unwired).await.unwrap_err().to_string().contains("unwired/1"));
    assert_eq!(mesh.stock().latest().0, 0);
    mesh.data.close().await;
}

#[derive(Serialize, Deserialize)]
struct Deliver(Bytes);

/// While it has an error, that is what a delivery ends with.
#[derive(Default)]
struct Customer {
    error: Option<WriteError>,
    received: Vec<Bytes>,
}

impl Intent for Deliver {
    const KIND: &str = "deliver/1";
    type Context = Arc<Mutex<Customer>>;
    type Outcome = ();
    type Error = WriteError;

    async fn carry_out(self, customer: &Self::Context) -> Result<(), WriteError> {
        let mut customer = customer.lock();
        customer.error.clone().map_or(Ok(()), Err)?;
        customer.received.push(self.0);
        Ok(())
    }

    fn may_pass(error: &WriteError) -> bool {
        error.may_pass()
    }
}

fn customer(error: Option<WriteError>) -> Arc<Mutex<Customer>> {
    Arc::new(Customer { error, received: Vec::new() }.into())
}

#[tokio::test(flavor = "multi_thread")]
async fn an_intent_that_was_cut_short_is_finished_once_at_the_next_start() {
    let mesh = six_nodes().await;
    // It does not shrink, and so takes several entries.
    let mut large = vec![0; 1_200_000];
    StdRng::seed_from_u64(1).fill_bytes(&mut large);
    let sent = [Bytes::from("small"), large.into()];
    for goods in sent.clone() {
        let away = customer(Some(WriteError::undecided()));
        mesh.stock().finish(Deliver(goods), &away).await.unwrap_err();
    }
    let unwilling = customer(Some(WriteError::Refused("no".into())));
    mesh.stock().finish(Deliver("refused".into()), &unwilling).await.unwrap_err();

    let (mesh, back) = (mesh.restart().await, customer(None));
    for _ in 0..2 {
        drop(mesh.stock().resume::<Deliver>(back.clone()).await);
        assert!(back.lock().received == sent);
    }
    let left = mesh.stock().current_catalogue(|all| all.shared_under(&Key::of("intent")).count());
    assert_eq!(left, 0);
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_intents_planned_in_one_turn_the_second_changes_nothing() {
    let (mesh, customer) = (six_nodes().await, customer(None));
    let nodes = Vec::from_iter(mesh.stock().local_nodes());
    let (first, second) = (nodes[0].turn::<Deliver>().await, nodes[5].turn::<Deliver>().await);
    let deliver = async |node: usize, turn, goods: &'static str| {
        nodes[node].finish_in_turn(turn, Deliver(goods.into()), &customer).await.unwrap()
    };
    assert_eq!(deliver(0, first.unwrap(), "first").await, Some(()));
    assert_eq!(deliver(5, second.unwrap(), "stale").await, None);
    assert_eq!(deliver(5, nodes[5].turn::<Deliver>().await.unwrap(), "anew").await, Some(()));
    assert_eq!(customer.lock().received, ["first", "anew"]);
    mesh.data.close().await;
}
