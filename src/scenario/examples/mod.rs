//! The built-in examples.

pub mod day_ahead;
pub mod fast_charge;
pub mod planners;
