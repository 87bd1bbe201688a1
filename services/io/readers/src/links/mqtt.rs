//! One reader's topic. Each has a connection of its own, so that one reader's flood queues behind no
//! other's.

use std::convert::Infallible;

use blocking::block_in_place;

use super::connection::{Connection, Link};
use crate::{broker::BrokerEvent, disconnected::Disconnected};

pub(crate) async fn run(
    connection: &mut Connection<'_>,
    link: &Link,
) -> Result<Infallible, Disconnected> {
    let (reception, name) = (connection.sink.reception(), &link.name);
    let broker = reception
        .broker
        .as_ref()
        .ok_or_else(|| Disconnected::because("it has a topic, and the server has no --mqtt"))?;
    let topic = link.definition.topic.clone().unwrap_or_default();
    let client = format!("stockmesh-{}-{name}", reception.client);
    let mut subscription = broker.subscribe(client, topic).await?;
    loop {
        match subscription.next().await? {
            BrokerEvent::Subscribed => connection.mark_connected(),
            BrokerEvent::Message { payload, .. } => {
                if let Ok((reads, _)) = block_in_place(|| reception.read(name, &payload)) {
                    connection.deliver(link, reads).await;
                }
            }
        }
    }
}
