//! The full model, in which line currents are states.
//!
//! A line's inductance acts as a voltage −L·i′ in series with its impedance. With loads as fixed
//! admittances the network is linear, so for the line currents q and the stations' currents c
//!
//! ```text
//! q = H·c − T·q′        station voltages = Z·c − G·q′
//! ```
//!
//! T is singular where a bus has no load, as the currents that meet there are then tied together.
//! So the model is kept as E·z′ = F·z, and its poles are the inverses of the eigenvalues of F⁻¹·E.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use super::linear::impedances;
use super::modes::unsolved;
use super::{OperatingPoint, Plant, SmallSignal, Spectrum};
use crate::Result;
use crate::grid::{Complex, Line, Network, Role, Sensitivity};
use crate::numerics::Matrix;

/// Up to this many lines each have their own state. More are merged into the patterns of current
/// that the stations stir up most.
const MAX_SEPARATE_LINES: usize = 150;
/// Patterns beyond two for each station.
const SPARE_PATTERNS: usize = 30;
/// A line with less reactance, in per unit, is a switch or a resistor and has no state.
const LEAST_REACTANCE: f64 = 1e-8;
/// Poles beyond this, in rad/s, stand for currents that are tied together.
const FASTEST_POLE: f64 = 1e8;

/// A current in each inductive line, times the root of its inductance.
type Currents = Vec<Complex>;

/// Z, G, H and T, in real and imaginary parts.
pub(crate) struct LineDynamics {
    z: Matrix,
    g: Matrix,
    h: Matrix,
    t: Matrix,
}

impl Plant {
    pub fn line_dynamics(&self, point: &OperatingPoint) -> Result<LineDynamics> {
        self.line_dynamics_within(point, MAX_SEPARATE_LINES)
    }

    pub(super) fn line_dynamics_within(&self, point: &OperatingPoint, separate_lines: usize) -> Result<LineDynamics> {
        let network = passive(&self.network, &point.voltages);
        let omega = TAU * self.design.frequency.hertz();
        let inductive = network.lines.iter().filter(|line| line.impedance.im >= LEAST_REACTANCE);
        let circuit = Inductances {
            lines: inductive.map(|line| (line, (line.impedance.im / omega).sqrt())).collect(),
            sensitivity: network.sensitivity(&point.voltages, &[])?,
        };
        let stirred: Vec<Currents> = self.converters.iter().map(|converter| circuit.drawn_at(converter.bus)).collect();
        let count = circuit.lines.len();
        let basis = if count <= separate_lines {
            (0..count).map(|k| (0..count).map(|line| f64::from(line == k).into()).collect()).collect()
        } else {
            circuit.krylov_basis(stirred.clone(), 2 * stirred.len() + SPARE_PATTERNS)
        };
        let project = |pattern: &Currents| basis.iter().map(|unit| inner(unit, pattern)).collect::<Vec<_>>();
        let (g, t): (Vec<Vec<Complex>>, Vec<_>) = (basis.iter().map(|unit| circuit.driven_by(unit)))
            .map(|(voltages, currents)| (self.converters.iter().map(|c| voltages[c.bus]).collect(), project(&currents)))
            .unzip();
        Ok(LineDynamics {
            z: impedances(&network, &self.converters, &point.voltages, &[])?,
            g: real_form(stirred.len(), &g),
            h: real_form(basis.len(), &stirred.iter().map(project).collect::<Vec<_>>()),
            t: real_form(basis.len(), &t),
        })
    }
}

