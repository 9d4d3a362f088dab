//! AC power flow: Newton's method on Kirchhoff's current law.
//!
//! At a load bus the currents that leave must sum to zero,
//!
//! ```text
//! F = Σ line currents + Y·V + I + conj(S / V) = 0
//! ```
//!
//! A voltage-controlled bus supplies any reactive power, so there only Re(V·conj F) = 0, and |V|
//! is given. Currents are summed line by line rather than through an admittance matrix, so the
//! rounding error of a near-zero impedance cancels between its two ends.
//!
//! That suits feeders, whose angles are small. Where it fails, Newton's method on the balance of
//! power, V·conj F = 0, in polar coordinates is tried, from any stored voltages and then from flat
//! ones, before the voltage is said to collapse.

use nalgebra::{Matrix2, Vector2};

use super::sparse::{BlockMatrix, Factors};
use super::{Complex, Network, Role};
use crate::{Error, Result};

const MAX_ITERATIONS: usize = 40;
/// Convergence is quadratic, so the error left after a step this small is rounding.
const LAST_STEP_PU: f64 = 1e-9;
/// Longer steps are shortened, which keeps the iteration on the high-voltage solution.
const LONGEST_STEP_PU: f64 = 0.4;
/// The most that one polar step may change a voltage's size, or the angle across a line in radians.
/// Short steps are slower and surer.
const POLAR_STEPS: [f64; 2] = [0.5, 0.05];
const MAX_POLAR_ITERATIONS: usize = 40;
/// Below this the iteration is on its way to a low-voltage solution, at which no network runs.
const LEAST_POLAR_PU: f64 = 0.45;

/// What Newton's method brings to zero at a bus.
#[derive(Clone, Copy, PartialEq)]
enum Balance {
    Current,
    Power,
}

/// Something drawn at a bus on top of the feeder's own load, in per unit. The parts add up.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BusDraw {
    pub bus: usize,
    pub power: Complex,
    pub current: Complex,
    pub admittance: Complex,
}

impl BusDraw {
    /// Active power at unity power factor.
    pub fn kw(bus: usize, kw: f64) -> Self {
        Self { bus, power: Complex::from(kw / super::BASE_KVA), ..Self::default() }
    }
}

/// The power flow linearized at a solution.
pub(crate) struct Sensitivity<'a> {
    network: &'a Network,
    voltages: Vec<Complex>,
    jacobian: Factors<'a>,
}

impl Network {
    /// The voltage of every bus, or an error that says how far beyond collapse the load is.
    pub fn flow(&self, draws: &[BusDraw]) -> Result<Vec<Complex>> {
        self.solve(draws).map_or_else(|| self.flow_from_lighter_load(draws), Ok)
    }

    fn solve(&self, draws: &[BusDraw]) -> Option<Vec<Complex>> {
        self.flow_from(self.unloaded_voltages(), draws).or_else(|| self.flow_from_stored(draws)).or_else(|| {
            let flat = self.flat_voltages();
            let start = self.angles_at(&flat, draws).unwrap_or(flat);
            POLAR_STEPS.into_iter().find_map(|longest| self.polar_flow(start.clone(), longest, draws))
        })
    }

    pub(super) fn flow_from_stored(&self, draws: &[BusDraw]) -> Option<Vec<Complex>> {
        self.stored_voltages.first()?;
        let mut start = self.unloaded_voltages();
        for ((voltage, stored), role) in start.iter_mut().zip(&self.stored_voltages).zip(&self.roles) {
            *voltage = if matches!(role, Role::Source { .. }) { *voltage } else { *stored };
        }
        self.polar_flow(start, POLAR_STEPS[0], draws)
    }

    /// Every voltage at 1 pu, or at what is held there. Only the shifts of windings are carried from the
    /// source: those of phase shifters are smaller, and the loops around them take them up.
    fn flat_voltages(&self) -> Vec<Complex> {
        let (unloaded, has_windings) =
            (self.unloaded_voltages(), self.lines.iter().any(|line| line.ratio.arg().abs() > 0.5));
        let flat = |(bus, role): (usize, &Role)| {
            let carried =
                unloaded[if has_windings || matches!(role, Role::Source { .. }) { bus } else { self.order[0] }];
            carried / carried.norm() * if *role == Role::Load { 1.0 } else { unloaded[bus].norm() }
        };
        self.roles.iter().enumerate().map(flat).collect()
    }

