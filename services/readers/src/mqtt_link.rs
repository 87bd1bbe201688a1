//! One reader's topic. Each has a connection of its own, so that one reader's flood queues behind no
//! other's.

use std::convert::Infallible;

use tokio::task::block_in_place;

use crate::{Heard, link::Connection};

pub(crate) async fn run(connection: &mut Connection<'_>) -> Result<Infallible, String> {
    let (readers, name) = (connection.readers, &connection.link.name);
    let broker = readers.0.broker.as_ref().ok_or("it has a topic, and the server has no --mqtt")?;
    let topic = connection.link.definition.topic.clone().unwrap_or_default();
    let client = format!("stockmesh-{:.12}-{name}", readers.0.stock.id());
    let mut subscription = broker.subscribe(client, topic).await?;
    loop {
        match subscription.next().await? {
            Heard::Subscribed => connection.mark_connected(),
            Heard::Message(_, payload) => match block_in_place(|| intake::read_events(&payload)) {
                Ok(events) => connection.deliver(readers.note_events(name, events).0).await,
                Err(error) => readers.note_error(name, error.to_string()),
            },
        }
    }
}
