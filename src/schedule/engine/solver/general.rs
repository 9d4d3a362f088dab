//! A [`Problem`] written out in full for Clarabel, which knows nothing of its structure.
//!
//! It takes the problems whose rows over many pieces would make a large dense matrix, and those on
//! which the structured method stalls. The tests hold that method against it.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus, ZeroConeT};

use super::equalities::Sum;
use super::{CarBlock, Powers, Problem, Quantity, Row, Solution};
use crate::schedule::engine::Interval;
use crate::schedule::{Convergence, Status};

/// Clarabel spends about as long on one piece of one car as a dense elimination on so many products.
const PRODUCTS_PER_PIECE: f64 = 3000.0;
const FROM_ZERO: Interval = Interval { low: 0.0, high: f64::INFINITY };

/// Minimize Σ square·x² + linear·x subject to equalities and inequalities.
#[derive(Default)]
struct Written {
    squares: Vec<f64>,
    linear: Vec<f64>,
    equal: Vec<(Sum, f64)>,
    at_most: Vec<(Sum, f64)>,
}

/// Whether every row is at the root. Further down, a row has a term for nearly every car, and there are many.
pub(super) fn can_take(problem: &Problem) -> bool {
    problem.rows.iter().all(|row| row.node == 0)
}

pub(super) fn is_quicker(problem: &Problem) -> bool {
    let pieces: usize = problem.cars.iter().map(|car| car.terms.len()).sum();
    let rows = problem.rows.len() as f64;
    rows.powi(3) / 6.0 > PRODUCTS_PER_PIECE * (pieces as f64 + rows) && can_take(problem) && !problem.is_weighted()
}

/// `None` if Clarabel finds no optimum.
pub(super) fn solve(problem: &Problem) -> Option<Solution> {
    let mut written = Written::default();
    let powers: Vec<_> = problem.cars.iter().map(|car| written.car(car, problem.hours)).collect();
    let peak =
        written.variable(Interval { low: problem.peak.least_kw, ..FROM_ZERO }, problem.peak.price.max(1e-9), 0.0);
    for row in problem.rows {
        let mut value = sum_over_cars(problem, row, &powers);
        value.extend((row.quantity == Quantity::OverPeak).then_some((peak, -1.0)));
        written.row(row, value);
    }
    let (x, convergence) = written.solve()?;
    let of_car = |own: &Vec<[usize; 2]>| {
        let (charge, discharge) = own.iter().map(|&[charge, discharge]| (x[charge], x[discharge])).unzip();
        Powers { charge, discharge }
    };
    Some(Solution { cars: powers.iter().map(of_car).collect(), convergence, restart: None })
}

fn sum_over_cars(problem: &Problem, row: &Row, powers: &[Vec<[usize; 2]>]) -> Sum {
    let bearing = row.bearing.clone().unwrap_or_else(|| problem.tree.bearing(row.quantity, row.node).into());
    let mut sum = Sum::new();
    let all_hours: f64 = problem.hours[row.pieces.clone()].iter().sum();
    for (car, powers) in problem.cars.iter().zip(powers).filter(|(car, _)| bearing[car.node] != 0.0) {
        for piece in row.pieces.start.max(car.first)..row.pieces.end.min(car.pieces().end) {
            let [charge, discharge] = powers[piece - car.first];
            let share = bearing[car.node] * problem.hours[piece] / all_hours;
            match row.quantity {
                Quantity::Given => sum.extend(car.smoothing.map(|_| (discharge, share))),
                _ => sum.extend([(charge, share), (discharge, -share)]),
            }
        }
    }
    sum
}

