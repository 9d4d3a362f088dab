//! The parts that every screen is built from, so that all look and behave alike.

mod chart;
mod diagram;
mod download;
mod dropping;
mod fields;
pub mod format;
mod job;
mod layout;
mod lazy;
mod map;
mod measure;
mod outcome;
mod pager;
mod table;
mod workers;

pub use chart::{Axis, Chart, ChartView, Colour, Series};
pub use diagram::{Diagram, DiagramView, Marker, Shading};
pub use download::{DownloadButton, download, file_name};
pub use dropping::{FileDrop, bytes_of, files_below, with_paths};
pub use fields::{Bound, Choice, NumberField, OptionalNumberField, ParsedField, Select, Slider, TextField, Toggle};
pub use job::{Job, Latest, PageStudy, run_study, use_study};
pub use layout::{Card, Fold, Headline, Notice, Page, Stat, Tone, error_notice, problem_view};
pub(crate) use lazy::{NOT_LOADED, lazy, load, when_loaded};
pub use map::{Map, MapView, Stroke};
pub use outcome::Outcome;
pub use pager::Pager;
pub use table::{Cell, Table, TableView, lay_out_for_print};