    /// The voltages of these sizes at which active power balances.
    fn angles_at(&self, voltages: &[Complex], draws: &[BusDraw]) -> Option<Vec<Complex>> {
        let mut held = self.clone();
        held.roles
            .iter_mut()
            .filter(|role| **role == Role::Load)
            .for_each(|role| *role = Role::Controlled { v_pu: 1.0 });
        held.polar_flow(voltages.to_vec(), POLAR_STEPS[0], draws)
    }

    /// The voltages found from a first guess, or `None` if there is no solution near it.
    /// Sources keep the voltage that the guess gives them.
    pub fn flow_from(&self, mut voltages: Vec<Complex>, draws: &[BusDraw]) -> Option<Vec<Complex>> {
        for _ in 0..MAX_ITERATIONS {
            let step = self.newton_step(&voltages, draws, Balance::Current)?;
            let longest = step.iter().map(Vector2::amax).fold(0.0, f64::max);
            let share = (LONGEST_STEP_PU / longest).min(1.0);
            for (voltage, step) in voltages.iter_mut().zip(&step) {
                *voltage -= share * complex(step);
            }
            if longest < LAST_STEP_PU {
                return Some(voltages);
            }
        }
        None
    }

    /// The same by steps in each voltage's size and angle.
    fn polar_flow(&self, mut voltages: Vec<Complex>, longest_allowed: f64, draws: &[BusDraw]) -> Option<Vec<Complex>> {
        for _ in 0..MAX_POLAR_ITERATIONS {
            let step = self.newton_step(&voltages, draws, Balance::Power)?;
            // The real part is the relative change of size, and the imaginary part that of the angle.
            let change: Vec<Complex> = step.iter().zip(&voltages).map(|(step, v)| -complex(step) / v).collect();
            let across = self.lines.iter().map(|line| (change[line.from] - change[line.to]).im);
            let longest = change.iter().map(|change| change.re).chain(across).map(f64::abs).fold(0.0, f64::max);
            let share = (longest_allowed / longest).min(1.0);
            for (voltage, change) in voltages.iter_mut().zip(&change) {
                *voltage *= Complex::from_polar(1.0 + share * change.re, share * change.im);
            }
            if voltages.iter().any(|voltage| voltage.norm() < LEAST_POLAR_PU) {
                return None;
            }
            if longest < LAST_STEP_PU {
                return Some(voltages);
            }
        }
        None
    }

    /// What to take from each voltage.
    fn newton_step(&self, voltages: &[Complex], draws: &[BusDraw], balance: Balance) -> Option<Vec<Vector2<f64>>> {
        let leaving = self.leaving_currents(voltages, draws);
        let residual = (0..self.bus_count()).map(|bus| {
            let mut residual = self.equations(bus, voltages[bus]) * vector(leaving[bus]);
            if let Role::Controlled { v_pu } = self.roles[bus] {
                residual.y = voltages[bus].norm_sqr() - v_pu * v_pu;
            }
            residual
        });
        let step = self.jacobian(voltages, &leaving, draws, balance)?.solve(residual.collect());
        step.iter().all(|step| step.sum().is_finite()).then_some(step)
    }

    /// Each source's voltage carried through the transformers' ratios: the usual first guess.
    pub fn unloaded_voltages(&self) -> Vec<Complex> {
        let mut voltages = vec![Complex::ONE; self.bus_count()];
        for &bus in &self.order {
            let carried = self.feeding[bus].map_or(Complex::ONE, |k| {
                let line = &self.lines[k];
                if bus == line.to { voltages[line.from] / line.ratio } else { voltages[line.to] * line.ratio }
            });
            voltages[bus] = match self.roles[bus] {
                Role::Load => carried,
                Role::Controlled { v_pu } => carried * (v_pu / carried.norm()),
                Role::Source { v_pu, angle_deg } => Complex::from_polar(v_pu, angle_deg.to_radians()),
            };
        }
        voltages
    }