impl LineDynamics {
    /// The modes of a model's stations on these lines, under a gain or under none.
    pub fn spectrum(&self, model: &SmallSignal, gain: Option<&Matrix>) -> Result<Spectrum> {
        let (n, m) = (model.rows.len(), self.t.nrows());
        let mut e = Matrix::identity(n, n + m);
        e.columns_mut(n, m).copy_from(&(model.system.into.dense() * &self.g));
        let of_stations = model.closed_loop(&self.z, gain).try_inverse().ok_or_else(unsolved)? * e;
        let of_lines = &self.h * model.system.out.dense() * &of_stations - self.t.clone().insert_columns(0, n, 0.0);
        let mut inverse = of_stations.insert_rows(n, m, 0.0);
        inverse.rows_mut(n, m).copy_from(&of_lines);
        Spectrum::new(inverse, &model.rows, |value| (value.norm() * FASTEST_POLE > 1.0).then(|| value.inv()))
    }
}

/// The network as it answers within milliseconds: loads are admittances, generators keep their
/// current, and controlled buses keep their voltage.
fn passive(network: &Network, voltages: &[Complex]) -> Network {
    let mut passive = network.with_load_scaled(0.0);
    passive.generation.fill(Complex::ZERO);
    for (bus, voltage) in voltages.iter().enumerate() {
        if network.load[bus].re >= 0.0 {
            passive.shunt[bus] += network.load[bus].conj() / voltage.norm_sqr();
        }
        if let Role::Controlled { v_pu } = network.roles[bus] {
            passive.roles[bus] = Role::Source { v_pu, angle_deg: voltage.arg().to_degrees() };
        }
    }
    passive
}

struct Inductances<'a> {
    /// The inductive lines, each with the root of its inductance.
    lines: Vec<(&'a Line, f64)>,
    sensitivity: Sensitivity<'a>,
}

impl Inductances<'_> {
    /// The currents that flow when 1 pu is drawn at a bus.
    fn drawn_at(&self, bus: usize) -> Currents {
        let voltages = self.sensitivity.to_current(bus, Complex::ONE);
        self.lines.iter().map(|(line, root)| line.series(&voltages).2 * root).collect()
    }

    /// The bus voltages and the currents that the series voltages L·i of a pattern drive.
    fn driven_by(&self, pattern: &Currents) -> (Vec<Complex>, Currents) {
        let shorted =
            || self.lines.iter().zip(pattern).map(|(&(line, root), q)| (line, root, q * root / line.impedance));
        let drawn = shorted().flat_map(|(line, _, i)| [(line.from, i / line.ratio.conj()), (line.to, -i)]);
        let voltages = self.sensitivity.to_currents(drawn);
        let currents = shorted().map(|(line, root, i)| (line.series(&voltages).2 + i) * root).collect();
        (voltages, currents)
    }

    /// Orthonormal patterns that span `first`, what those drive, what that drives, and so on.
    /// The model on them matches the whole network's response in the first powers of frequency.
    fn krylov_basis(&self, first: Vec<Currents>, most: usize) -> Vec<Currents> {
        let (mut waiting, mut basis) = (VecDeque::from(first), Vec::<Currents>::new());
        let length = |pattern: &Currents| inner(pattern, pattern).re.sqrt();
        while let Some(mut pattern) = waiting.pop_front().filter(|_| basis.len() < most) {
            let before = length(&pattern);
            // Twice, to remove what rounding leaves of the first pass.
            for unit in basis.iter().chain(&basis) {
                let along = inner(unit, &pattern);
                pattern.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= along * unit);
            }
            let after = length(&pattern);
            if after > 1e-8 * before {
                pattern.iter_mut().for_each(|entry| *entry /= after);
                waiting.push_back(self.driven_by(&pattern).1);
                basis.push(pattern);
            }
        }
        basis
    }
}

fn inner(left: &[Complex], right: &[Complex]) -> Complex {
    left.iter().zip(right).map(|(left, right)| left.conj() * right).sum()
}

/// The complex matrix with these columns, acting on real and imaginary parts.
fn real_form(rows: usize, columns: &[Vec<Complex>]) -> Matrix {
    Matrix::from_fn(2 * rows, 2 * columns.len(), |row, column| {
        let entry = columns[column / 2][row / 2];
        [[entry.re, -entry.im], [entry.im, entry.re]][row % 2][column % 2]
    })
}
