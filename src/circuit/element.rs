//! Lines, sources, transformers and the like, as admittance matrices between their conductors.

use super::{Complex, Matrix, Transformer};

/// Stands in for a line's capacitance where that is left out, so that no conductor floats.
const STRAY: Complex = Complex::new(0.0, 4.2e-8);

#[derive(Clone, Debug)]
pub struct Element {
    pub name: String,
    pub device: Device,
    /// The node of each conductor, terminal after terminal.
    pub nodes: Vec<usize>,
    /// Those conductors that are cut off from their nodes.
    pub(super) open: Vec<usize>,
    pub rating: Option<Rating>,
    /// That of a line which is no switch.
    pub length: Option<Length>,
    /// The currents into its conductors are this times their voltages.
    y: Matrix,
}

/// All but a transformer have two terminals. The second of a shunt is the ground, or the next phase.
#[derive(Clone, Debug)]
pub enum Device {
    /// With half of its charging at each end.
    Line {
        series: Matrix,
        charging: Matrix,
    },
    /// Its admittance, in series or as a shunt.
    Impedance(Matrix),
    /// An admittance for each step, and whether that is switched in.
    Capacitor {
        steps: Vec<Matrix>,
        closed: Vec<bool>,
    },
    /// Voltages behind an admittance.
    Source {
        y: Matrix,
        volts: Vec<Complex>,
    },
    Transformer(Transformer),
    /// One phase of a balanced branch, as its whole matrix.
    TwoPort(Matrix),
}

#[derive(Clone, Copy, Debug)]
pub enum Length {
    Metres(f64),
    /// In a unit that is not named.
    Bare(f64),
}

/// For each phase.
#[derive(Clone, Copy, Debug)]
pub enum Rating {
    Amps(f64),
    VoltAmps(f64),
}

impl Element {
    pub fn new(name: String, device: Device, nodes: Vec<usize>, rating: Option<Rating>) -> Self {
        let mut element = Self { name, device, nodes, open: Vec::new(), rating, length: None, y: Matrix::zeros(0, 0) };
        element.update();
        element
    }

    pub fn open_conductor(&mut self, conductor: usize) {
        if !self.open.contains(&conductor) {
            self.open.push(conductor);
            self.update();
        }
    }

    /// After a tap has moved or a step has been switched.
    pub(super) fn update(&mut self) {
        self.y = self.with_open_conductors(match &self.device {
            Device::Line { series, charging } => between(series, |i, j| 0.5 * charging[(i, j)]),
            Device::Impedance(y) | Device::Source { y, .. } => between(y, |_, _| Complex::ZERO),
            Device::Capacitor { steps, closed } => {
                let steps = steps.iter().zip(closed).filter(|(_, closed)| **closed);
                let none = Matrix::zeros(self.conductors(), self.conductors());
                between(&steps.fold(none, |sum, (step, _)| sum + step), |_, _| Complex::ZERO)
            }
            Device::Transformer(transformer) => transformer.admittance(true),
            Device::TwoPort(y) => y.clone(),
        });
    }

    pub fn admittance(&self) -> &Matrix {
        &self.y
    }

    /// Without what draws a current at no load.
    pub(super) fn series_admittance(&self) -> Matrix {
        match &self.device {
            Device::Line { series, .. } => {
                self.with_open_conductors(between(series, |i, j| if i == j { STRAY } else { Complex::ZERO }))
            }
            Device::Transformer(transformer) => self.with_open_conductors(transformer.admittance(false)),
            _ if self.is_shunt() => self.y.map(|y| 1e-10 * y),
            _ => self.y.clone(),
        }
    }

    /// No current flows in an open conductor, so it can be eliminated.
    fn with_open_conductors(&self, mut y: Matrix) -> Matrix {
        let least = 1e-12 * self.open.first().map_or(0.0, |_| y.iter().fold(0.0, |most, y| y.l1_norm().max(most)));
        for &open in &self.open {
            if y[(open, open)].l1_norm() > least {
                y = Matrix::from_fn(y.nrows(), y.ncols(), |i, j| {
                    y[(i, j)] - y[(i, open)] * y[(open, j)] / y[(open, open)]
                });
            }
            y.fill_row(open, Complex::ZERO);
            y.fill_column(open, Complex::ZERO);
        }
        y
    }

