//! What all stations share: the hardware and PI gains of a 50 kW module, and the LQR's weights.

use serde::{Deserialize, Serialize};

use super::Parameter;
use crate::Result;

/// A 50 kW module and its controller. A station of s × 50 kW is s modules in parallel.
///
/// [`Design::HARDWARE`] and [`Design::WEIGHTS`] describe the fields.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Design {
    pub frequency: Frequency,
    pub filter_inductance_mh: f64,
    pub filter_capacitance_uf: f64,
    pub dc_capacitance_uf: f64,
    pub pll_kp: f64,
    pub pll_ki: f64,
    pub voltage_kp: f64,
    pub voltage_ki: f64,
    pub current_kp: f64,
    pub current_ki: f64,
    pub q_grid_current: f64,
    pub q_converter_current: f64,
    pub q_filter_voltage: f64,
    pub q_dc_voltage: f64,
    pub q_pll: f64,
    pub q_integrators: f64,
    pub r_modulation_d: f64,
    pub r_modulation_q: f64,
    pub r_battery_current: f64,
}

/// The grid's frequency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Frequency {
    #[serde(rename = "50_hz")]
    Hz50,
    #[default]
    #[serde(rename = "60_hz")]
    Hz60,
}

impl Frequency {
    pub fn hertz(self) -> f64 {
        match self {
            Self::Hz50 => 50.0,
            Self::Hz60 => 60.0,
        }
    }
}

impl Default for Design {
    fn default() -> Self {
        Self {
            frequency: Frequency::default(),
            filter_inductance_mh: 2.0,
            filter_capacitance_uf: 30.0,
            dc_capacitance_uf: 5600.0,
            pll_kp: 1.71,
            pll_ki: 672.66,
            voltage_kp: 0.5,
            voltage_ki: 5.0,
            current_kp: 25.0,
            current_ki: 500.0,
            q_grid_current: 1.0,
            q_converter_current: 1.0,
            q_filter_voltage: 1.0,
            q_dc_voltage: 1e4,
            q_pll: 0.0,
            q_integrators: 0.0,
            r_modulation_d: 0.1,
            r_modulation_q: 0.1,
            r_battery_current: 10.0,
        }
    }
}

const STATE_WEIGHT: [f64; 2] = [0.0, 1e6];
const INPUT_WEIGHT: [f64; 2] = [1e-4, 1e6];

#[rustfmt::skip]
impl Design {
    /// The filter, the DC link and the PI gains.
    pub const HARDWARE: &[Parameter<Self>] = &[
        Parameter::new("Filter inductance", "mH", [0.05, 20.0], |d| &mut d.filter_inductance_mh,
            "Each of the two inductors of the LCL filter."),
        Parameter::new("Filter capacitance", "µF", [1.0, 200.0], |d| &mut d.filter_capacitance_uf,
            "The capacitor between the two inductors."),
        Parameter::new("DC-link capacitance", "µF", [100.0, 1e5], |d| &mut d.dc_capacitance_uf,
            "Holds up the 800 V link while the grid current catches up with the cars."),
        Parameter::new("PLL proportional gain", "rad/(V·s)", [0.0, 100.0], |d| &mut d.pll_kp,
            "How hard the phase-locked loop turns toward the grid's angle."),
        Parameter::new("PLL integral gain", "rad/(V·s²)", [0.0, 1e5], |d| &mut d.pll_ki,
            "How fast the phase-locked loop removes a lasting angle error."),
        Parameter::new("Voltage loop proportional gain", "A/V", [0.0, 100.0], |d| &mut d.voltage_kp,
            "Current asked for per volt that the DC link is low."),
        Parameter::new("Voltage loop integral gain", "A/(V·s)", [0.0, 1e4], |d| &mut d.voltage_ki,
            "How fast the DC link returns to 800 V."),
        Parameter::new("Current loop proportional gain", "V/A", [0.0, 1e3], |d| &mut d.current_kp,
            "Converter voltage applied per ampere of current error."),
        Parameter::new("Current loop integral gain", "V/(A·s)", [0.0, 1e5], |d| &mut d.current_ki,
            "How fast the current loop removes a lasting error."),
    ];

    /// The diagonals of Q and R, on states and inputs in per unit.
    pub const WEIGHTS: &[Parameter<Self>] = &[
        Parameter::new("Q: grid current", "", STATE_WEIGHT, |d| &mut d.q_grid_current,
            "The cost of swings in the current drawn from the feeder."),
        Parameter::new("Q: converter current", "", STATE_WEIGHT, |d| &mut d.q_converter_current,
            "The cost of swings in the current through the converter."),
        Parameter::new("Q: filter voltage", "", STATE_WEIGHT, |d| &mut d.q_filter_voltage,
            "The cost of swings in the filter capacitor's voltage."),
        Parameter::new("Q: DC-link voltage", "", STATE_WEIGHT, |d| &mut d.q_dc_voltage,
            "The cost of the DC link leaving 800 V."),
        Parameter::new("Q: phase-locked loop", "", STATE_WEIGHT, |d| &mut d.q_pll,
            "The cost of swings in the PLL's angle and frequency."),
        Parameter::new("Q: PI integrators", "", STATE_WEIGHT, |d| &mut d.q_integrators,
            "The cost of swings in the voltage and current loops' integrators."),
        Parameter::new("R: d-axis modulation", "", INPUT_WEIGHT, |d| &mut d.r_modulation_d,
            "The cost of correcting the converter's voltage in phase with the grid."),
        Parameter::new("R: q-axis modulation", "", INPUT_WEIGHT, |d| &mut d.r_modulation_q,
            "The cost of correcting the converter's voltage in quadrature."),
        Parameter::new("R: battery current", "", INPUT_WEIGHT, |d| &mut d.r_battery_current,
            "The cost of holding back the cars' current. Lower ramps it in more slowly."),
    ];
}

impl Design {
    /// Checks every value against its range.
    pub fn validate(&self) -> Result<()> {
        Parameter::check_all(Self::HARDWARE, *self)?;
        Parameter::check_all(Self::WEIGHTS, *self)
    }
}
