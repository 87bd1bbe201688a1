use std::{sync::Arc, time::Duration};

use chrono::{DateTime, Utc};
use xml::Writer;

use crate::{Document, Initiation, Report, Spec, Termination, document::date_time};

/// What one event cycle yields: an ECReports document.
#[derive(Debug, Clone)]
pub struct Reports {
    pub spec: Arc<Spec>,
    /// Empty for `immediate`.
    pub spec_name: String,
    pub ended_at: DateTime<Utc>,
    pub length: Duration,
    pub initiation: Initiation,
    pub termination: Termination,
    pub reports: Vec<Report>,
}

impl Reports {
    /// How many values they list.
    pub fn size(&self) -> usize {
        self.reports.iter().map(Report::size).sum()
    }

    /// At most how much of their spec they repeat: the reports' names, or all of it.
    pub fn repeated_bytes(&self) -> usize {
        let names = self.spec.reports.iter().map(|report| report.name.len()).sum::<usize>();
        names + if self.spec.include_in_reports { self.spec.bytes } else { 0 }
    }
}

impl Document for Reports {
    const ROOT: &'static str = "ECReports";

    fn write_content(&self, xml: &mut Writer, now: DateTime<Utc>) {
        xml.attribute("specName", &self.spec_name);
        xml.attribute("date", date_time(self.ended_at));
        xml.attribute("ALEID", "stockmesh");
        xml.attribute("totalMilliseconds", self.length.as_millis());
        let initiation = match &self.initiation {
            Initiation::Requested => "REQUESTED",
            Initiation::RepeatPeriod => "REPEAT_PERIOD",
            Initiation::Trigger(_) => "TRIGGER",
            Initiation::Undefine => "UNDEFINE",
        };
        xml.attribute("initiationCondition", initiation);
        if let Initiation::Trigger(uri) = &self.initiation {
            xml.attribute("initiationTrigger", uri);
        }
        let termination = match &self.termination {
            Termination::Duration => "DURATION",
            Termination::StableSet => "STABLE_SET",
            Termination::DataAvailable => "DATA_AVAILABLE",
            Termination::Trigger(_) => "TRIGGER",
            Termination::Undefine => "UNDEFINE",
        };
        xml.attribute("terminationCondition", termination);
        if let Termination::Trigger(uri) = &self.termination {
            xml.attribute("terminationTrigger", uri);
        }
        xml.element("reports", |xml| {
            for report in &self.reports {
                xml.element("report", |xml| report.write(xml));
            }
        });
        if self.spec.include_in_reports {
            xml.element("ECSpec", |xml| self.spec.write(xml, now));
        }
    }
}
