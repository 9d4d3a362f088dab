//! One connection with solar, a battery and two-way chargers.

mod inputs;

pub use inputs::{Policy, Site, Storage, Weights};
