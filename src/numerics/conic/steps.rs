//! Mehrotra's predictor and corrector, from a point that is within the bounds but need not meet the rows.

use super::Conic;
use super::cone::{Scaling, Triple, longest_step};
use super::normal::Normal;

const MOST_STEPS: usize = 80;
/// A step goes this share of the way to the nearest edge.
const TO_EDGE: f64 = 0.99;
/// How far a row may be from its bound, as a share of 1 + that bound.
const RESIDUAL: f64 = 1e-7;

/// A point of the method, or a direction from one.
#[derive(Clone)]
struct Point {
    boxes: Vec<Boxed>,
    /// For each row: its slack, which is 0 in an equality, and its multiplier.
    s: Vec<f64>,
    y: Vec<f64>,
}

/// A variable's distances from its two bounds, and their multipliers.
#[derive(Clone, Copy, Default)]
struct Boxed {
    x: f64,
    room: f64,
    floor: f64,
    ceiling: f64,
}

struct Method<'a> {
    program: &'a Conic,
    normal: Normal,
    at: Point,
    /// h − G·x − s, and c + Gᵀ·y.
    residual: Vec<f64>,
    reduced_cost: Vec<f64>,
    theta: Vec<f64>,
    h: Vec<f64>,
    scalings: Vec<Scaling>,
}

/// Each variable's distance from its lower bound, or `None` if the method stalls.
pub fn solve(program: &Conic, gap: f64) -> Option<Vec<f64>> {
    if program.rows.is_empty() {
        return Some(program.cost.iter().zip(&program.width).map(|(&c, &w)| if c < 0.0 { w } else { 0.0 }).collect());
    }
    let mut method = Method::new(program)?;
    let pairs = (2 * program.variables() + program.inequalities.len() + program.discs.len()) as f64;
    let [mut trial, mut step] = [(); 2].map(|()| method.at.clone());
    for _ in 0..MOST_STEPS {
        let products = method.at.products_after(&step, [0.0; 2]);
        let (row_error, cost_error) = method.measure();
        if row_error <= RESIDUAL && products + cost_error <= gap {
            return Some(method.at.boxes.iter().map(|boxed| boxed.x).collect());
        }
        products.is_finite().then_some(())?;
        method.factor()?;
        step.clear();
        method.direction(0.0, &step, &mut trial);
        let shrinks_to = method.at.products_after(&trial, method.lengths(&trial, 1.0)) / products;
        // Going far below the gap that was asked for only makes the matrix harder to factor.
        let aim = (shrinks_to.powi(3) * products).max(gap / 10.0);
        method.direction(aim / pairs, &trial, &mut step);
        let lengths = method.lengths(&step, TO_EDGE);
        method.at.advance(&step, lengths);
    }
    None
}

impl<'a> Method<'a> {
    /// Starts in the middle of the bounds, with every product of a distance and its multiplier the same.
    fn new(program: &'a Conic) -> Option<Self> {
        let (count, rows) = (program.variables(), program.rows.len());
        let stakes = program.cost.iter().zip(&program.width).map(|(cost, width)| cost.abs() * width);
        let mu = (stakes.sum::<f64>() / count as f64).max(1e-6);
        let centre = |(&cost, width): (&f64, &f64)| {
            let x = width / 2.0;
            Boxed { x, room: x, floor: cost.max(0.0) + mu / x, ceiling: (-cost).max(0.0) + mu / x }
        };
        let boxes = program.cost.iter().zip(&program.width).map(centre).collect();
        let mut at = Point { boxes, s: vec![0.0; rows], y: vec![0.0; rows] };
        let reach =
            |row| program.sum(row).iter().map(|&(k, weight)| weight.abs() * program.width[k] / 2.0).sum::<f64>();
        let inequalities = program.inequalities.iter().map(|&row| (row, reach(row)));
        for (row, reach) in inequalities.chain(program.discs.iter().map(|&row| (row, reach(row + 1)))) {
            at.s[row] = program.rows[row].bound.max(reach).max(1e-3);
            at.y[row] = mu / at.s[row];
        }
        let [residual, h, reduced_cost, theta] = [rows, rows, count, count].map(|length| vec![0.0; length]);
        Some(Self {
            program,
            normal: Normal::new(program)?,
            at,
            residual,
            reduced_cost,
            theta,
            h,
            scalings: Vec::new(),
        })
    }

    /// Works out the residuals. Returns the worst of a row, and the most that those of the costs can add to the gap.
    fn measure(&mut self) -> (f64, f64) {
        let (program, mut row_error) = (self.program, 0.0_f64);
        self.reduced_cost.copy_from_slice(&program.cost);
        for (k, row) in program.rows.iter().enumerate() {
            let (mut residual, y) = (row.bound - self.at.s[k], self.at.y[k]);
            for &(variable, weight) in program.sum(k) {
                residual -= weight * self.at.boxes[variable].x;
                self.reduced_cost[variable] += weight * y;
            }
            self.residual[k] = residual;
            row_error = row_error.max(residual.abs() / (1.0 + row.bound.abs()));
        }
        let error = |(boxed, cost): (&Boxed, &f64)| (cost - boxed.floor + boxed.ceiling).abs() * (boxed.x + boxed.room);
        (row_error, self.at.boxes.iter().zip(&self.reduced_cost).map(error).sum())
    }

    fn factor(&mut self) -> Option<()> {
        let Point { boxes, s, y } = &self.at;
        for (theta, Boxed { x, room, floor, ceiling }) in self.theta.iter_mut().zip(boxes) {
            *theta = x * room / (floor * room + ceiling * x);
        }
        self.program.inequalities.iter().for_each(|&row| self.h[row] = s[row] / y[row]);
        self.scalings.clear();
        self.scalings.extend(self.program.discs.iter().map(|&row| Scaling::new(&triple(s, row), &triple(y, row))));
        self.normal.factor(self.program, &self.theta, &self.h, &self.scalings)
    }

