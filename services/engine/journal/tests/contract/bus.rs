use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use overlay::NodeId;
use stockmesh_journal::{
    Bus, Handler, LocalBus, Unreachable,
    nats::{NatsBus, Origin},
};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use crate::server::Server;

crate::contract!(local, nats; [
    each_call_gets_its_own_reply,
    a_message_may_be_larger_than_one_of_nats,
    a_slow_node_is_waited_for,
    a_node_that_is_not_there_or_has_ended_is_unreachable,
    dropping_a_call_ends_its_work,
]);

type TextBus = Arc<dyn Bus<(u64, String), String>>;

/// Waits for so many milliseconds, and answers with the text in capitals.
struct Shouter(watch::Sender<()>);

#[async_trait]
impl Handler<(u64, String), String> for Shouter {
    async fn handle(&self, (pause, text): (u64, String)) -> String {
        let _at_work = self.0.subscribe();
        sleep(Duration::from_millis(pause)).await;
        text.to_uppercase()
    }
}

struct Link {
    asker: TextBus,
    shouter: Arc<Shouter>,
    _ground: (TextBus, Option<Server>),
}

async fn link(asker: TextBus, theirs: TextBus, server: Option<Server>) -> Link {
    let shouter = Arc::new(Shouter(watch::Sender::default()));
    theirs.attach(NodeId(1), Arc::downgrade(&shouter) as _).await;
    // Once it has been through NATS on the node's own connection, so has the subscription.
    theirs.ask(NodeId(1), (0, String::new())).await.unwrap();
    Link { asker, shouter, _ground: (theirs, server) }
}

async fn local() -> Link {
    let bus: TextBus = LocalBus::new();
    link(bus.clone(), bus, None).await
}

async fn nats() -> Link {
    let server = Server::start(Origin::fresh()).await;
    let open =
        async || NatsBus::open(&server.connect().await, &server.origin.id, "test").await.unwrap();
    link(open().await, open().await, Some(server)).await
}

async fn each_call_gets_its_own_reply(link: Link) {
    let calls =
        (0..100).map(|number| link.asker.ask(NodeId(1), (100 - number, format!("n{number}"))));
    let replies = futures_util::future::try_join_all(calls).await.unwrap();
    assert_eq!(replies, Vec::from_iter((0..100).map(|number| format!("N{number}"))));
}

async fn a_message_may_be_larger_than_one_of_nats(link: Link) {
    let reply = link.asker.ask(NodeId(1), (0, "abcdefg".repeat(500_000))).await;
    assert!(reply == Ok("ABCDEFG".repeat(500_000)));
}

async fn a_slow_node_is_waited_for(link: Link) {
    assert_eq!(link.asker.ask(NodeId(1), (3000, "a".into())).await, Ok("A".into()));
}

async fn a_node_that_is_not_there_or_has_ended_is_unreachable(link: Link) {
    assert_eq!(link.asker.ask(NodeId(2), (0, "a".into())).await, Err(Unreachable));
    drop(link.shouter);
    assert_eq!(link.asker.ask(NodeId(1), (0, "a".into())).await, Err(Unreachable));
}

async fn dropping_a_call_ends_its_work(link: Link) {
    let at_work = async {
        while link.shouter.0.is_closed() {
            sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::select! {
        reply = link.asker.ask(NodeId(1), (3_600_000, "a".into())) => panic!("{reply:?}"),
        () = at_work => {}
    }
    timeout(Duration::from_secs(30), link.shouter.0.closed()).await.unwrap();
}
