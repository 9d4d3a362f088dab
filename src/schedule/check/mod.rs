//! Checks a plan with code that shares nothing with the solvers.
//!
//! It starts from the user's inputs and the powers in the plan, and works out again what each
//! charger, battery and line is asked to do.

mod cars;
mod grid;
mod site;

pub use cars::cars;
pub(crate) use grid::Grid;
pub use site::site;

/// How far a power in kW or an energy in kWh may pass its limit.
const TOLERANCE: f64 = 1e-4;
