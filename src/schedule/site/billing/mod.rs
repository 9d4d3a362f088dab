//! A site over days or months: its building, its wiring and its tariff, the bill, and what to build.
//!
//! ```text
//! Premises → layout → control ⇄ (horizon → program) → dispatch → check → report
//! ```
//!
//! `control` walks through time. Where it optimizes, it asks a `program` over a `horizon` for a course, with an
//! `outlook` on the cars yet to come. Under every policy it is `dispatch` that gives each charger its power, and so
//! holds the limits. The bill is made from what the checker finds in those powers.

mod control;
mod dispatch;
mod horizon;
mod layout;
mod outlook;
mod plugs;
mod program;
mod report;
mod sizing;

pub use report::{BillReport, CarCharge, Comparison, Flows, Saving, Totals};
pub use sizing::{Build, EquipmentCosts, MAX_BUILDS, SizeReport, Sizing};

pub use crate::schedule::premises::{Control, MAX_BILLED_SLOTS, MAX_STAY_SLOTS, Premises};
pub(super) use control::run;
pub(super) use layout::Layout;
pub(crate) use report::{bill, compare};
pub(crate) use sizing::size;
