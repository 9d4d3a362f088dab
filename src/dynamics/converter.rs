//! One station's equations: an active rectifier with an LCL filter, a PLL and cascaded PI loops.
//!
//! [`Converter::rates`] is the only statement of them. The simulation evaluates it on plain
//! numbers, and the linear models differentiate it with dual numbers.

use std::array::from_fn;
use std::f64::consts::TAU;

use num_dual::{Dual64, DualNum};

use super::Design;
use super::station::Station;
use crate::grid::{BASE_KVA, Complex, Draw};
use crate::numerics::Matrix;

/// The phase peak of 400 V between lines: 1 pu on the AC side.
const AC_VOLTS: f64 = 326.598_632_371_090_4;
/// The DC link's setpoint.
pub(super) const DC_VOLTS: f64 = 800.0;
const MODULE_KW: f64 = 50.0;
/// The peak current of the feeder's 1 pu, on the station's side of the transformer.
const FEEDER_AMPS: f64 = BASE_KVA * 1e3 / (1.5 * AC_VOLTS);

/// A state or an input of a station.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Variable {
    pub symbol: &'static str,
    pub meaning: &'static str,
}

const fn variable(symbol: &'static str, meaning: &'static str) -> Variable {
    Variable { symbol, meaning }
}

/// A station's states, in the order of every matrix.
pub const STATES: [Variable; 12] = [
    variable("delta", "PLL angle"),
    variable("zeta", "PLL integrator"),
    variable("igd", "grid current, d axis"),
    variable("igq", "grid current, q axis"),
    variable("icd", "converter current, d axis"),
    variable("icq", "converter current, q axis"),
    variable("vcd", "filter voltage, d axis"),
    variable("vcq", "filter voltage, q axis"),
    variable("psi", "voltage loop integrator"),
    variable("chid", "current loop integrator, d axis"),
    variable("chiq", "current loop integrator, q axis"),
    variable("vdc", "DC-link voltage"),
];

/// What the LQR may change at a station, in the order of every matrix.
pub const INPUTS: [Variable; 3] = [
    variable("dmd", "change of modulation, d axis"),
    variable("dmq", "change of modulation, q axis"),
    variable("di", "change of battery current"),
];

/// In per unit, in the order of [`STATES`].
pub(super) type State<T = f64> = [T; STATES.len()];
/// In per unit, in the order of [`INPUTS`].
pub(super) type Input<T = f64> = [T; INPUTS.len()];

/// The cars' net power, and the range within which the controller may move it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Battery {
    pub kw: f64,
    pub least_kw: f64,
    pub most_kw: f64,
}

impl Battery {
    pub(crate) fn unlimited(kw: f64) -> Self {
        Self { kw, least_kw: f64::NEG_INFINITY, most_kw: f64::INFINITY }
    }
}

