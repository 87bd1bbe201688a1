use crate::DateOrder;

/// What a file's dates show of their order. `14/03/2026` shows that `02/03/2026` is in March.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct OrderSeen {
    pub day_first: bool,
    pub month_first: bool,
    /// The whole file has been looked through.
    is_surveyed: bool,
    /// A date has been met that needs that.
    pub is_wanted: bool,
}

impl OrderSeen {
    pub fn needs_survey(self) -> bool {
        self.is_wanted && !self.is_surveyed
    }

    pub fn surveyed(self) -> Self {
        Self { is_surveyed: true, ..self }
    }

    pub fn settled(self) -> Option<DateOrder> {
        match (self.is_surveyed, self.day_first, self.month_first) {
            (true, true, false) => Some(DateOrder::DayFirst),
            (true, false, true) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }
}
