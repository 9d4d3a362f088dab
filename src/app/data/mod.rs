//! Files in and out, the saved scenarios, and the Data screen.

mod bar;
mod describe;
mod exports;
mod import;
mod ocpp;
mod report;
mod screen;
mod sheet;
mod sources;

pub use bar::ScenarioBar;
pub use exports::ModelDownload;
pub use import::{Columns, Import, Remarks, Spelling, Target, option};
pub use ocpp::{Exported, OcppExport};
pub use screen::{DataScreen, ZoneField};
