//! A small convex program, by a primal-dual interior-point method that stays feasible:
//!
//! ```text
//! minimize ½·xᵀHx + gᵀx   over 0 ≤ x ≤ 1,   with each constraint c(x) ≤ 0
//! ```
//!
//! However the iteration ends, a point counts as the minimum only if its duality gap proves it.

use super::{Matrix, Vector};

const MAX_STEPS: usize = 300;
const FIRST_BARRIER: f64 = 0.1;
const LAST_BARRIER: f64 = 1e-12;
/// The largest duality gap of a minimum, as a share of 1 plus the objective's size.
const MAX_GAP: f64 = 1e-7;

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

/// A search that ended without the minimum.
#[derive(Debug, PartialEq)]
pub struct Unfinished {
    pub cause: Halt,
    /// The last point, which is feasible. Unset if the start was not.
    pub reached: Option<Vector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The start is not strictly inside the bounds and the constraints.
    StartOutside,
    /// The program or a step holds a NaN or an infinity.
    NotFinite,
    /// The Newton matrix is not positive definite.
    Singular,
    /// The line search finds no descent, or the barrier is spent with the gap still open.
    Stalled,
    IterationLimit,
}

/// A point strictly inside.
struct Point {
    x: Vector,
    constraints: Vec<Constraint>,
    /// The distance from each lower bound, then each upper bound, then each constraint.
    slacks: Vector,
}

impl Program<'_> {
    /// The minimum, found from a `start` strictly inside.
    pub fn minimize(&self, start: Vector) -> Result<Vector, Unfinished> {
        self.minimize_within(start, MAX_STEPS)
    }

    fn minimize_within(&self, start: Vector, max_steps: usize) -> Result<Vector, Unfinished> {
        let mut point = self.inside(start).map_err(|cause| Unfinished { cause, reached: None })?;
        let mut barrier = FIRST_BARRIER;
        let mut multipliers = point.slacks.map(|slack| barrier / slack);
        let (mut lower_bound, mut cause) = (f64::NEG_INFINITY, Halt::IterationLimit);
        for _ in 0..max_steps {
            let (step, decrement) = match self.newton_step(&point, &mut multipliers, barrier) {
                Ok(newton) => newton,
                Err(fault) => {
                    cause = fault;
                    break;
                }
            };
            let next = self.line_search(&point, &step, decrement, barrier);
            let barrier_is_spent = decrement <= barrier || next.is_none();
            point = next.unwrap_or(point);
            lower_bound = lower_bound.max(self.lower_bound(&point, &multipliers));
            if barrier_is_spent {
                if barrier <= LAST_BARRIER {
                    cause = Halt::Stalled;
                    break;
                }
                barrier *= 0.1;
            }
        }
        // Close to the minimum, rounding may well spoil a step. That is no failure if the gap is closed.
        let objective = (&self.hessian * &point.x * 0.5 + &self.linear).dot(&point.x);
        if (objective - lower_bound) / (1.0 + objective.abs()) <= MAX_GAP {
            Ok(point.x)
        } else {
            Err(Unfinished { cause, reached: Some(point.x) })
        }
    }

    /// No feasible point has a lower objective: the least of the Lagrangian's tangent over the box.
    fn lower_bound(&self, point: &Point, multipliers: &Vector) -> f64 {
        let mut gradient = &self.hessian * &point.x + &self.linear;
        let mut lagrangian = 0.5 * (&gradient + &self.linear).dot(&point.x);
        for (constraint, &multiplier) in point.constraints.iter().zip(multipliers.iter().skip(2 * point.x.len())) {
            lagrangian += multiplier * constraint.value;
            gradient += &constraint.gradient * multiplier;
        }
        lagrangian - gradient.zip_map(&point.x, |slope, x| slope * if slope > 0.0 { x } else { x - 1.0 }).sum()
    }

    fn inside(&self, x: Vector) -> Result<Point, Halt> {
        let constraints: Vec<Constraint> = self.constraints.iter().map(|constraint| constraint(&x)).collect();
        let bounds = x.iter().copied().chain(x.iter().map(|x| 1.0 - x));
        let slacks = Vector::from_vec(bounds.chain(constraints.iter().map(|constraint| -constraint.value)).collect());
        finite(slacks.as_slice())?;
        slacks.iter().all(|&slack| slack > 0.0).then_some(Point { x, constraints, slacks }).ok_or(Halt::StartOutside)
    }

    /// Newton's step for this barrier, and its decrement. The multipliers take their part of it.
    fn newton_step(&self, point: &Point, multipliers: &mut Vector, barrier: f64) -> Result<(Vector, f64), Halt> {
        let pull = point.slacks.map(|slack| barrier / slack);
        let stiffness = multipliers.component_div(&point.slacks);
        let descent = point.spread(&pull) - &self.hessian * &point.x - &self.linear;
        let matrix = self.newton_matrix(point, multipliers, &stiffness);
        finite(matrix.as_slice())?;
        let step = matrix.cholesky().ok_or(Halt::Singular)?.solve(&descent);
        let decrement = descent.dot(&step);
        finite(&[decrement])?;
        let target = pull - stiffness.component_mul(&point.slack_change(&step));
        multipliers.zip_apply(&target, |multiplier, target| *multiplier = target.max(0.01 * *multiplier));
        Ok((step, decrement))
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
            let to = self.inside(&from.x + step * length).ok()?;
            let ratios = to.slacks.component_div(&from.slacks);
            let change = length * (slope + 0.5 * length * curvature) - barrier * ratios.map(f64::ln).sum();
            (ratios.min() > 0.005 && change <= -1e-4 * length * decrement).then_some(to)
        })
    }
}

