//! Files in and out, the saved scenarios, and the Data screen.

mod bar;
mod describe;
mod exports;
mod import;
mod report;
mod screen;
mod sheet;
mod sources;

pub use bar::ScenarioBar;
pub use exports::{ModelDownload, OcppExport};
pub use import::{Import, Target};
pub use screen::DataScreen;
