//! A trigger's state is in the journal, so another node can take it over without a gap or a repeat.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use serde::{Deserialize, Serialize};

use crate::Text;

/// Beyond this, two old ones go, so that a webhook still hears of raising and clearing by turns.
const MAX_NOTICES: usize = 100;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TriggerSpec {
    pub tree: Text,
    pub condition: String,
    pub webhook: String,
    /// The place whose stock an alert lists, if not those of the sensors that the condition selects.
    pub location: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Trigger {
    pub spec: TriggerSpec,
    /// The position at which it was defined.
    pub revision: u64,
    pub is_raised: bool,
    /// What the webhook has not taken yet.
    pub notices: VecDeque<Notice>,
    pub dropped: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Notice {
    /// The position at which it was made.
    pub id: u64,
    pub body: Arc<str>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum TriggerChange {
    /// A trigger that exists keeps its state, and what it has yet to deliver.
    Define(TriggerSpec),
    Delete,
    /// It does nothing if the trigger is already so.
    Flip {
        revision: u64,
        is_raised: bool,
        body: Arc<str>,
    },
    Delivered(u64),
}

impl TriggerChange {
    pub(super) fn apply(
        &self,
        position: u64,
        name: &Text,
        triggers: &mut BTreeMap<Text, Arc<Trigger>>,
    ) {
        match (self, triggers.get_mut(name)) {
            (Self::Define(spec), Some(old)) if old.spec == *spec => {}
            (Self::Define(spec), Some(old)) => {
                let trigger = Arc::make_mut(old);
                (trigger.spec, trigger.revision) = (spec.clone(), position);
            }
            (Self::Define(spec), None) => {
                let (spec, notices) = (spec.clone(), VecDeque::new());
                let trigger =
                    Trigger { spec, revision: position, is_raised: false, notices, dropped: 0 };
                triggers.insert(name.clone(), trigger.into());
            }
            (Self::Delete, _) => drop(triggers.remove(name)),
            (Self::Flip { revision, is_raised, body }, Some(trigger))
                if trigger.revision == *revision && trigger.is_raised != *is_raised =>
            {
                let trigger = Arc::make_mut(trigger);
                if trigger.notices.len() >= MAX_NOTICES {
                    trigger.dropped += trigger.notices.drain(1..3).count() as u64;
                }
                trigger.is_raised = *is_raised;
                trigger.notices.push_back(Notice { id: position, body: body.clone() });
            }
            (Self::Delivered(id), Some(trigger)) => {
                Arc::make_mut(trigger).notices.retain(|it| it.id > *id)
            }
            _ => {}
        }
    }
}