fn finite(values: &[f64]) -> Result<(), Halt> {
    if values.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(Halt::NotFinite) }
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

    /// Its minimum is −0.5, at (0.6, 0.8).
    fn on_a_disc() -> Program<'static> {
        let disc = |x: &Vector| Constraint { value: x.dot(x) - 1.0, gradient: x * 2.0, curvature: vector([2.0; 2]) };
        Program { hessian: Matrix::zeros(2, 2), linear: vector([-0.3, -0.4]), constraints: vec![Box::new(disc)] }
    }

    const START: [f64; 2] = [0.9, 0.01];

    fn stuck_at_the_start(cause: Halt) -> Result<Vector, Unfinished> {
        Err(Unfinished { cause, reached: Some(vector(START)) })
    }

    #[test]
    fn a_linear_objective_stops_at_a_curved_constraint() {
        assert!((on_a_disc().minimize(vector(START)).unwrap() - vector([0.6, 0.8])).amax() < 1e-8);
    }

    #[test]
    fn a_start_outside_or_on_the_edge_is_refused() {
        for start in [[0.9, 0.9], [0.0, 0.5]] {
            assert_eq!(
                on_a_disc().minimize(vector(start)),
                Err(Unfinished { cause: Halt::StartOutside, reached: None })
            );
        }
    }

    #[test]
    fn too_few_steps_are_a_failure_unless_they_reach_the_minimum() {
        let (program, mut failures) = (on_a_disc(), 0);
        for steps in 0..40 {
            match program.minimize_within(vector(START), steps) {
                Ok(x) => assert!(program.linear.dot(&x) <= -0.5 + 1.5 * MAX_GAP, "{steps} steps: {x}"),
                Err(Unfinished { cause, reached }) => {
                    assert_eq!(cause, Halt::IterationLimit);
                    assert!(reached.unwrap().norm() < 1.0);
                    failures += 1;
                }
            }
        }
        assert!((5..30).contains(&failures), "{failures}");
    }

    #[test]
    fn a_line_search_that_cannot_move_is_a_failure() {
        let mut program = on_a_disc();
        program.constraints.push(Box::new(|x| Constraint {
            value: if *x == vector(START) { -1.0 } else { 1.0 },
            gradient: Vector::zeros(2),
            curvature: Vector::zeros(2),
        }));
        assert_eq!(program.minimize(vector(START)), stuck_at_the_start(Halt::Stalled));
    }

    #[test]
    fn a_newton_matrix_that_cannot_be_factored_is_a_failure() {
        let concave = Program { hessian: Matrix::identity(2, 2) * -100.0, ..on_a_disc() };
        assert_eq!(concave.minimize(vector(START)), stuck_at_the_start(Halt::Singular));
    }

    #[test]
    fn a_value_that_is_not_finite_is_a_failure_wherever_it_is() {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let constrained = |value, slope, curvature| {
                let constraint = move |_: &Vector| Constraint {
                    value,
                    gradient: vector([slope; 2]),
                    curvature: vector([curvature; 2]),
                };
                Program { constraints: vec![Box::new(constraint)], ..on_a_disc() }
            };
            for program in [
                Program { linear: vector([bad, 0.0]), ..on_a_disc() },
                Program { hessian: Matrix::from_element(2, 2, bad), ..on_a_disc() },
                constrained(bad, 0.0, 0.0),
                constrained(-1.0, bad, 0.0),
                constrained(-1.0, 0.0, bad),
            ] {
                assert_eq!(program.minimize(vector(START)).unwrap_err().cause, Halt::NotFinite, "{bad}");
            }
        }
    }
}
