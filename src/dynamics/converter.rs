//! One station's equations: an active rectifier with an LCL filter, a PLL and cascaded PI loops.
//!
//! [`Converter::rates`] is the only statement of them. The simulation evaluates it on plain
//! numbers, and the linear models differentiate it with dual numbers.

use std::f64::consts::TAU;

use super::Design;
use super::station::Station;
use super::variable::{Real, Variable, limit, variables};
use crate::grid::{BASE_KVA, BusDraw, Complex};

/// The phase peak of 400 V between lines: 1 pu on the AC side.
const AC_VOLTS: f64 = 326.598_632_371_090_4;
/// The DC link's setpoint.
pub(super) const DC_VOLTS: f64 = 800.0;
pub(super) const MODULE_KW: f64 = 50.0;
/// The peak current of the feeder's 1 pu, on the station's side of the transformer.
const FEEDER_AMPS: f64 = BASE_KVA * 1e3 / (1.5 * AC_VOLTS);

variables! {
    /// A station's states, in the order of every matrix.
    const STATES: 12;
    /// In per unit, unless it is said to be in SI units.
    struct State {
        delta: "PLL angle",
        zeta: "PLL integrator",
        igd: "grid current, d axis",
        igq: "grid current, q axis",
        icd: "converter current, d axis",
        icq: "converter current, q axis",
        vcd: "filter voltage, d axis",
        vcq: "filter voltage, q axis",
        psi: "voltage loop integrator",
        chid: "current loop integrator, d axis",
        chiq: "current loop integrator, q axis",
        vdc: "DC-link voltage",
    }
}

variables! {
    /// What the LQR may change at a station, in the order of every matrix.
    const INPUTS: 3;
    /// In per unit.
    struct Input {
        dmd: "change of modulation, d axis",
        dmq: "change of modulation, q axis",
        di: "change of battery current",
    }
}

/// A station at its bus, with its modules merged into one. Values are in SI units.
#[derive(Clone, Debug)]
pub(crate) struct Converter {
    pub name: String,
    pub bus: usize,
    pub rating_kw: f64,
    design: Design,
    modules: f64,
    omega: f64,
    inductance: f64,
    capacitance: f64,
    state_bases: State,
}

impl Converter {
    pub fn new(station: &Station, bus: usize, design: &Design) -> Self {
        let (modules, omega) = (station.rating_kw / MODULE_KW, TAU * design.frequency.hertz());
        let (amps, volts) = (station.rating_kw * 1e3 / (1.5 * AC_VOLTS), AC_VOLTS);
        Self {
            name: station.name.clone(),
            bus,
            rating_kw: station.rating_kw,
            design: *design,
            modules,
            omega,
            inductance: design.filter_inductance_mh * 1e-3 / modules,
            capacitance: design.filter_capacitance_uf * 1e-6 * modules,
            state_bases: State {
                delta: 1.0,
                zeta: omega,
                igd: amps,
                igq: amps,
                icd: amps,
                icq: amps,
                vcd: volts,
                vcq: volts,
                psi: amps,
                chid: volts,
                chiq: volts,
                vdc: DC_VOLTS,
            },
        }
    }

    pub fn state_bases(&self) -> State {
        self.state_bases
    }

    pub fn input_bases(&self) -> Input {
        Input { dmd: 1.0, dmq: 1.0, di: dc_amps(self.rating_kw) }
    }

    /// This station's part of the diagonal of Q.
    pub(super) fn state_weights(&self) -> [f64; STATES.len()] {
        let design = &self.design;
        let weights = State {
            delta: design.q_pll,
            zeta: design.q_pll,
            igd: design.q_grid_current,
            igq: design.q_grid_current,
            icd: design.q_converter_current,
            icq: design.q_converter_current,
            vcd: design.q_filter_voltage,
            vcq: design.q_filter_voltage,
            psi: design.q_integrators,
            chid: design.q_integrators,
            chiq: design.q_integrators,
            vdc: design.q_dc_voltage,
        };
        weights.to_array().map(|weight| weight * self.modules)
    }

    /// This station's part of the diagonal of R.
    pub(super) fn input_weights(&self) -> [f64; INPUTS.len()] {
        let Design { r_modulation_d: dmd, r_modulation_q: dmq, r_battery_current: di, .. } = self.design;
        Input { dmd, dmq, di }.to_array().map(|weight| weight * self.modules)
    }

