//! The settings of regulators and switched capacitors.

use super::Complex;

/// Which phases an instrument reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PhaseChoice {
    One(usize),
    Mean,
    Highest,
    Lowest,
}

/// Its settings are in volts behind the potential transformer.
#[derive(Clone, Debug)]
pub struct Regulator {
    pub name: String,
    pub transformer: usize,
    /// The winding that it measures at, and the one whose tap it moves.
    pub winding: usize,
    pub tap_winding: usize,
    pub phase: PhaseChoice,
    pub target: f64,
    pub band: f64,
    pub pt_ratio: f64,
    /// The line drop for each ampere, as a phasor and as a size.
    pub drop_ohms: Complex,
    pub drop_size_ohms: f64,
    /// Nodes that it measures in place of its own, with their ratio.
    pub remote: Option<(Vec<usize>, f64)>,
    /// For its own terminal.
    pub most_volts: Option<f64>,
    pub most_steps: f64,
    pub delay: f64,
    /// With less power going forward it would change to other settings, which are not modelled.
    pub reverses_below_watts: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Current,
    Voltage,
    Kvar,
}

#[derive(Clone, Debug)]
pub struct CapacitorControl {
    pub capacitor: usize,
    /// Where it measures.
    pub element: usize,
    pub terminal: usize,
    pub measure: Measure,
    pub on: f64,
    pub off: f64,
    pub pt: (PhaseChoice, f64),
    pub ct: (PhaseChoice, f64),
    /// Whether its voltages are between phases.
    pub is_delta: bool,
    /// Outside these, the voltage overrides what it measures.
    pub override_volts: Option<[f64; 2]>,
    pub on_delay: f64,
    pub off_delay: f64,
    /// It waits so much longer to close again.
    pub dead_time: f64,
}