    /// At each terminal.
    pub fn conductors(&self) -> usize {
        if let Device::Transformer(transformer) = &self.device { transformer.phases + 1 } else { self.nodes.len() / 2 }
    }

    pub fn phases(&self) -> usize {
        if let Device::Transformer(transformer) = &self.device { transformer.phases } else { self.conductors() }
    }

    pub fn terminals(&self) -> usize {
        self.nodes.len() / self.conductors()
    }

    /// Whether it draws power as a load does, rather than carrying it on.
    pub fn is_shunt(&self) -> bool {
        let (first, second) = self.nodes.split_at(self.conductors());
        let stays = |node: &usize| *node == super::GROUND || first.contains(node);
        matches!(self.device, Device::Impedance(_) | Device::Capacitor { .. }) && second.iter().all(stays)
    }

    /// What the voltages of all nodes drive into one conductor, leaving a source's own aside.
    pub(super) fn passive_amps(&self, conductor: usize, volts: &[Complex]) -> Complex {
        self.nodes.iter().enumerate().map(|(other, &node)| self.y[(conductor, other)] * volts[node]).sum()
    }

    /// What a source would push out of one conductor into a short circuit.
    pub(super) fn injected_amps(&self, conductor: usize) -> Complex {
        let Device::Source { volts, .. } = &self.device else { return Complex::ZERO };
        volts.iter().enumerate().map(|(phase, volts)| self.y[(conductor, phase)] * volts).sum()
    }

    pub fn amps(&self, conductor: usize, volts: &[Complex]) -> Complex {
        self.passive_amps(conductor, volts) - self.injected_amps(conductor)
    }

    /// Into one terminal.
    pub fn volt_amps(&self, terminal: usize, volts: &[Complex]) -> Complex {
        let conductors = terminal * self.conductors()..(terminal + 1) * self.conductors();
        conductors.map(|conductor| volts[self.nodes[conductor]] * self.amps(conductor, volts).conj()).sum()
    }

    /// Into all of them: its loss.
    pub fn drawn_volt_amps(&self, volts: &[Complex]) -> Complex {
        (0..self.terminals()).map(|terminal| self.volt_amps(terminal, volts)).sum()
    }

    /// Each conductor that its rating holds for.
    pub(super) fn ratings(&self) -> impl Iterator<Item = (usize, Rating)> {
        let count = if matches!(self.device, Device::TwoPort(_)) { 2 } else { self.phases() };
        (0..count).filter_map(|conductor| Some((conductor, self.rating?)))
    }

    /// Of its most loaded phase, as a share of its rating.
    pub fn loading(&self, volts: &[Complex]) -> Option<f64> {
        let loading = |(conductor, _)| self.amps(conductor, volts).norm() / self.most_amps(conductor, volts);
        self.ratings().map(loading).reduce(f64::max)
    }

    /// What its rating allows in one conductor at these voltages.
    pub(super) fn most_amps(&self, conductor: usize, volts: &[Complex]) -> f64 {
        self.rating.map_or(f64::INFINITY, |rating| match rating {
            Rating::Amps(amps) => amps,
            Rating::VoltAmps(volt_amps) => volt_amps / volts[self.nodes[conductor]].norm(),
        })
    }

    pub fn is_source(&self) -> bool {
        matches!(self.device, Device::Source { .. })
    }
}

/// The matrix of `series` from one terminal to the other, with a shunt at each.
fn between(series: &Matrix, shunt: impl Fn(usize, usize) -> Complex) -> Matrix {
    let n = series.nrows();
    Matrix::from_fn(2 * n, 2 * n, |i, j| {
        let own = (i % n, j % n);
        if (i < n) == (j < n) { series[own] + shunt(own.0, own.1) } else { -series[own] }
    })
}