/// The derivatives of a station's rates and of the current it draws.
pub(super) struct Jacobian {
    pub by_state: Matrix,
    pub by_voltage: Matrix,
    pub by_input: Matrix,
    pub current_by_state: Matrix,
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
            state_bases: [1.0, omega, amps, amps, amps, amps, volts, volts, amps, volts, volts, DC_VOLTS],
        }
    }

    pub fn state_bases(&self) -> State {
        self.state_bases
    }

    pub fn input_bases(&self) -> Input {
        [1.0, 1.0, dc_amps(self.rating_kw)]
    }

    /// This station's part of the diagonal of Q.
    pub(super) fn state_weights(&self) -> State {
        let Design { q_pll: pll, q_grid_current: ig, q_converter_current: ic, .. } = self.design;
        let Design { q_filter_voltage: vc, q_integrators: pi, q_dc_voltage: vdc, .. } = self.design;
        [pll, pll, ig, ig, ic, ic, vc, vc, pi, pi, pi, vdc].map(|weight| weight * self.modules)
    }

    /// This station's part of the diagonal of R.
    pub(super) fn input_weights(&self) -> Input {
        let Design { r_modulation_d, r_modulation_q, r_battery_current, .. } = self.design;
        [r_modulation_d, r_modulation_q, r_battery_current].map(|weight| weight * self.modules)
    }

    /// dx/dt, given the bus voltage in the feeder's frame. All are in per unit.
    pub(super) fn rates<T: Real>(&self, x: State<T>, voltage: [T; 2], input: Input<T>, battery: Battery) -> State<T> {
        let (design, s, l, cf) = (&self.design, self.modules, self.inductance, self.capacitance);
        let (kp1, ki1, kp2, ki2) = (design.pll_kp, design.pll_ki, design.voltage_kp * s, design.voltage_ki * s);
        let (kp3, ki3, cdc) = (design.current_kp / s, design.current_ki / s, design.dc_capacitance_uf * 1e-6 * s);
        let [delta, zeta, igd, igq, icd, icq, vcd, vcq, psi, chid, chiq, vdc] = self.in_si_units(x);
        let [dmd, dmq, di] = input;

        let [vd, vq] = rotate(voltage, -delta).map(|v| v * AC_VOLTS);
        let slip = vq * kp1 + zeta;
        let omega = slip + self.omega;
        let shortfall = -vdc + DC_VOLTS;
        let (ed, eq) = (shortfall * kp2 + psi - icd, -icq);
        let half_link = vdc * 0.5;
        let md = limit((vd + omega * icq * (2.0 * l) - ed * kp3 - chid) / half_link + dmd, -1.0, 1.0);
        let mq = limit((vq - omega * icd * (2.0 * l) - eq * kp3 - chiq) / half_link + dmq, -1.0, 1.0);
        let rates = [
            slip,
            vq * ki1,
            (vd - vcd) / l + omega * igq,
            (vq - vcq) / l - omega * igd,
            (vcd - md * half_link) / l + omega * icq,
            (vcq - mq * half_link) / l - omega * icd,
            (igd - icd) / cf + omega * vcq,
            (igq - icq) / cf - omega * vcd,
            shortfall * ki2,
            ed * ki3,
            eq * ki3,
            ((md * icd + mq * icq) * 0.75 - dc_amps(self.battery_kw(di, battery))) / cdc,
        ];
        from_fn(|k| rates[k] / self.state_bases[k])
    }

    /// The cars' power once the controller's change of current, `di`, has been limited.
    pub(super) fn battery_kw<T: Real>(&self, di: T, battery: Battery) -> T {
        limit(di * self.rating_kw + battery.kw, battery.least_kw, battery.most_kw)
    }

    /// The current drawn, in the feeder's frame and per unit.
    pub(super) fn current<T: Real>(&self, x: State<T>) -> [T; 2] {
        let [delta, _, igd, igq, ..] = self.in_si_units(x);
        rotate([igd, igq], delta).map(|amps| amps / FEEDER_AMPS)
    }

    pub(super) fn in_si_units<T: Real>(&self, x: State<T>) -> State<T> {
        from_fn(|k| x[k] * self.state_bases[k])
    }

    pub(super) fn jacobian(&self, x: State, voltage: Complex, input: Input, battery: Battery) -> Jacobian {
        let voltage = [voltage.re, voltage.im];
        let (fixed_x, fixed_voltage, fixed_input) = (constant(x), constant(voltage), constant(input));
        Jacobian {
            by_state: differentiate(x, |x| self.rates(x, fixed_voltage, fixed_input, battery)),
            by_voltage: differentiate(voltage, |voltage| self.rates(fixed_x, voltage, fixed_input, battery)),
            by_input: differentiate(input, |input| self.rates(fixed_x, fixed_voltage, input, battery)),
            current_by_state: differentiate(x, |x| self.current(x)),
        }
    }

    /// The state at rest, at a bus voltage of this size and angle.
    pub(super) fn equilibrium(&self, v_pu: f64, angle: f64, kw: f64) -> State {
        let (vd, reactance) = (v_pu * AC_VOLTS, self.omega * self.inductance);
        let (igd, igq) = (kw * 1e3 / (1.5 * vd), self.idle_susceptance() * vd);
        let (vcd, vcq) = (vd + reactance * igq, -reactance * igd);
        let icd = igd + self.omega * self.capacitance * vcq;
        let x = [angle, 0.0, igd, igq, icd, 0.0, vcd, vcq, icd, vd - vcd, -reactance * icd - vcq, DC_VOLTS];
        from_fn(|k| x[k] / self.state_bases[k])
    }

    /// The larger of the two modulation indices that a state at rest needs.
    pub(super) fn modulation_at_rest(&self, x: State) -> f64 {
        let [_, _, _, _, icd, _, vcd, vcq, .., vdc] = self.in_si_units(x);
        vcd.abs().max((vcq - self.omega * self.inductance * icd).abs()) * 2.0 / vdc
    }

    /// What the feeder sees at rest: the cars' power, and the filter's capacitor.
    pub fn draw(&self, kw: f64) -> Draw {
        let admittance = Complex::new(0.0, self.idle_susceptance() * AC_VOLTS / FEEDER_AMPS);
        Draw { admittance, ..Draw::kw(self.bus, kw) }
    }

    /// Of the filter's capacitor behind the grid-side inductor.
    fn idle_susceptance(&self) -> f64 {
        let susceptance = self.omega * self.capacitance;
        susceptance / (1.0 - self.omega * self.inductance * susceptance)
    }
}

/// A plain or a dual number.
pub(super) trait Real: DualNum<Primitive = f64> + Copy {}
impl<T: DualNum<Primitive = f64> + Copy> Real for T {}

/// The current that carries this power at the DC link's setpoint.
pub(super) fn dc_amps<T: Real>(kw: T) -> T {
    kw * (1e3 / DC_VOLTS)
}

fn rotate<T: Real>([x, y]: [T; 2], angle: T) -> [T; 2] {
    let (sin, cos) = angle.sin_cos();
    [cos * x - sin * y, sin * x + cos * y]
}

fn limit<T: Real>(value: T, least: f64, most: f64) -> T {
    match value {
        value if value < least => least.into(),
        value if value > most => most.into(),
        value => value,
    }
}

fn constant<const N: usize>(values: [f64; N]) -> [Dual64; N] {
    values.map(Dual64::from_re)
}

fn differentiate<const N: usize, const M: usize>(at: [f64; N], f: impl Fn([Dual64; N]) -> [Dual64; M]) -> Matrix {
    let mut entries = Vec::with_capacity(M * N);
    for column in 0..N {
        let mut seeded = constant(at);
        seeded[column].eps = 1.0;
        entries.extend(f(seeded).map(|result| result.eps));
    }
    Matrix::from_vec(M, N, entries)
}
