//! Mehrotra's predictor-corrector method for
//!
//! ```text
//! minimize Σ ½·q·x² + g·x   subject to   E·x = b,   0 ≤ x ≤ width
//! ```
//!
//! Every variable has two bounds, so any multipliers y give a lower bound on the optimum, and the
//! gap that is reported is proved. Each step solves (E·Θ·Eᵀ)·Δy = r for a diagonal Θ.

use super::program::Program;
use crate::schedule::{Convergence, Status};

const MAX_ITERATIONS: usize = 150;
/// On the gap and on the equalities, each relative.
const TOLERANCE: f64 = 1e-8;
const LOOSE_TOLERANCE: f64 = 1e-5;
/// How much of the way to the nearest bound a step may go.
const STEP_SHARE: f64 = 0.995;
/// The method gives up after so many steps near the optimum that bring it no nearer.
const PATIENCE: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub width: f64,
    pub linear: f64,
    pub quadratic: f64,
}

/// One variable's part of the iterate.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    /// width − x, kept apart so that it keeps its digits near the upper bound.
    room: f64,
    /// The multipliers of the two bounds.
    z_low: f64,
    z_high: f64,
    quadratic: f64,
    /// q·x + g − Eᵀ·y.
    gradient: f64,
}

struct Iterate {
    points: Vec<Point>,
    y: Vec<f64>,
    theta: Vec<f64>,
    /// The predictor's step, and then the corrector's.
    predicted: Vec<f64>,
    dx: Vec<f64>,
    dy: Vec<f64>,
    /// Eᵀ·Δy.
    pull: Vec<f64>,
    damping: f64,
    length: f64,
}

/// The best values found, and how good they are.
pub(super) fn minimize(program: &mut Program, variables: &[Variable]) -> (Vec<f64>, Convergence) {
    if variables.is_empty() {
        return (Vec::new(), Convergence::TRIVIAL);
    }
    let mut iterate = Iterate::centred(variables, program);
    let (mut best, mut best_error, mut best_gap) = (iterate.values(), f64::INFINITY, 1.0);
    let (mut iterations, mut fruitless) = (0, 0);
    while best_error > TOLERANCE && fruitless < PATIENCE && iterations < MAX_ITERATIONS {
        iterations += 1;
        let Some(complementarity) = iterate.step(program) else { break };
        if knob("TRACE", 0.0) > 0.0 {
            let v = iterate.values();
            eprintln!(
                "{iterations} {complementarity:.2e} {:?} len {} n {} m {}",
                iterate.measure(program, variables, &v),
                iterate.length,
                variables.len(),
                program.equalities()
            );
        }
        // Measuring costs as much as half a step, so it waits until the end may be near.
        if complementarity > 1e-4 * program.cost_scale && iterations < MAX_ITERATIONS {
            continue;
        }
        let values = iterate.values();
        let (gap, residual) = iterate.measure(program, variables, &values);
        fruitless += 1;
        if gap.max(residual) < best_error {
            (best, best_error, best_gap, fruitless) = (values, gap.max(residual), gap, 0);
        }
    }
    if best_error.is_infinite() {
        best = iterate.values();
    }
    let status = match best_error {
        ..=TOLERANCE => Status::Solved,
        ..=LOOSE_TOLERANCE => Status::NearlySolved,
        _ => Status::Stalled,
    };
    (best, Convergence { status, gap: best_gap, iterations })
}

impl Iterate {
    /// On the central path of the problem without its equalities.
    fn centred(variables: &[Variable], program: &Program) -> Self {
        let mu = knob("MU", 1.0) * program.cost_scale / variables.len() as f64;
        let point = |&Variable { width, linear, quadratic }: &Variable| {
            let slope = linear + quadratic * width / 2.0;
            let cost = slope.abs() * width;
            let near = 2.0 * mu * width / (cost + 2.0 * mu + (cost * cost + 4.0 * mu * mu).sqrt());
            let (x, room) = if slope > 0.0 { (near, width - near) } else { (width - near, near) };
            Point { x, room, z_low: mu / x, z_high: mu / room, quadratic, gradient: linear + quadratic * x }
        };
        let (zeros, y) = (vec![0.0; variables.len()], vec![0.0; program.equalities()]);
        let points = variables.iter().map(point).collect();
        Self {
            length: 0.0,
            damping: mu * knob("DAMP", 1e-8),
            points,
            dy: y.clone(),
            y,
            theta: zeros.clone(),
            predicted: zeros.clone(),
            dx: zeros.clone(),
            pull: zeros,
        }
    }

    fn values(&self) -> Vec<f64> {
        self.points.iter().map(|point| point.x).collect()
    }

    /// Takes one step and returns Σ slack·multiplier after it, or `None` if the arithmetic fails.
    fn step(&mut self, program: &mut Program) -> Option<f64> {
        let target = self.predict(program);
        let length = self.correct(program, target);
        if !(length > 0.0 && self.dy.iter().sum::<f64>().is_finite()) {
            return None;
        }
        self.length = length;
        self.y.iter_mut().zip(&self.dy).for_each(|(y, dy)| *y += length * dy);
        let mut complementarity = 0.0;
        for (((point, &predicted), &dx), pull) in
            self.points.iter_mut().zip(&self.predicted).zip(&self.dx).zip(&self.pull)
        {
            let (dz_low, dz_high) = point.multiplier_steps(target, predicted, dx);
            point.x += length * dx;
            point.room -= length * dx;
            point.z_low += length * dz_low;
            point.z_high += length * dz_high;
            point.gradient += length * (point.quadratic * dx - pull);
            complementarity += point.complementarity();
        }
        Some(complementarity)
    }

