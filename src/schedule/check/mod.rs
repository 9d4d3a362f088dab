//! Checks a plan with code that shares nothing with the engine.
//!
//! It starts from the user's inputs and the commands, and works out again what each charger,
//! battery and line is asked to do at every instant.

mod cars;
mod grid;
mod instants;
mod meters;
mod premises;
mod replay;
mod site;
mod wiring;

pub(crate) use cars::cars;
pub(crate) use grid::{Claims, Grid};
pub(crate) use premises::{Commanded, Metered, premises};
pub(crate) use replay::Replay;
pub(crate) use site::{replay_site, site, site_peak_kw};

/// How far a power in kW or an energy in kWh may pass its limit.
const TOLERANCE: f64 = 1e-4;
