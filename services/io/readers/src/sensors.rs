//! SenML by MQTT. One node of a cluster subscribes, and a message's topic names its location.

use std::{convert::Infallible, time::Duration};

use backon::{ConstantBuilder, Retryable};
use blocking::block_in_place;
use futures_util::StreamExt;
use intake::IntakeError;
use stock::{InvalidValue, Owner, Path};
use tokio::time::sleep;
use trees::Trees;

use crate::{Broker, Readers, broker::BrokerEvent, disconnected::Disconnected};

const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// What is wrong with a message. It is logged and counted, and not read again.
#[derive(Debug, thiserror::Error)]
enum Rejected {
    #[error("its location {0}")]
    Location(InvalidValue),
    #[error(transparent)]
    Pack(#[from] IntakeError),
    #[error("record {row}: {reason}")]
    Row { row: u64, reason: String },
}

impl Readers {
    /// Gives `trees` what sensors publish under `topic`, from now on, if there is a broker.
    pub async fn follow_sensors(&self, trees: Trees, topic: String) {
        if let Some(broker) = self.0.reception.broker.clone() {
            self.0.tasks.lock().await.spawn(self.clone().keep_subscribed(broker, trees, topic));
        }
    }

    async fn keep_subscribed(self, broker: Broker, trees: Trees, topic: String) {
        let is_ours = || self.0.peers.owner("sensors", None) == Some(Owner::Here);
        let (mut singletons, mut last_error) = (self.0.peers.changes(), None);
        let client = format!("stockmesh-sensors-{}", self.0.reception.client);
        loop {
            let was_ours = is_ours();
            let handed_over =
                async { while singletons.next().await.is_some() && is_ours() == was_ours {} };
            tokio::select! {
                () = handed_over => {}
                Err(error) = subscribe(&broker, &client, &topic, &trees), if was_ours => {
                    if last_error.as_ref() != Some(&error) {
                        tracing::warn!("sensors cannot be heard: {error}");
                    }
                    last_error = Some(error);
                    sleep(RETRY_PAUSE).await;
                }
            }
        }
    }
}

async fn subscribe(
    broker: &Broker,
    client: &str,
    prefix: &str,
    trees: &Trees,
) -> Result<Infallible, Disconnected> {
    let mut subscription = broker.subscribe(client.into(), format!("{prefix}/#")).await?;
    loop {
        if let BrokerEvent::Message { topic, payload } = subscription.next().await? {
            let location = topic.strip_prefix(prefix).unwrap_or_default();
            if let Err(cause) = record(trees, location, &payload).await {
                metrics::counter!("stockmesh_rejected_rows_total").increment(1);
                tracing::warn!("a sensor's message on {}: {cause}", epc::excerpt(&topic));
            }
        }
    }
}

/// It waits for as long as the journal cannot take the readings.
async fn record(trees: &Trees, location: &str, payload: &[u8]) -> Result<(), Rejected> {
    let location = location.parse::<Path>().map_err(Rejected::Location)?;
    let pack = block_in_place(|| intake::read_senml(payload))?;
    (|| trees.record(&location, None, &pack.readings))
        .retry(ConstantBuilder::new().with_delay(RETRY_PAUSE).without_max_times())
        .notify(|error, _| tracing::debug!("a sensor's readings cannot be stored yet: {error}"))
        .await
        .ok();
    // The caller counts the first.
    metrics::counter!("stockmesh_rejected_rows_total")
        .increment(pack.rejected.len().saturating_sub(1) as u64);
    let first = pack.rejected.into_iter().next();
    first.map_or(Ok(()), |(row, reason)| Err(Rejected::Row { row, reason }))
}
