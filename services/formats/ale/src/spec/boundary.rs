use std::time::Duration;

use xml::Element;

use super::Trigger;
use crate::{exception::Flaw, grammar::find};

const MAX_MILLISECONDS: u64 = 10 * 366 * 86_400_000;

/// When event cycles start and stop (section 8.2.1). A time of zero is one that is not set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Boundary {
    pub start_triggers: Vec<Trigger>,
    pub stop_triggers: Vec<Trigger>,
    pub repeat_period: Option<Duration>,
    pub duration: Option<Duration>,
    pub stable_set_interval: Option<Duration>,
    pub when_data_available: bool,
}

impl Boundary {
    pub(super) fn read(element: &Element) -> Result<Self, Flaw> {
        let triggers = |name, list| {
            let (single, listed) = ([name], ["extension", list, name]);
            find(element, &single)
                .chain(find(element, &listed))
                .map(read_trigger)
                .collect::<Result<Vec<_>, _>>()
        };
        let time = |name| element.child(name).map_or(Ok(None), read_time);
        let boundary = Self {
            start_triggers: triggers("startTrigger", "startTriggerList")?,
            stop_triggers: triggers("stopTrigger", "stopTriggerList")?,
            repeat_period: time("repeatPeriod")?,
            duration: time("duration")?,
            stable_set_interval: time("stableSetInterval")?,
            when_data_available: find(element, &["extension", "whenDataAvailable"])
                .any(|flag| flag.text == "true"),
        };
        let Self { duration, stable_set_interval, when_data_available, .. } = boundary;
        if duration.or(stable_set_interval).is_none()
            && boundary.stop_triggers.is_empty()
            && !when_data_available
        {
            let cause = "it has no stopping condition; give a duration above 0, a \
                         stableSetInterval, a stopTrigger or whenDataAvailable";
            return Err(Flaw::at(element, cause));
        }
        Ok(boundary)
    }
}

fn read_trigger(element: &Element) -> Result<Trigger, Flaw> {
    let refuse = |cause| Flaw::at(element, format!("{} {cause}", epc::excerpt(&element.text)));
    element.text.parse().map_err(refuse)
}

fn read_time(element: &Element) -> Result<Option<Duration>, Flaw> {
    if let Some(unit) = element.attribute("unit").filter(|unit| *unit != "MS") {
        return Err(Flaw::at(element, format!("the unit must be MS, not {}", epc::excerpt(unit))));
    }
    let milliseconds = element.text.parse().map_err(|_| Flaw::at(element, "it is negative"))?;
    if milliseconds > MAX_MILLISECONDS {
        return Err(Flaw::at(element, "it is longer than ten years"));
    }
    Ok((milliseconds > 0).then(|| Duration::from_millis(milliseconds)))
}
