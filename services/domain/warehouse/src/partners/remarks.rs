use super::reconcile::Doubt;

/// What is said of events that were kept, each with its event's number.
#[derive(Debug, Default)]
pub(super) struct Remarks {
    /// What they asked for and the stock refused. Sending them again tries again.
    pub failures: Vec<(usize, String)>,
    pub warnings: Vec<(usize, String)>,
}

impl Remarks {
    pub fn doubt(&mut self, number: usize, index: usize, doubt: Option<Doubt>) {
        self.warnings.extend(doubt.map(|it| (number, format!("quantity {}: {it}", index + 1))));
    }

    /// The failures, and then all of them, each in the order of the events.
    pub fn told(mut self) -> (Vec<String>, Vec<String>) {
        self.warnings.extend_from_slice(&self.failures);
        let [failures, all] = [self.failures, self.warnings].map(|mut list| {
            list.sort();
            list.into_iter().map(|(number, cause)| format!("event {number}: {cause}")).collect()
        });
        (failures, all)
    }
}