    /// dx/dt, given the bus voltage in the feeder's frame and the amperes taken from the DC link.
    pub(super) fn rates<T: Real>(&self, x: State<T>, voltage: [T; 2], input: Input<T>, link_amps: T) -> State<T> {
        let (design, s, l, cf) = (&self.design, self.modules, self.inductance, self.capacitance);
        let (kp1, ki1, kp2, ki2) = (design.pll_kp, design.pll_ki, design.voltage_kp * s, design.voltage_ki * s);
        let (kp3, ki3, cdc) = (design.current_kp / s, design.current_ki / s, design.dc_capacitance_uf * 1e-6 * s);
        let State { delta, zeta, igd, igq, icd, icq, vcd, vcq, psi, chid, chiq, vdc } = self.in_si_units(x);
        let Input { dmd, dmq, .. } = input;

        let [vd, vq] = rotate(voltage, -delta).map(|v| v * AC_VOLTS);
        let slip = vq * kp1 + zeta;
        let omega = slip + self.omega;
        let shortfall = -vdc + DC_VOLTS;
        let (ed, eq) = (shortfall * kp2 + psi - icd, -icq);
        let half_link = vdc * 0.5;
        let md = limit((vd + omega * icq * (2.0 * l) - ed * kp3 - chid) / half_link + dmd, -1.0, 1.0);
        let mq = limit((vq - omega * icd * (2.0 * l) - eq * kp3 - chiq) / half_link + dmq, -1.0, 1.0);
        let rates = State {
            delta: slip,
            zeta: vq * ki1,
            igd: (vd - vcd) / l + omega * igq,
            igq: (vq - vcq) / l - omega * igd,
            icd: (vcd - md * half_link) / l + omega * icq,
            icq: (vcq - mq * half_link) / l - omega * icd,
            vcd: (igd - icd) / cf + omega * vcq,
            vcq: (igq - icq) / cf - omega * vcd,
            psi: shortfall * ki2,
            chid: ed * ki3,
            chiq: eq * ki3,
            vdc: ((md * icd + mq * icq) * 0.75 - link_amps) / cdc,
        };
        rates.per_unit(&self.state_bases)
    }

    /// The current drawn, in the feeder's frame and per unit.
    pub(super) fn current<T: Real>(&self, x: State<T>) -> [T; 2] {
        let State { delta, igd, igq, .. } = self.in_si_units(x);
        rotate([igd, igq], delta).map(|amps| amps / FEEDER_AMPS)
    }

    pub(super) fn in_si_units<T: Real>(&self, x: State<T>) -> State<T> {
        x.in_units(&self.state_bases)
    }

    /// The state at rest, at a bus voltage of this size and angle.
    pub(super) fn equilibrium(&self, v_pu: f64, angle: f64, kw: f64) -> State {
        let (vd, reactance) = (v_pu * AC_VOLTS, self.omega * self.inductance);
        let (igd, igq) = (kw * 1e3 / (1.5 * vd), self.idle_susceptance() * vd);
        let (vcd, vcq) = (vd + reactance * igq, -reactance * igd);
        let icd = igd + self.omega * self.capacitance * vcq;
        let (psi, chid, chiq) = (icd, vd - vcd, -reactance * icd - vcq);
        State { delta: angle, zeta: 0.0, igd, igq, icd, icq: 0.0, vcd, vcq, psi, chid, chiq, vdc: DC_VOLTS }
            .per_unit(&self.state_bases)
    }

    /// The larger of the two modulation indices that a state at rest needs.
    pub(super) fn modulation_at_rest(&self, x: State) -> f64 {
        let State { icd, vcd, vcq, vdc, .. } = self.in_si_units(x);
        vcd.abs().max((vcq - self.omega * self.inductance * icd).abs()) * 2.0 / vdc
    }

    /// What the feeder sees at rest: the cars' power, and the filter's capacitor.
    pub fn draw(&self, kw: f64) -> BusDraw {
        let admittance = Complex::new(0.0, self.idle_susceptance() * AC_VOLTS / FEEDER_AMPS);
        BusDraw { admittance, ..BusDraw::kw(self.bus, kw) }
    }

    /// Of the filter's capacitor behind the grid-side inductor.
    fn idle_susceptance(&self) -> f64 {
        let susceptance = self.omega * self.capacitance;
        susceptance / (1.0 - self.omega * self.inductance * susceptance)
    }
}

/// The current that carries this power at the DC link's setpoint.
pub(super) fn dc_amps<T: Real>(kw: T) -> T {
    kw * (1e3 / DC_VOLTS)
}

fn rotate<T: Real>([x, y]: [T; 2], angle: T) -> [T; 2] {
    let (sin, cos) = angle.sin_cos();
    [cos * x - sin * y, sin * x + cos * y]
}
