//! Mehrotra's predictor-corrector method for
//!
//! ```text
//! minimize Σ ½·q·x² + g·x   subject to   E·x = b,   0 ≤ x ≤ width
//! ```
//!
//! Every variable has two bounds, so any multipliers y give a lower bound on the optimum, and the
//! gap that is reported is proved. Each step solves (E·Θ·Eᵀ)·Δy = r for a diagonal Θ.

use wide::f64x4;

use super::point::{LANES, Lanes, Padded, Point, Target, Variable};
use super::program::StandardForm;
use crate::schedule::Status;

const MAX_ITERATIONS: usize = 150;
/// On the gap and on the equalities, each relative.
const TOLERANCE: f64 = 1e-8;
const LOOSE_TOLERANCE: f64 = 1e-5;
/// How much of the way to the nearest bound a step may go.
const STEP_SHARE: f64 = 0.995;
/// The most of the gap that a step aims to leave.
const CENTRING: f64 = 0.3;
/// So many steps in a row, each going less than this share of the way, are a jam.
const JAM: (usize, f64) = (3, 0.1);
/// The method gives up after so many steps near the optimum that bring it no nearer.
const PATIENCE: usize = 8;
/// The curvature, relative to the costs, that every variable is given within a step.
const DAMPING: f64 = 1e-8;
/// The gap is a share of the objective, or where that is nearly zero, of this much of the costs in play.
const LEAST_OBJECTIVE: f64 = 0.02;

#[derive(Clone)]
pub(super) struct SolverSnapshot {
    /// So many variables, four at a time.
    pub count: usize,
    pub lanes: Vec<Lanes>,
    pub y: Vec<f64>,
    /// The mean product of slack and multiplier.
    pub mu: f64,
}

pub(super) struct Iterate {
    pub at: SolverSnapshot,
    pub iterations: usize,
    /// Of all bounds.
    weights: f64,
    /// Multipliers step no further than variables. That is slower, and keeps them from running away.
    cautious: bool,
    /// The last step went backward.
    setback: bool,
    /// How many steps in a row were short.
    short_steps: usize,
    theta: Padded,
    /// The predictor's step, and then the corrector's.
    predicted: Padded,
    dx: Padded,
    dy: Vec<f64>,
    /// Eᵀ·Δy.
    pull: Padded,
}

impl SolverSnapshot {
    /// On the central path of the problem without its equalities, with a gap about the size of `costs`.
    pub fn centred(program: &StandardForm, variables: &[Variable], costs: f64) -> Self {
        let (count, mu) = (variables.len(), costs / variables.len() as f64);
        let four = |variables: &[Variable]| {
            let mut points = [Point::default(); LANES];
            points.iter_mut().zip(variables).for_each(|(point, variable)| *point = Point::centred(variable, 0.0, mu));
            Lanes::of(&points[..variables.len()], mu)
        };
        Self { count, lanes: variables.chunks(LANES).map(four).collect(), y: vec![0.0; program.equalities()], mu }
    }

    pub fn point(&self, variable: usize) -> Point {
        self.lanes[variable / LANES].lane(variable % LANES)
    }

    /// Puts `points` in place of all from the variable `first` on.
    pub fn replace_from(&mut self, first: usize, points: impl IntoIterator<Item = Point>) {
        let points: Vec<Point> = (first / LANES * LANES..first).map(|kept| self.point(kept)).chain(points).collect();
        self.count = first / LANES * LANES + points.len();
        self.lanes.splice(first / LANES.., points.chunks(LANES).map(|points| Lanes::of(points, self.mu)));
    }
}

impl Iterate {
    /// Takes the longest steps, and gives up in a jam.
    pub fn hopeful(at: SolverSnapshot) -> Self {
        let zeros = || Padded::zeros(at.count);
        Self {
            iterations: 0,
            weights: 2.0 * at.lanes.iter().fold(f64x4::ZERO, |sum, point| sum + point.weight).reduce_add(),
            cautious: false,
            setback: false,
            short_steps: 0,
            theta: zeros(),
            predicted: zeros(),
            dx: zeros(),
            pull: zeros(),
            dy: at.y.clone(),
            at,
        }
    }

