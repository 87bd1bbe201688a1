//! A subscription at an MQTT broker, with a lasting session, so that the broker keeps its messages
//! while we are away.

use std::str::FromStr;

use bytes::Bytes;
use rumqttc::{
    AckMode, AsyncClient, Event, EventLoop, Incoming, MqttOptions, Publish, QoS,
    SubscribeReasonCode,
};
use url::Url;

use crate::disconnected::Disconnected;

const DEFAULT_PORT: u16 = 1883;
const KEEP_ALIVE_SECONDS: u16 = 10;
/// A larger message ends the connection, so this is well above what `intake` will read.
const MAX_PACKET_BYTES: usize = 64 << 20;
/// Acknowledgements that wait while the event loop hands on messages that it has already read.
const MAX_WAITING_ACKS: usize = 65_536;

/// `mqtt://[USER:PASSWORD@]HOST[:PORT]`
#[derive(Debug, Clone)]
pub struct Broker(Url);

impl FromStr for Broker {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url = Url::parse(text).ok().filter(|url| url.scheme() == "mqtt" && url.has_host());
        url.map(Self).ok_or("it must be mqtt://HOST:PORT")
    }
}

pub(crate) struct Subscription {
    client: AsyncClient,
    events: EventLoop,
    filter: String,
    unacknowledged: Option<Publish>,
}

pub(crate) enum BrokerEvent {
    Subscribed,
    Message { topic: String, payload: Bytes },
}

fn failed(error: impl ToString) -> Disconnected {
    Disconnected::because(format!("the broker: {}", error.to_string()))
}

impl Broker {
    pub(crate) async fn subscribe(
        &self,
        client_id: String,
        filter: String,
    ) -> Result<Subscription, Disconnected> {
        let (client, events) =
            AsyncClient::builder(self.options(client_id)).capacity(MAX_WAITING_ACKS).build();
        client.subscribe(&filter, QoS::AtLeastOnce).await.map_err(failed)?;
        Ok(Subscription { client, events, filter, unacknowledged: None })
    }

    fn options(&self, client_id: String) -> MqttOptions {
        let decoded =
            |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        let host = self.0.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let mut options =
            MqttOptions::new(client_id, (host, self.0.port().unwrap_or(DEFAULT_PORT)));
        options
            .set_keep_alive(KEEP_ALIVE_SECONDS)
            .set_clean_session(false)
            .set_ack_mode(AckMode::Manual);
        options.set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        if !self.0.username().is_empty() {
            options.set_credentials(
                decoded(self.0.username()),
                decoded(self.0.password().unwrap_or_default()),
            );
        }
        options
    }
}

impl Subscription {
    /// Acknowledges the last message, even if that could not be read, or it would come for ever.
    pub async fn next(&mut self) -> Result<BrokerEvent, Disconnected> {
        loop {
            if let Some(message) = self.unacknowledged.take() {
                self.client.try_ack(&message).map_err(failed)?;
            }
            match self.events.poll().await.map_err(failed)? {
                Event::Incoming(Incoming::SubAck(answer)) => {
                    let is_refused = answer.return_codes.contains(&SubscribeReasonCode::Failure);
                    return if is_refused {
                        Err(failed("it refused the topic"))
                    } else {
                        Ok(BrokerEvent::Subscribed)
                    };
                }
                Event::Incoming(Incoming::Publish(message)) => {
                    let message = self.unacknowledged.insert(message);
                    let topic = String::from_utf8_lossy(&message.topic);
                    // The session may still have an earlier filter. A retained message is sent again
                    // at each connection, and is nothing new.
                    if rumqttc::matches(&topic, &self.filter) && !message.retain {
                        return Ok(BrokerEvent::Message {
                            topic: topic.into(),
                            payload: message.payload.clone(),
                        });
                    }
                }
                _ => {}
            }
        }
    }
}