impl Written {
    /// Returns its charge and discharge in each piece.
    fn car(&mut self, car: &CarBlock, hours: &[f64]) -> Vec<[usize; 2]> {
        let (pack, mut powers) = (&car.pack, Vec::<[usize; 2]>::new());
        let mut level = self.variable(Interval::only(pack.start_kwh), 0.0, 0.0);
        for (k, (terms, hours)) in car.terms.iter().zip(&hours[car.first..]).enumerate() {
            let Interval { low, high } = terms.kw;
            let charge = self.variable(Interval { low: low.max(0.0), high: high.max(0.0) }, terms.price, terms.wear);
            let discharge =
                self.variable(Interval { low: (-high).max(0.0), high: (-low).max(0.0) }, -terms.price, terms.wear);
            let next = self.variable(if k + 1 < car.terms.len() { pack.levels } else { pack.leaves_with }, 0.0, 0.0);
            let (gain, drain) = (hours * pack.stored_kw(1.0), hours * pack.stored_kw(-1.0));
            self.equal.push((vec![(level, 1.0), (charge, gain), (discharge, drain), (next, -1.0)], 0.0));
            for line in car.lines(k) {
                let at = if line.per_kwh > 0.0 { level } else { next };
                self.at_most.push((vec![(charge, 1.0), (at, -line.per_kwh)], line.kw));
            }
            level = next;
            if let Some(smoothing) = car.smoothing.filter(|smoothing| smoothing.price > 0.0) {
                let mut change = vec![(charge, 1.0), (discharge, -1.0)];
                change.extend(
                    powers.last().into_iter().flat_map(|&[charge, discharge]| [(charge, -1.0), (discharge, 1.0)]),
                );
                if let Some(before_kw) = if k == 0 { smoothing.before_kw } else { Some(0.0) } {
                    change.extend([-1.0, 1.0].map(|sign| (self.variable(FROM_ZERO, smoothing.price, 0.0), sign)));
                    self.equal.push((change, before_kw));
                }
            }
            powers.push([charge, discharge]);
        }
        let shortfall = self.variable(FROM_ZERO, car.shortfall_price, 0.0);
        self.at_most.push((vec![(level, -1.0), (shortfall, -1.0)], -pack.target_kwh));
        powers
    }

    fn row(&mut self, row: &Row, mut value: Sum) {
        value.push((self.variable(row.within, -2.0 * row.weight * row.aim, row.weight), -1.0));
        // Where both ends are infinite, the difference is no number and so not above zero.
        for (width, sign) in [(row.allowed.high - row.within.high, -1.0), (row.within.low - row.allowed.low, 1.0)] {
            if width > 0.0 {
                value.push((self.variable(Interval { low: 0.0, high: width }, row.penalty, row.steepening), sign));
            }
        }
        self.equal.push((value, 0.0));
    }

    fn variable(&mut self, Interval { low, high }: Interval, linear: f64, square: f64) -> usize {
        let variable = self.linear.len();
        self.linear.push(linear);
        self.squares.push(square);
        if low >= high {
            self.equal.push((vec![(variable, 1.0)], high));
        } else {
            let bounds = [(1.0, high), (-1.0, -low)].into_iter().filter(|(_, bound)| bound.is_finite());
            self.at_most.extend(bounds.map(|(sign, bound)| (vec![(variable, sign)], bound)));
        }
        variable
    }

    fn solve(&self) -> Option<(Vec<f64>, Convergence)> {
        let (count, constraints) = (self.linear.len(), || self.equal.iter().chain(&self.at_most));
        let curvature = self.squares.iter().map(|square| 2.0 * square).collect();
        let p = CscMatrix::new_from_triplets(count, count, (0..count).collect(), (0..count).collect(), curvature);
        let entries = constraints().enumerate().flat_map(|(i, (sum, _))| sum.iter().map(move |&(j, a)| (i, j, a)));
        let (rows, columns, values) = entries.collect();
        let b: Vec<f64> = constraints().map(|(_, bound)| *bound).collect();
        let a = CscMatrix::new_from_triplets(b.len(), count, rows, columns, values);
        let cones = [ZeroConeT(self.equal.len()), NonnegativeConeT(self.at_most.len())];

        // Refining each step doubles the time, and only badly scaled programs need it.
        [false, true].into_iter().find_map(|refine| {
            let settings = DefaultSettings {
                verbose: false,
                tol_gap_abs: 1e-7,
                tol_gap_rel: 1e-10,
                tol_feas: 1e-9,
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
            let (gap, iterations) = (solver.info.gap_rel, solver.solution.iterations as usize);
            Some((solver.solution.x, Convergence { status, gap, iterations }))
        })
    }
}
