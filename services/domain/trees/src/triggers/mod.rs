//! Stored conditions that call a webhook when they become true, and when they clear.

mod alert;
mod run;

use std::sync::Arc;

use stock::Routed;
use xmltree::{
    Text,
    forest::{Change, Trigger, TriggerChange, TriggerSpec},
    xpath::Query,
};

use crate::{
    SENSORS, TreeError, TreeResult, Trees,
    error::check_name,
    node::{Body, Request},
};

const MAX_TRIGGERS: usize = 1000;

#[derive(Debug, Clone)]
pub struct TriggerStatus {
    pub name: Text,
    pub trigger: Arc<Trigger>,
    /// Why it cannot be evaluated or delivered, while that is so.
    pub error: Option<String>,
}

impl Trees {
    pub async fn define_trigger(&self, name: &str, spec: TriggerSpec) -> TreeResult<()> {
        check_name(name)?;
        self.shared
            .notifier
            .check(&spec.webhook)
            .map_err(|cause| TreeError::Invalid(format!("webhook {cause}")))?;
        if self
            .stock()
            .forest(|it| it.triggers().len() >= MAX_TRIGGERS && !it.triggers().contains_key(name))
        {
            return Err(TreeError::Conflict(format!(
                "there are already the limit of {MAX_TRIGGERS} triggers"
            )));
        }
        if spec.tree == SENSORS {
            self.make_sensor_tree().await?;
        }
        self.prepare(&spec.tree, |scope| Ok(Query::condition(&spec.condition, scope)?)).await?;
        self.change_trigger(name, TriggerChange::Define(spec)).await
    }

    pub async fn delete_trigger(&self, name: &str) -> TreeResult<()> {
        self.trigger(name).await?;
        self.change_trigger(name, TriggerChange::Delete).await
    }

    pub async fn trigger(&self, name: &str) -> TreeResult<TriggerStatus> {
        let Routed { value, complete, .. } = self.triggers().await;
        let found = value.into_iter().find(|status| status.name == name && complete);
        found.ok_or_else(|| TreeError::no_such("trigger", name, complete))
    }

    /// By name.
    pub async fn triggers(&self) -> Routed<Vec<TriggerStatus>> {
        let (mut errors, peers) = (self.node.trigger_errors.lock().clone(), &self.node.peers);
        for (_, reply) in peers.ask_all(peers.others(), Request::TriggerErrors).await {
            if let Ok(Body::TriggerErrors { by_trigger }) = reply.outcome {
                errors.extend(by_trigger);
            }
        }
        let status = |(name, trigger)| TriggerStatus { error: errors.remove(&name), name, trigger };
        self.stock()
            .forest_at_head(|it| it.triggers().clone())
            .await
            .map(|all| all.into_iter().map(status).collect())
    }

    pub fn set_trigger_gauges(&self) {
        for (name, trigger) in self.stock().forest(|it| it.triggers().clone()) {
            let labels = [("trigger", name.to_string())];
            metrics::gauge!("stockmesh_trigger_queued_calls", &labels)
                .set(trigger.notices.len() as f64);
            metrics::counter!("stockmesh_trigger_dropped_calls_total", &labels)
                .absolute(trigger.dropped);
        }
    }

    async fn change_trigger(&self, name: &str, change: TriggerChange) -> TreeResult<()> {
        let position = self.stock().change_trees(&Change::Trigger(name.into(), change)).await?;
        self.stock().catches_up(position).await;
        Ok(())
    }
}
