//! A convex quadratic program, written in affine expressions and solved by Clarabel.

use std::ops::{Add, AddAssign, Mul, Sub};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT};

use crate::schedule::{Convergence, Status};

/// A constant plus a weighted sum of variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    constant: f64,
    terms: Vec<(usize, f64)>,
}

/// Minimize Σ (linear·x + quadratic·x²) subject to affine equalities and inequalities.
#[derive(Default)]
pub(super) struct Program {
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    zero: Vec<Affine>,
    nonnegative: Vec<Affine>,
    /// Whether a constraint on constants alone is broken.
    contradictory: bool,
}

pub(super) struct Solution {
    x: Vec<f64>,
    pub convergence: Convergence,
}

impl Program {
    /// A new variable within bounds, which may be infinite. Equal bounds give a constant.
    pub fn variable(&mut self, least: f64, most: f64) -> Affine {
        if least >= most {
            return most.into();
        }
        let variable = Affine { constant: 0.0, terms: vec![(self.linear.len(), 1.0)] };
        self.linear.push(0.0);
        self.quadratic.push(0.0);
        if least.is_finite() {
            self.at_least(variable.clone(), least);
        }
        if most.is_finite() {
            self.at_least(variable.clone() * -1.0, -most);
        }
        variable
    }

    /// A new variable within bounds that equals `value`. It keeps long sums out of later rows.
    pub fn named(&mut self, value: Affine, least: f64, most: f64) -> Affine {
        if value.is_constant() {
            self.at_least(value.clone(), least);
            self.at_least(value.clone() * -1.0, -most);
            return value;
        }
        let variable = self.variable(least, most);
        self.zero.push(value - &variable);
        variable
    }

    pub fn at_least(&mut self, value: Affine, least: f64) {
        if value.is_constant() {
            self.contradictory |= value.constant < least - 1e-5;
        } else {
            self.nonnegative.push(value + &Affine::from(-least));
        }
    }

    pub fn pay(&mut self, price: f64, value: &Affine) {
        for &(variable, weight) in &value.terms {
            self.linear[variable] += price * weight;
        }
    }

    /// Adds `price` times the greatest of `values` to the objective.
    pub fn pay_greatest(&mut self, price: f64, values: impl IntoIterator<Item = Affine>) {
        let values: Vec<_> = values.into_iter().collect();
        if price > 0.0 && !values.iter().all(Affine::is_constant) {
            let greatest = self.variable(f64::NEG_INFINITY, f64::INFINITY);
            self.pay(price, &greatest);
            for value in &values {
                self.at_least(greatest.clone() - value, 0.0);
            }
        }
    }

    /// Adds `price` times the square of `value` to the objective.
    pub fn pay_square(&mut self, price: f64, value: Affine) {
        match value.terms[..] {
            _ if price == 0.0 => {}
            [] => {}
            [(variable, weight)] => {
                self.quadratic[variable] += price * weight * weight;
                self.linear[variable] += 2.0 * price * weight * value.constant;
            }
            _ => {
                let sum = self.named(value, f64::NEG_INFINITY, f64::INFINITY);
                self.pay_square(price, sum);
            }
        }
    }

    /// The optimum, or `None` if there is none or Clarabel cannot find it.
    pub fn solve(&self) -> Option<Solution> {
        let count = self.linear.len();
        if self.contradictory {
            return None;
        }
        if count == 0 {
            return Some(Solution { x: Vec::new(), convergence: Convergence::TRIVIAL });
        }
        let squared: Vec<usize> = (0..count).filter(|&k| self.quadratic[k] > 0.0).collect();
        let curvature = squared.iter().map(|&k| 2.0 * self.quadratic[k]).collect();
        let p = CscMatrix::new_from_triplets(count, count, squared.clone(), squared, curvature);

        // Clarabel wants b − A·x in the cones.
        let (mut rows, mut columns, mut weights, mut b) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (row, value) in self.zero.iter().chain(&self.nonnegative).enumerate() {
            b.push(value.constant);
            for &(column, weight) in &value.terms {
                rows.push(row);
                columns.push(column);
                weights.push(-weight);
            }
        }
        let a = CscMatrix::new_from_triplets(b.len(), count, rows, columns, weights);
        let cones = [ZeroConeT(self.zero.len()), NonnegativeConeT(self.nonnegative.len())];

        // Refining each step doubles the time, and only badly scaled programs need it.
        [false, true].into_iter().find_map(|refine| {
            let settings = DefaultSettings {
                verbose: false,
                tol_gap_abs: 1e-6,
                tol_gap_rel: 1e-10,
                iterative_refinement_enable: refine,
                ..DefaultSettings::default()
            };
            let mut solver = DefaultSolver::new(&p, &self.linear, &a, &b, &cones, settings).ok()?;
            solver.solve();
            let status = match solver.solution.status {
                SolverStatus::Solved => Status::Solved,
                SolverStatus::AlmostSolved if refine => Status::NearlySolved,
                _ => return None,
            };
            let convergence =
                Convergence { status, gap: solver.info.gap_rel, iterations: solver.solution.iterations as usize };
            Some(Solution { x: solver.solution.x, convergence })
        })
    }
}

impl Solution {
    pub fn of(&self, value: &Affine) -> f64 {
        value.constant + value.terms.iter().map(|&(variable, weight)| weight * self.x[variable]).sum::<f64>()
    }
}

impl Affine {
    fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }
}

impl From<f64> for Affine {
    fn from(constant: f64) -> Self {
        Self { constant, terms: Vec::new() }
    }
}

impl AddAssign<&Self> for Affine {
    fn add_assign(&mut self, other: &Self) {
        self.constant += other.constant;
        self.terms.extend(&other.terms);
    }
}

impl Add<&Self> for Affine {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        self += other;
        self
    }
}

impl Sub<&Self> for Affine {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self + &(other.clone() * -1.0)
    }
}

impl Mul<f64> for Affine {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|(_, weight)| *weight *= factor);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_known_optimum() {
        // (x + y − 4)² + |x − y| + x with y ≤ 1: x = 2, where the slopes −2, 1 and 1 cancel.
        let mut program = Program::default();
        let (x, y) = (program.variable(0.0, f64::INFINITY), program.variable(0.0, 1.0));
        program.pay_square(1.0, x.clone() + &y + &Affine::from(-4.0));
        program.pay_greatest(1.0, [x.clone() - &y, y.clone() - &x]);
        program.pay(1.0, &x);
        let solution = program.solve().unwrap();
        assert!((solution.of(&x) - 2.0).abs() < 1e-6 && (solution.of(&y) - 1.0).abs() < 1e-6);
    }

    #[test]
    fn has_no_solution_when_constraints_conflict() {
        let mut program = Program::default();
        let x = program.variable(0.0, 1.0);
        program.at_least(x, 2.0);
        assert!(program.solve().is_none());
    }
}
