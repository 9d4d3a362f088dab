//! A transformer of any number of phases and windings: one set of coupled coils for each phase.

use super::{Complex, Matrix};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connection {
    Wye,
    Delta,
}

#[derive(Clone, Debug)]
pub struct Transformer {
    pub phases: usize,
    pub windings: Vec<Winding>,
    /// The admittance between the coils of one phase if each had one volt to a turn.
    pub leakage: Matrix,
    /// The core's, on the same base. It stands across the second winding.
    pub core: Complex,
    /// A susceptance from each coil to the ground on that base, which keeps a winding from floating.
    pub antifloat: f64,
    /// Whether a delta's coil runs to the phase before rather than to the next.
    pub is_reversed: bool,
}

#[derive(Clone, Debug)]
pub struct Winding {
    pub connection: Connection,
    /// Across one coil, at a tap of 1.
    pub volts: f64,
    pub tap: f64,
    /// The least and the greatest tap, and one step.
    pub taps: [f64; 2],
    pub tap_step: f64,
    /// From a wye's star point to the ground.
    pub neutral: Option<Complex>,
}

impl Transformer {
    /// The two conductors that a coil lies between, counted through all terminals.
    pub fn coil(&self, winding: usize, phase: usize) -> [usize; 2] {
        let ring = self.phases.max(3);
        let other = match self.windings[winding].connection {
            Connection::Delta if self.phases > 1 => (phase + if self.is_reversed { ring - 1 } else { 1 }) % ring,
            _ => self.phases,
        };
        [phase, other].map(|conductor| winding * (self.phases + 1) + conductor)
    }

    pub(super) fn admittance(&self, with_core: bool) -> Matrix {
        let size = self.windings.len() * (self.phases + 1);
        let mut y = Matrix::zeros(size, size);
        for (i, own) in self.windings.iter().enumerate() {
            for (j, other) in self.windings.iter().enumerate() {
                let core = if with_core && (i, j) == (1, 1) { self.core } else { Complex::ZERO };
                let mutual = (self.leakage[(i, j)] + core) / (own.volts * own.tap * other.volts * other.tap);
                for ([a, b], [c, d]) in (0..self.phases).map(|phase| (self.coil(i, phase), self.coil(j, phase))) {
                    [(a, c), (b, d)].into_iter().for_each(|place| y[place] += mutual);
                    [(a, d), (b, c)].into_iter().for_each(|place| y[place] -= mutual);
                }
            }
            let stray = Complex::new(0.0, -self.antifloat / (2.0 * own.volts * own.volts));
            (0..self.phases).flat_map(|phase| self.coil(i, phase)).for_each(|end| y[(end, end)] += stray);
            if own.connection == Connection::Wye {
                let [_, star] = self.coil(i, 0);
                y[(star, star)] += own.neutral.unwrap_or(stray);
            }
        }
        y
    }
}