    /// Linearizes at `voltages`. The feeder's loads and `draws` respond to a change of voltage;
    /// whatever else is drawn there is taken to keep its current.
    pub fn sensitivity(&self, voltages: &[Complex], draws: &[BusDraw]) -> Result<Sensitivity<'_>> {
        let jacobian = self
            .jacobian(voltages, &self.leaving_currents(voltages, draws), draws, Balance::Current)
            .ok_or_else(|| Error::new("the feeder is at the point of voltage collapse"))?;
        Ok(Sensitivity { network: self, voltages: voltages.to_vec(), jacobian })
    }

    /// The feeder's own loads, generators and shunts at these voltages, then `draws`.
    fn all_draws<'a>(&'a self, voltages: &'a [Complex], draws: &'a [BusDraw]) -> impl Iterator<Item = BusDraw> + 'a {
        let knee = self.yielding_pu * self.yielding_pu;
        let own = voltages.iter().enumerate().map(move |(bus, voltage)| {
            let (power, shunt) = (self.load[bus] - self.generation[bus], self.shunt[bus]);
            let yields = voltage.norm_sqr() < knee;
            let (power, admittance) =
                if yields { (Complex::ZERO, shunt + power.conj() / knee) } else { (power, shunt) };
            BusDraw { bus, power, current: Complex::ZERO, admittance }
        });
        own.chain(draws.iter().copied())
    }

    /// F at every bus. At a solution it is what sources and voltage-controlled buses supply.
    pub(super) fn leaving_currents(&self, voltages: &[Complex], draws: &[BusDraw]) -> Vec<Complex> {
        let mut leaving = vec![Complex::ZERO; self.bus_count()];
        for line in &self.lines {
            let (at_from, at_to) = line.currents(voltages);
            leaving[line.from] += at_from;
            leaving[line.to] += at_to;
        }
        for draw in self.all_draws(voltages, draws) {
            let voltage = voltages[draw.bus];
            leaving[draw.bus] += (draw.power / voltage).conj() + draw.current + draw.admittance * voltage;
        }
        leaving
    }

    /// The map from a bus's F to those of its equations that involve F.
    fn equations(&self, bus: usize, voltage: Complex) -> Matrix2<f64> {
        match self.roles[bus] {
            Role::Load => Matrix2::identity(),
            Role::Controlled { .. } => Matrix2::new(voltage.re, voltage.im, 0.0, 0.0),
            Role::Source { .. } => Matrix2::zeros(),
        }
    }

    fn jacobian(
        &self,
        voltages: &[Complex],
        leaving: &[Complex],
        draws: &[BusDraw],
        balance: Balance,
    ) -> Option<Factors<'_>> {
        let mut matrix = BlockMatrix::zeros(&self.pattern);
        let mut add = |row: usize, column: usize, derivative: Matrix2<f64>| {
            // Nearly every bus is a load, whose equations are F itself.
            let is_load = matches!(self.roles[row], Role::Load);
            *matrix.block(row, column) +=
                if is_load { derivative } else { self.equations(row, voltages[row]) * derivative };
        };
        for line in &self.lines {
            let series = line.impedance.inv();
            add(line.from, line.from, times((series + line.half_shunt) / line.ratio.norm_sqr()));
            add(line.from, line.to, times(-series / line.ratio.conj()));
            add(line.to, line.from, times(-series / line.ratio));
            add(line.to, line.to, times(series + line.half_shunt));
        }
        for draw in self.all_draws(voltages, draws) {
            let slope = -(draw.power / (voltages[draw.bus] * voltages[draw.bus])).conj();
            add(draw.bus, draw.bus, times(draw.admittance) + times_conjugate(slope));
        }
        for (bus, role) in self.roles.iter().enumerate() {
            let (v, f) = (voltages[bus], leaving[bus]);
            match role {
                Role::Load if balance == Balance::Current => {}
                Role::Load => *matrix.block(bus, bus) += times_conjugate(f / v.conj()),
                // F is purely reactive at a solution; its active part is left out so that
                // currents the caller has not listed do not disturb the derivative.
                Role::Controlled { .. } => {
                    let f = if balance == Balance::Power { f } else { f - v * ((f * v.conj()).re / v.norm_sqr()) };
                    *matrix.block(bus, bus) += Matrix2::new(f.re, f.im, 2.0 * v.re, 2.0 * v.im);
                }
                Role::Source { .. } => *matrix.block(bus, bus) = Matrix2::identity(),
            }
        }
        matrix.factor()
    }

    /// Finds the share of the load that can be carried, and goes on from there. If that fails too, the share explains why.
    fn flow_from_lighter_load(&self, draws: &[BusDraw]) -> Result<Vec<Complex>> {
        let (mut carried, mut too_much, mut last_solution) = (0.0, 1.0, None);
        for _ in 0..8 {
            let share = f64::midpoint(carried, too_much);
            let mut lighter = self.with_load_scaled(share);
            lighter.generation.iter_mut().for_each(|power| *power *= share);
            let scaled = |draw: &BusDraw| BusDraw { power: draw.power * share, current: draw.current * share, ..*draw };
            match lighter.solve(&draws.iter().map(scaled).collect::<Vec<_>>()) {
                Some(voltages) => (carried, last_solution) = (share, Some(voltages)),
                None => too_much = share,
            }
        }
        if let Some(voltages) = last_solution.clone().and_then(|start| self.polar_flow(start, POLAR_STEPS[0], draws)) {
            return Ok(voltages);
        }
        Err(Error::new(match last_solution.filter(|_| carried >= 0.01) {
            Some(voltages) => format!(
                "voltage collapse: the power flow has no solution. The feeder can carry about {:.0}% of this load, and bus {} sinks lowest",
                (100.0 * carried).floor(),
                self.ids[super::least(voltages.iter().map(|v| v.norm()))],
            ),
            None => format!(
                "voltage collapse: the power flow has no solution even at about 1% of this load. {}",
                self.suspect()
            ),
        }))
    }

    /// What to check when next to no load can be carried.
    fn suspect(&self) -> String {
        const UNITS: &str = "Check that loads are in kW, impedances in ohms and voltages in kV";
        let controlled = self.roles.iter().position(|role| matches!(role, Role::Controlled { .. }));
        match controlled.zip(self.lines.iter().find(|line| line.impedance.im == 0.0)) {
            Some((bus, line)) => format!(
                "{UNITS}. Bus {} holds its voltage by reactive power, which needs reactance, and {} has none",
                self.ids[bus],
                self.branch_label(line),
            ),
            None => UNITS.into(),
        }
    }
}

