//! SenML by MQTT. One node of a cluster subscribes, and a message's topic names its location.

use std::{convert::Infallible, time::Duration};

use futures_util::StreamExt;
use readers::{Broker, Heard};
use stock::{Owner, Path};
use tokio::{task::block_in_place, time::sleep};

use crate::Trees;

const RETRY_PAUSE: Duration = Duration::from_secs(1);

impl Trees {
    pub(crate) async fn follow_sensors(self, broker: Broker, topic: String) {
        let is_ours = || self.node.peers.owner("sensors", None) == Some(Owner::Here);
        let (mut singletons, mut last_error) = (self.node.peers.changes(), String::new());
        loop {
            let was_ours = is_ours();
            let handed_over =
                async { while singletons.next().await.is_some() && is_ours() == was_ours {} };
            tokio::select! {
                () = handed_over => {}
                Err(error) = self.subscribe(&broker, &topic), if was_ours => {
                    if std::mem::replace(&mut last_error, error) != last_error {
                        tracing::warn!("sensors cannot be heard: {last_error}");
                    }
                    sleep(RETRY_PAUSE).await;
                }
            }
        }
    }

    async fn subscribe(&self, broker: &Broker, topic: &str) -> Result<Infallible, String> {
        let client = format!("stockmesh-sensors-{:.12}", self.stock().id());
        let mut subscription = broker.subscribe(client, format!("{topic}/#")).await?;
        loop {
            if let Heard::Message(full_topic, payload) = subscription.next().await? {
                let location = full_topic.strip_prefix(topic).unwrap_or_default();
                if let Err(cause) = self.hear(location, &payload).await {
                    metrics::counter!("stockmesh_rejected_rows_total").increment(1);
                    tracing::warn!("a sensor's message on {}: {cause}", epc::excerpt(&full_topic));
                }
            }
        }
    }

    /// It waits for as long as the journal cannot take the readings.
    async fn hear(&self, location: &str, payload: &[u8]) -> Result<(), String> {
        let location = location.parse::<Path>().map_err(|error| format!("its location {error}"))?;
        let pack =
            block_in_place(|| intake::read_senml(payload)).map_err(|error| error.to_string())?;
        while let Err(error) = self.record(&location, None, &pack.readings).await {
            tracing::debug!("a sensor's readings cannot be stored yet: {error}");
            sleep(RETRY_PAUSE).await;
        }
        // The caller counts the first.
        metrics::counter!("stockmesh_rejected_rows_total")
            .increment(pack.rejected.len().saturating_sub(1) as u64);
        pack.rejected.first().map_or(Ok(()), |(row, reason)| Err(format!("record {row}: {reason}")))
    }
}