    /// Finds the Newton step to the optimum, and from how far it can be followed, the product of
    /// slack and multiplier to aim for.
    fn predict(&mut self, program: &mut Program) -> f64 {
        for ((point, theta), unbound) in self.points.iter().zip(&mut self.theta).zip(&mut self.predicted) {
            let slacks = point.x * point.room;
            let width = point.x + point.room;
            let curvature = point.quadratic + self.damping / (width * width);
            *theta = slacks / (curvature * slacks + point.z_low * point.room + point.z_high * point.x);
            *unbound = point.x - *theta * point.gradient;
        }
        program.factor(&self.theta);
        program.project(&self.predicted, &mut self.dy, &mut self.pull);

        let (mut fastest, mut now, mut second_order) = (1.0, 0.0, 0.0);
        for (((point, dx), theta), pull) in self.points.iter().zip(&mut self.predicted).zip(&self.theta).zip(&self.pull)
        {
            *dx = theta * (pull - point.gradient);
            let (low, high) = point.relative(*dx);
            fastest = larger(fastest, larger(larger(-low, 1.0 + low), larger(-high, 1.0 + high)));
            now += point.complementarity();
            second_order += *dx * (point.z_high * (1.0 + high) - point.z_low * (1.0 + low));
        }
        let length = fastest.recip();
        let left = (1.0 - length + length * length * second_order / now).clamp(0.0, 1.0);
        left.powi(3) * now / (2 * self.points.len()) as f64
    }

    /// Finds the step to the central path at `target`, and returns how much of it can be taken.
    fn correct(&mut self, program: &mut Program, target: f64) -> f64 {
        let push = |point: &Point, predicted: f64| {
            let (low, high) = point.wanted_multipliers(target, predicted);
            low - high - point.gradient
        };
        for (((point, unbound), theta), &predicted) in
            self.points.iter().zip(&mut self.dx).zip(&self.theta).zip(&self.predicted)
        {
            *unbound = point.x + theta * push(point, predicted);
        }
        program.project(&self.dx, &mut self.dy, &mut self.pull);

        let mut fastest = STEP_SHARE;
        for ((((point, dx), theta), &predicted), pull) in
            self.points.iter().zip(&mut self.dx).zip(&self.theta).zip(&self.predicted).zip(&self.pull)
        {
            *dx = theta * (push(point, predicted) + pull);
            let (low, high) = point.relative(*dx);
            let (dz_low, dz_high) = point.multiplier_steps(target, predicted, *dx);
            let multipliers = larger(-dz_low / point.z_low, -dz_high / point.z_high);
            fastest = larger(fastest, larger(larger(-low, -high), multipliers));
        }
        STEP_SHARE / fastest
    }

    /// The gap between the objective and the Lagrangian bound, and the largest residual of an equality.
    fn measure(&mut self, program: &mut Program, variables: &[Variable], values: &[f64]) -> (f64, f64) {
        let residual = program.residuals(values, &mut self.dy);
        let mut gap = -self.y.iter().zip(&self.dy).map(|(y, residual)| y * residual).sum::<f64>();
        let mut objective = program.constant;
        for (point, variable) in self.points.iter().zip(variables) {
            objective += point.x * (variable.linear + point.quadratic * point.x / 2.0);
            let downhill = -point.gradient / larger(point.quadratic, f64::MIN_POSITIVE);
            let to_least = -larger(-larger(downhill, -point.x), -point.room);
            gap -= to_least * (point.gradient + point.quadratic * to_least / 2.0);
        }
        (gap.abs() / objective.abs().max(1e-3 * program.cost_scale), residual)
    }
}

impl Point {
    fn complementarity(&self) -> f64 {
        self.x * self.z_low + self.room * self.z_high
    }

    /// By what share a step `dx` changes the slack of each bound.
    fn relative(&self, dx: f64) -> (f64, f64) {
        let (low, high) = self.inverse_slacks();
        (dx * low, -dx * high)
    }

    fn inverse_slacks(&self) -> (f64, f64) {
        let both = (self.x * self.room).recip();
        (both * self.room, both * self.x)
    }

    /// The multipliers that give the product `target` at the present slacks, allowing for the
    /// second-order term of the `predicted` step.
    fn wanted_multipliers(&self, target: f64, predicted: f64) -> (f64, f64) {
        let ((per_low, per_high), (low, high)) = (self.inverse_slacks(), self.relative(predicted));
        (target * per_low + self.z_low * low * (1.0 + low), target * per_high + self.z_high * high * (1.0 + high))
    }

    fn multiplier_steps(&self, target: f64, predicted: f64, dx: f64) -> (f64, f64) {
        let ((wanted_low, wanted_high), (low, high)) = (self.wanted_multipliers(target, predicted), self.relative(dx));
        (wanted_low - self.z_low * (1.0 + low), wanted_high - self.z_high * (1.0 + high))
    }
}

pub(crate) fn knob(n: &str, d: f64) -> f64 {
    std::env::var(n).map_or(d, |s| s.parse().unwrap())
}
/// One instruction, where `f64::max` takes several to handle NaN.
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
