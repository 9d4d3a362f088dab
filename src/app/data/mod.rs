//! The Data screen: the scenario as tables, the saved scenarios, and the report.

mod report;
mod screen;
mod sheet;

pub use screen::DataScreen;
