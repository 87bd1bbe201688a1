//! One reader's topic. Each has a connection of its own, so that one reader's flood queues behind no
//! other's.

use std::convert::Infallible;

use tokio::task::block_in_place;

use crate::{Heard, link::Connection};

pub(crate) async fn run(connection: &mut Connection<'_>) -> Result<Infallible, String> {
    let (reception, name) = (connection.sink.reception(), &connection.link.name);
    let broker = reception.broker.as_ref().ok_or("it has a topic, and the server has no --mqtt")?;
    let topic = connection.link.definition.topic.clone().unwrap_or_default();
    let client = format!("stockmesh-{}-{name}", reception.client);
    let mut subscription = broker.subscribe(client, topic).await?;
    loop {
        match subscription.next().await? {
            Heard::Subscribed => connection.mark_connected(),
            Heard::Message(_, payload) => match block_in_place(|| intake::read_events(&payload)) {
                Ok(events) => connection.deliver(reception.note_events(name, events).0).await,
                Err(error) => {
                    metrics::counter!("stockmesh_unreadable_messages_total").increment(1);
                    reception.note_error(name, error.to_string());
                }
            },
        }
    }
}
