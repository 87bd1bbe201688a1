//! Reports (section 8.3).

mod builder;
mod document;
mod history;
mod member;

pub use builder::{PriceLine, Report, ReportBuilder};
pub use document::Reports;
pub use history::ReportHistory;