    /// Takes shorter steps, and goes on through a jam.
    pub fn cautious(at: SolverSnapshot) -> Self {
        Self { cautious: true, ..Self::hopeful(at) }
    }

    fn values(&self) -> Vec<f64> {
        let mut values = self.at.lanes.iter().map(|point| point.x.to_array()).collect::<Vec<_>>().into_flattened();
        values.truncate(self.at.count);
        values
    }

    /// Where it is, and the values there.
    pub fn stop(self) -> (Vec<f64>, SolverSnapshot) {
        (self.values(), self.at)
    }

    /// Steps until the gap is about `gap`, and tells whether it got there.
    pub fn approach(&mut self, program: &mut StandardForm, gap: f64) -> bool {
        while self.at.mu * self.weights > gap {
            if (self.short_steps >= JAM.0 && !self.cautious) || !self.step(program) {
                return false;
            }
        }
        true
    }

    /// Steps to the optimum, and returns the best values found, with their status and gap.
    pub fn finish(&mut self, program: &mut StandardForm, variables: &[Variable]) -> (Vec<f64>, Status, f64) {
        // Measuring costs a third of a step, so it waits until the end may be near.
        while self.at.mu * self.weights > LOOSE_TOLERANCE * program.cost_scale && self.step(program) {}
        let (mut best, mut best_error, mut best_gap, mut fruitless) = (Vec::new(), f64::MAX, 1.0, 0);
        loop {
            let values = self.values();
            let (gap, residual) = self.measure(program, variables, &values);
            fruitless += 1;
            if gap.max(residual) < best_error || best.is_empty() {
                (best, best_error, best_gap, fruitless) = (values, gap.max(residual), gap.min(1.0), 0);
            }
            // Shortfall can dwarf the costs, so a gap that is small beside the objective is not enough.
            let done = best_error <= TOLERANCE && self.at.mu * self.weights <= TOLERANCE * program.cost_scale;
            if done || fruitless == PATIENCE || !self.step(program) {
                break;
            }
        }
        let status = match best_error {
            ..=TOLERANCE => Status::Solved,
            ..=LOOSE_TOLERANCE => Status::NearlySolved,
            _ => Status::Stalled,
        };
        (best, status, best_gap)
    }

    /// Takes one step, unless there have been too many or the arithmetic fails.
    fn step(&mut self, program: &mut StandardForm) -> bool {
        if self.iterations == MAX_ITERATIONS {
            return false;
        }
        self.iterations += 1;
        let target = self.predict(program);
        let (primal, dual) = self.correct(program, target);
        if !(primal > 0.0 && dual > 0.0 && self.dy.iter().sum::<f64>().is_finite()) {
            return false;
        }
        self.at.y.iter_mut().zip(&self.dy).for_each(|(y, dy)| *y += dual * dy);
        let (steps, mut complementarity) =
            (self.predicted.lanes().zip(self.dx.lanes()).zip(self.pull.lanes()), f64x4::ZERO);
        for (point, ((predicted, dx), pull)) in self.at.lanes.iter_mut().zip(steps) {
            let (dz_low, dz_high) = point.multiplier_steps(target, predicted, dx);
            point.x += primal * dx;
            point.room -= primal * dx;
            point.z_low += dual * dz_low;
            point.z_high += dual * dz_high;
            point.gradient += primal * point.quadratic * dx - dual * pull;
            complementarity += point.complementarity();
        }
        let mu = complementarity.reduce_add() / self.weights;
        self.short_steps = if primal < JAM.1 { self.short_steps + 1 } else { 0 };
        self.setback = mu > std::mem::replace(&mut self.at.mu, mu);
        true
    }

