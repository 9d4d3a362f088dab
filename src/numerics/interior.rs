//! A small convex program, by a primal-dual interior-point method that stays feasible:
//!
//! ```text
//! minimize ½·xᵀHx + gᵀx   over 0 ≤ x ≤ 1,   with each constraint c(x) ≤ 0
//! ```

use super::{Matrix, Vector};

const MAX_STEPS: usize = 300;
const FIRST_BARRIER: f64 = 0.1;
const LAST_BARRIER: f64 = 1e-12;

/// A program whose objective and constraints are scaled to about 1.
pub struct Program<'a> {
    /// H, positive semidefinite.
    pub hessian: Matrix,
    /// g.
    pub linear: Vector,
    pub constraints: Vec<ConstraintFn<'a>>,
}

type ConstraintFn<'a> = Box<dyn Fn(&Vector) -> Constraint + 'a>;

/// A constraint at one point. It is a sum of convex functions of one variable each.
pub struct Constraint {
    pub value: f64,
    pub gradient: Vector,
    /// The diagonal of its Hessian.
    pub curvature: Vector,
}

/// A point strictly inside.
struct Point {
    x: Vector,
    constraints: Vec<Constraint>,
    /// The distance from each lower bound, then each upper bound, then each constraint.
    slacks: Vector,
}

impl Program<'_> {
    /// The minimum, found from a `start` strictly inside; `None` if it is not inside.
    /// Where rounding ends the search early, the result is the best feasible point reached.
    pub fn minimize(&self, start: Vector) -> Option<Vector> {
        let mut point = self.inside(start)?;
        let mut barrier = FIRST_BARRIER;
        let mut multipliers = point.slacks.map(|slack| barrier / slack);
        for _ in 0..MAX_STEPS {
            let pull = point.slacks.map(|slack| barrier / slack);
            let stiffness = multipliers.component_div(&point.slacks);
            let descent = point.spread(&pull) - &self.hessian * &point.x - &self.linear;
            let Some(newton) = self.newton_matrix(&point, &multipliers, &stiffness).cholesky() else { break };
            let step = newton.solve(&descent);
            let decrement = descent.dot(&step);

            let target = pull - stiffness.component_mul(&point.slack_change(&step));
            multipliers.zip_apply(&target, |multiplier, target| *multiplier = target.max(0.01 * *multiplier));
            let next = self.line_search(&point, &step, decrement, barrier);
            if decrement <= barrier || next.is_none() {
                if barrier <= LAST_BARRIER {
                    return Some(next.unwrap_or(point).x);
                }
                barrier *= 0.1;
            }
            point = next.unwrap_or(point);
        }
        Some(point.x)
    }

    fn inside(&self, x: Vector) -> Option<Point> {
        let constraints: Vec<Constraint> = self.constraints.iter().map(|constraint| constraint(&x)).collect();
        let bounds = x.iter().copied().chain(x.iter().map(|x| 1.0 - x));
        let slacks = Vector::from_vec(bounds.chain(constraints.iter().map(|constraint| -constraint.value)).collect());
        slacks.iter().all(|&slack| slack > 0.0).then_some(Point { x, constraints, slacks })
    }

    fn newton_matrix(&self, point: &Point, multipliers: &Vector, stiffness: &Vector) -> Matrix {
        let n = point.x.len();
        let mut matrix = self.hessian.clone();
        let mut diagonal = stiffness.rows(0, n) + stiffness.rows(n, n);
        for (k, constraint) in point.constraints.iter().enumerate() {
            matrix.ger(stiffness[2 * n + k], &constraint.gradient, &constraint.gradient, 1.0);
            diagonal += &constraint.curvature * multipliers[2 * n + k];
        }
        matrix.set_diagonal(&(matrix.diagonal() + diagonal));
        matrix
    }

    /// Armijo's rule on the objective less `barrier` times the logarithms of the slacks.
    fn line_search(&self, from: &Point, step: &Vector, decrement: f64, barrier: f64) -> Option<Point> {
        let slope = (&self.hessian * &from.x + &self.linear).dot(step);
        let curvature = (&self.hessian * step).dot(step);
        let shrinking = -from.slack_change(step).component_div(&from.slacks).min();
        let longest = 0.99 / shrinking.max(0.99);
        (0..40).map(|halvings| longest * 0.5_f64.powi(halvings)).find_map(|length| {
            let to = self.inside(&from.x + step * length)?;
            let ratios = to.slacks.component_div(&from.slacks);
            let change = length * (slope + 0.5 * length * curvature) - barrier * ratios.map(f64::ln).sum();
            (ratios.min() > 0.005 && change <= -1e-4 * length * decrement).then_some(to)
        })
    }
}

impl Point {
    /// The change of every slack along `step`, to first order.
    fn slack_change(&self, step: &Vector) -> Vector {
        let bounds = step.iter().copied().chain(step.iter().map(|step| -step));
        Vector::from_vec(bounds.chain(self.constraints.iter().map(|c| -c.gradient.dot(step))).collect())
    }

    /// The sum of the slacks' gradients, weighted.
    fn spread(&self, weights: &Vector) -> Vector {
        let n = self.x.len();
        let of_bounds = weights.rows(0, n) - weights.rows(n, n);
        self.constraints.iter().enumerate().fold(of_bounds, |sum, (k, c)| sum - &c.gradient * weights[2 * n + k])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn vector<const N: usize>(entries: [f64; N]) -> Vector {
        Vector::from_row_slice(&entries)
    }

    #[test]
    fn the_nearest_point_of_the_box_is_found() {
        let program =
            Program { hessian: Matrix::identity(3, 3), linear: vector([1.0, -0.3, -2.0]), constraints: Vec::new() };
        assert!((program.minimize(vector([0.5; 3])).unwrap() - vector([0.0, 0.3, 1.0])).amax() < 1e-9);
    }

    #[test]
    fn a_linear_objective_stops_at_a_curved_constraint() {
        let disc = |x: &Vector| Constraint { value: x.dot(x) - 1.0, gradient: x * 2.0, curvature: vector([2.0; 2]) };
        let program =
            Program { hessian: Matrix::zeros(2, 2), linear: vector([-0.3, -0.4]), constraints: vec![Box::new(disc)] };
        assert!((program.minimize(vector([0.9, 0.01])).unwrap() - vector([0.6, 0.8])).amax() < 1e-8);
        assert!(program.minimize(vector([0.9, 0.9])).is_none());
    }
}
