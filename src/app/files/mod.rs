//! Files in and out, as every screen takes and gives them.

pub mod describe;
mod exports;
mod import;
mod ocpp;
mod sources;
mod zone;

pub use exports::{ModelDownload, SaveScenario, deliver, scenario_file_name};
pub use import::{Columns, Import, MappingDialog, Remarks, Spelling, Target, option};
pub use ocpp::{Exported, OcppExport};
pub use zone::{ReadingZone, ZoneField};