    /// Finds the Newton step to the optimum, and from how far it can be followed, what to aim for.
    fn predict(&mut self, program: &mut StandardForm) -> Target {
        let (points, damping) = (&self.at.lanes, DAMPING * program.cost_scale / self.at.count as f64);
        for ((point, theta), unbound) in points.iter().zip(self.theta.lanes_mut()).zip(self.predicted.lanes_mut()) {
            let freedom = point.theta(damping);
            (*theta, *unbound) = (freedom.to_array(), (point.x - freedom * point.gradient).to_array());
        }
        program.factor(self.theta.values());
        program.project(self.predicted.values(), &mut self.dy, self.pull.values_mut());

        let (mut fastest, mut now, mut second_order) = (f64x4::ONE, f64x4::ZERO, f64x4::ZERO);
        let own = points.iter().zip(self.theta.lanes()).zip(self.pull.lanes());
        for (((point, theta), pull), predicted) in own.zip(self.predicted.lanes_mut()) {
            let dx = theta * (pull - point.gradient);
            let (low, high) = point.relative(dx);
            fastest = fastest.fast_max((-low).fast_max(1.0 + low).fast_max((-high).fast_max(1.0 + high)));
            now += point.complementarity();
            second_order += dx * (point.z_high * (1.0 + high) - point.z_low * (1.0 + low));
            *predicted = dx.to_array();
        }
        let (length, now) = (largest(fastest).recip(), now.reduce_add());
        let left = (1.0 - length + length * length * second_order.reduce_add() / now).clamp(0.0, 1.0);
        // Mehrotra's steps can cycle on a quadratic objective. A plain step toward the centre breaks out.
        let (share, second_order) = if self.setback { (CENTRING, 0.0) } else { (left.powi(3).min(CENTRING), 1.0) };
        Target { product: share * now / self.weights, second_order }
    }

    /// Finds the step to the `target`, and returns how much of it the variables and the multipliers can take.
    fn correct(&mut self, program: &mut StandardForm, target: Target) -> (f64, f64) {
        let points = || self.at.lanes.iter().zip(self.theta.lanes()).zip(self.predicted.lanes());
        for (((point, theta), predicted), unbound) in points().zip(self.dx.lanes_mut()) {
            let (low, high) = point.wanted_multipliers(target, predicted);
            *unbound = (point.x + theta * (low - high - point.gradient)).to_array();
        }
        program.project(self.dx.values(), &mut self.dy, self.pull.values_mut());

        let (mut primal, mut dual) = (f64x4::splat(STEP_SHARE), f64x4::splat(STEP_SHARE));
        for ((((point, theta), predicted), step), pull) in points().zip(self.dx.lanes_mut()).zip(self.pull.lanes()) {
            let (wanted_low, wanted_high) = point.wanted_multipliers(target, predicted);
            let dx = theta * (wanted_low - wanted_high - point.gradient + pull);
            let ((low, high), (dz_low, dz_high)) = (point.relative(dx), point.multiplier_steps(target, predicted, dx));
            primal = primal.fast_max((-low).fast_max(-high));
            dual =
                dual.fast_max((-dz_low * point.z_high).fast_max(-dz_high * point.z_low) / (point.z_low * point.z_high));
            *step = dx.to_array();
        }
        let (mut primal, mut dual) = (largest(primal), largest(dual));
        if self.setback || self.cautious {
            primal = primal.max(dual);
            dual = primal;
        }
        (STEP_SHARE / primal, STEP_SHARE / dual)
    }

    /// The gap between the objective and the Lagrangian bound, and the largest residual of an equality.
    fn measure(&mut self, program: &StandardForm, variables: &[Variable], values: &[f64]) -> (f64, f64) {
        let residual = program.residuals(values, &mut self.dy);
        let gap = -self.at.y.iter().zip(&self.dy).map(|(y, residual)| y * residual).sum::<f64>();
        let linear: f64 = values.iter().zip(variables).map(|(x, variable)| x * variable.linear).sum();
        let (mut squares, mut lost) = (f64x4::ZERO, f64x4::ZERO);
        for point in &self.at.lanes {
            squares += point.quadratic * point.x * point.x;
            let downhill = -point.gradient / point.quadratic.fast_max(f64x4::splat(f64::MIN_POSITIVE));
            let to_least = downhill.fast_max(-point.x).fast_min(point.room);
            lost += to_least * (point.gradient + 0.5 * point.quadratic * to_least);
        }
        let objective = program.constant + linear + squares.reduce_add() / 2.0;
        ((gap - lost.reduce_add()).abs() / objective.abs().max(LEAST_OBJECTIVE * program.cost_scale), residual)
    }
}

fn largest(lanes: f64x4) -> f64 {
    lanes.to_array().into_iter().fold(f64::MIN, f64::max)
}