impl Sensitivity<'_> {
    /// The change in every bus's voltage when `current` more is drawn at `bus`, to first order.
    pub fn to_current(&self, bus: usize, current: Complex) -> Vec<Complex> {
        self.to_currents([(bus, current)])
    }

    /// The same for currents at several buses.
    pub fn to_currents(&self, drawn: impl IntoIterator<Item = (usize, Complex)>) -> Vec<Complex> {
        let mut right = vec![Vector2::zeros(); self.voltages.len()];
        for (bus, current) in drawn {
            right[bus] -= self.network.equations(bus, self.voltages[bus]) * vector(current);
        }
        self.jacobian.solve(right).iter().map(complex).collect()
    }

    /// The same for more power drawn.
    pub fn to_power(&self, bus: usize, power: Complex) -> Vec<Complex> {
        self.to_current(bus, (power / self.voltages[bus]).conj())
    }
}

fn vector(z: Complex) -> Vector2<f64> {
    Vector2::new(z.re, z.im)
}

fn complex(v: &Vector2<f64>) -> Complex {
    Complex::new(v.x, v.y)
}

/// The real matrix of z ↦ a·z.
fn times(a: Complex) -> Matrix2<f64> {
    Matrix2::new(a.re, -a.im, a.im, a.re)
}

/// The real matrix of z ↦ a·conj(z).
fn times_conjugate(a: Complex) -> Matrix2<f64> {
    Matrix2::new(a.re, a.im, a.im, -a.re)
}
