//! A port's converter: an averaged dual active bridge, its output filter and the car's battery.
//!
//! The bridge is a gyrator whose conductance follows the phase shift d between its two sides,
//!
//! ```text
//! g = n·d·(1 − |d|) / (2·f·L)
//! ```
//!
//! and an integrator sets d so that the port takes the current asked of it from the DC link.

use super::converter::{DC_VOLTS, MODULE_KW, dc_amps};
use super::variable::{Real, Variable, limit, variables};

const TURNS_RATIO: f64 = 2.0;
const SWITCHING_HERTZ: f64 = 100e3;
/// The battery's open-circuit voltage.
const CELL_VOLTS: f64 = 360.0;
/// Beyond a quarter period, more shift carries less power.
const MOST_SHIFT: f64 = 0.5;

// For 50 kW, in SI units. A larger port is that many such bridges in parallel.
const LEAKAGE: f64 = 7.5e-6;
const R_HV: f64 = 0.01;
const C_HV: f64 = 130e-6;
const C_LV: f64 = 195e-6;
const L_FILTER: f64 = 5e-6;
const R_FILTER: f64 = 0.01;
const C_BATTERY: f64 = 100e-6;
const R_BATTERY: f64 = 0.1;
const KI: f64 = 2.0;

/// g over d·(1 − |d|).
const SIEMENS: f64 = TURNS_RATIO / (2.0 * SWITCHING_HERTZ * LEAKAGE);
const BASES: PortState = PortState { vhv: DC_VOLTS, vlv: 400.0, ilf: 125.0, vb: 400.0, d: 1.0 };

variables! {
    /// The states of a port's converter.
    const PORT_STATES: 5;
    /// In per unit, so the same for each bridge of a port as for the port.
    struct PortState {
        vhv: "port voltage, link side",
        vlv: "port voltage, battery side",
        ilf: "port filter current",
        vb: "battery voltage",
        d: "phase shift",
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bridge {
    modules: f64,
}

impl Bridge {
    pub fn new(rating_kw: f64) -> Self {
        Self { modules: rating_kw / MODULE_KW }
    }

    /// dx/dt on a DC link at `vdc` volts, when it is asked to take `kw` at the link's setpoint.
    pub fn rates<T: Real>(self, x: PortState<T>, vdc: T, kw: T) -> PortState<T> {
        let PortState { vhv, vlv, ilf, vb, d } = x.in_units(&BASES);
        let shift = limit(d, -MOST_SHIFT, MOST_SHIFT);
        let g = shift * (if shift < 0.0 { shift } else { -shift } + 1.0) * SIEMENS;
        let rates = PortState {
            vhv: ((vdc - vhv) / R_HV - g * vlv) / C_HV,
            vlv: (g * vhv - ilf) / C_LV,
            ilf: (vlv - vb - ilf * R_FILTER) / L_FILTER,
            vb: (ilf - (vb - CELL_VOLTS) / R_BATTERY) / C_BATTERY,
            // Past its limit the shift is pulled back at the loop's own pace, so it does not wind up.
            d: (dc_amps(kw) / self.modules * vhv / vlv - ilf - (d - shift) * (SIEMENS * DC_VOLTS)) * KI,
        };
        rates.per_unit(&BASES)
    }

    /// What it takes from a DC link at `vdc` volts.
    pub fn link_amps<T: Real>(self, x: PortState<T>, vdc: T) -> T {
        (vdc - x.in_units(&BASES).vhv) * (self.modules / R_HV)
    }

    /// The battery's volts and amperes.
    pub fn at_battery(self, x: PortState) -> [f64; 2] {
        let vb = x.in_units(&BASES).vb;
        [vb, (vb - CELL_VOLTS) / R_BATTERY * self.modules]
    }

    /// The state at rest while it takes `kw`, which is within its rating.
    pub fn equilibrium(self, kw: f64) -> PortState {
        let amps = dc_amps(kw) / self.modules;
        let (vhv, ohms) = (DC_VOLTS - amps * R_HV, R_FILTER + R_BATTERY);
        // The bridge loses nothing: amps·vhv = ilf·(E + ohms·ilf).
        let vlv = CELL_VOLTS / 2.0 + (CELL_VOLTS * CELL_VOLTS / 4.0 + ohms * amps * vhv).sqrt();
        let ilf = amps * vhv / vlv;
        let d = (0.5 - (0.25 - ilf.abs() / vhv / SIEMENS).sqrt()).copysign(ilf);
        PortState { vhv, vlv, ilf, vb: CELL_VOLTS + ilf * R_BATTERY, d }.per_unit(&BASES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_moves_at_rest_and_the_link_gives_the_current_asked() {
        let bridge = Bridge::new(175.0);
        for kw in [-175.0, -20.0, 0.0, 90.0, 175.0] {
            let x = bridge.equilibrium(kw);
            assert!(bridge.rates(x, DC_VOLTS, kw).to_array().iter().all(|rate| rate.abs() < 1e-7), "{kw}");
            assert!((bridge.link_amps(x, DC_VOLTS) - dc_amps(kw)).abs() < 1e-8);
        }
    }

    #[test]
    fn the_phase_shifts_at_full_power_match_the_reference() {
        for (kw, degrees) in [(150.0, 26.388_576), (-150.0, -29.295_655)] {
            assert!((180.0 * Bridge::new(150.0).equilibrium(kw).d - degrees).abs() < 1e-6);
        }
    }
}