    /// Writes Newton's step toward products of `mu`, allowing for what the `trial` step leaves of second order.
    fn direction(&mut self, mu: f64, trial: &Point, step: &mut Point) {
        let (program, at, rows) = (self.program, &self.at, self.program.rows.len());
        // Until dy is known, `step` holds the aims of the multipliers and slacks, and in `room` the force on each variable.
        for (k, (step, (at, trial))) in step.boxes.iter_mut().zip(at.boxes.iter().zip(&trial.boxes)).enumerate() {
            let (floor, ceiling) = ((mu - trial.x * trial.floor) / at.x, (mu - trial.room * trial.ceiling) / at.room);
            let force = floor - ceiling - self.reduced_cost[k];
            *step =
                Boxed { x: if program.is_wide[k] { 0.0 } else { self.theta[k] * force }, room: force, floor, ceiling };
        }
        step.s.fill(0.0);
        for &row in &program.inequalities {
            step.s[row] = (mu - trial.s[row] * trial.y[row]) / at.y[row] - at.s[row];
        }
        for (&row, scaling) in program.discs.iter().zip(&self.scalings) {
            let aim = scaling.aim(mu, &triple(&trial.s, row), &triple(&trial.y, row)) - triple(&at.s, row);
            step.s[row..row + 3].copy_from_slice(aim.as_slice());
        }

        let moved = |row, boxes: &[Boxed]| program.sum(row).iter().map(|&(k, weight)| weight * boxes[k].x).sum::<f64>();
        step.y.clear();
        step.y.extend((0..rows).map(|row| moved(row, &step.boxes) + step.s[row] - self.residual[row]));
        step.y.extend(self.normal.wide.iter().map(|&variable| -step.boxes[variable].room));
        self.normal.solve(&mut step.y);

        for (row, dy) in step.y[..rows].iter().enumerate() {
            program.sum(row).iter().for_each(|&(k, weight)| step.boxes[k].room -= weight * dy);
        }
        step.boxes.iter_mut().zip(&self.theta).for_each(|(step, theta)| step.x = theta * step.room);
        self.normal.wide.iter().zip(step.y.drain(rows..)).for_each(|(&variable, dx)| step.boxes[variable].x = dx);
        for (step, at) in step.boxes.iter_mut().zip(&at.boxes) {
            step.room = -step.x;
            step.floor -= at.floor * (1.0 + step.x / at.x);
            step.ceiling -= at.ceiling * (1.0 + step.room / at.room);
        }
        program.inequalities.iter().for_each(|&row| step.s[row] -= self.h[row] * step.y[row]);
        // Near a disc's edge W² is too badly conditioned to give the slack's step, so the rows give it.
        for row in program.discs.iter().flat_map(|&first| first..first + 3) {
            step.s[row] = self.residual[row] - moved(row, &step.boxes);
        }
    }

    /// The primal and the dual length of a step that goes a `share` of the way to the nearest edge, and at most 1.
    fn lengths(&self, step: &Point, share: f64) -> [f64; 2] {
        let (at, [mut primal, mut dual]) = (&self.at, [share.recip(); 2]);
        let shorten = |length: &mut f64, value: f64, change: f64| {
            if value + *length * change < 0.0 {
                *length = -value / change;
            }
        };
        for (at, step) in at.boxes.iter().zip(&step.boxes) {
            shorten(&mut primal, at.x, step.x);
            shorten(&mut primal, at.room, step.room);
            shorten(&mut dual, at.floor, step.floor);
            shorten(&mut dual, at.ceiling, step.ceiling);
        }
        for &row in &self.program.inequalities {
            shorten(&mut primal, at.s[row], step.s[row]);
            shorten(&mut dual, at.y[row], step.y[row]);
        }
        for &row in &self.program.discs {
            primal = primal.min(longest_step(&triple(&at.s, row), &triple(&step.s, row)));
            dual = dual.min(longest_step(&triple(&at.y, row), &triple(&step.y, row)));
        }
        [share * primal, share * dual]
    }
}

impl Point {
    fn clear(&mut self) {
        self.boxes.fill(Boxed::default());
        self.s.fill(0.0);
        self.y.fill(0.0);
    }

    /// The sum of every distance times its multiplier, after a step of these lengths.
    fn products_after(&self, step: &Self, [primal, dual]: [f64; 2]) -> f64 {
        let of_box = |(at, step): (&Boxed, &Boxed)| {
            (at.x + primal * step.x) * (at.floor + dual * step.floor)
                + (at.room + primal * step.room) * (at.ceiling + dual * step.ceiling)
        };
        let of_row = |row: usize| (self.s[row] + primal * step.s[row]) * (self.y[row] + dual * step.y[row]);
        self.boxes.iter().zip(&step.boxes).map(of_box).sum::<f64>() + (0..self.s.len()).map(of_row).sum::<f64>()
    }

    fn advance(&mut self, step: &Self, [primal, dual]: [f64; 2]) {
        for (at, step) in self.boxes.iter_mut().zip(&step.boxes) {
            (at.x, at.room) = (at.x + primal * step.x, at.room + primal * step.room);
            (at.floor, at.ceiling) = (at.floor + dual * step.floor, at.ceiling + dual * step.ceiling);
        }
        self.s.iter_mut().zip(&step.s).for_each(|(s, ds)| *s += primal * ds);
        self.y.iter_mut().zip(&step.y).for_each(|(y, dy)| *y += dual * dy);
    }
}

fn triple(values: &[f64], first: usize) -> Triple {
    Triple::new(values[first], values[first + 1], values[first + 2])
}
