//! Sparse linear programs on bounded variables, in which pairs of sums may also be held within discs:
//!
//! ```text
//! minimize cᵀx   subject to   low ≤ x ≤ high,   G·x + s = h,   each s zero, not negative, or in a second-order cone
//! ```
//!
//! A primal-dual interior-point method (`steps`) keeps the bounds out of its linear system (`normal`), which leaves one
//! unknown for each row. That makes it several times quicker than Clarabel on the many small programs of online
//! control. Clarabel takes a program on which it stalls, and is its oracle in the tests.

mod cone;
mod normal;
mod program;
mod steps;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SecondOrderConeT, SolverStatus, ZeroConeT,
};

pub use program::Conic;

impl Conic {
    /// Values that cost at most about `gap` more than the least, or `None` if none were found.
    pub fn solve(&self, gap: f64) -> Option<Vec<f64>> {
        let from_low = steps::solve(self, gap).or_else(|| self.by_clarabel(gap))?;
        Some(
            from_low
                .iter()
                .zip(&self.width)
                .zip(&self.low)
                .map(|((x, &width), low)| low + x.clamp(0.0, width))
                .collect(),
        )
    }

    fn by_clarabel(&self, gap: f64) -> Option<Vec<f64>> {
        let (count, rows) = (self.variables(), self.rows.len());
        let mut cones = vec![Some(ZeroConeT(1)); rows];
        self.inequalities.iter().for_each(|&row| cones[row] = Some(NonnegativeConeT(1)));
        self.discs
            .iter()
            .for_each(|&row| cones[row..row + 3].clone_from_slice(&[Some(SecondOrderConeT(3)), None, None]));
        let cones = Vec::from_iter(cones.into_iter().flatten().chain([NonnegativeConeT(2 * count)]));

        let sums =
            (0..rows).flat_map(|row| self.sum(row).iter().map(move |&(variable, weight)| (row, variable, weight)));
        let bounds = (0..count).flat_map(|k| [(rows + 2 * k, k, -1.0), (rows + 2 * k + 1, k, 1.0)]);
        let (i, j, weights) = sums.chain(bounds).collect();
        let g = CscMatrix::new_from_triplets(rows + 2 * count, count, i, j, weights);
        let h = Vec::from_iter(self.rows.iter().map(|row| row.bound).chain(self.width.iter().flat_map(|&w| [0.0, w])));

        let settings =
            DefaultSettings { verbose: false, tol_gap_abs: gap, tol_gap_rel: 1e-10, ..DefaultSettings::default() };
        let mut solver =
            DefaultSolver::new(&CscMatrix::zeros((count, count)), &self.cost, &g, &h, &cones, settings).ok()?;
        solver.solve();
        matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved).then_some(solver.solution.x)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::numerics::Complex;

    #[test]
    fn finds_the_point_of_a_disc_that_lies_farthest_in_a_direction() {
        let mut program = Conic::default();
        let [x, y] = [-3.0, -4.0].map(|cost| program.variable(-9.0, 9.0, cost));
        program.within([(x, Complex::new(1.0, 0.0)), (y, Complex::new(0.0, 1.0))].into_iter(), 5.0);
        let found = program.solve(1e-9).unwrap();
        assert!((found[x] - 3.0).abs() < 1e-4 && (found[y] - 4.0).abs() < 1e-4, "{found:?}");
    }

    #[test]
    fn a_program_with_no_solution_has_no_answer() {
        let mut program = Conic::default();
        let x = program.variable(0.0, 1.0, 1.0);
        program.equal([(x, 1.0)], 2.0);
        assert_eq!(program.solve(1e-6), None);
    }

    /// Rows of every kind, all of which a random point meets.
    fn random_program(rng: &mut Rng) -> Conic {
        let (mut program, count) = (Conic::default(), rng.usize(6..40));
        let point: Vec<f64> = (0..count).map(|_| 4.0 * rng.f64()).collect();
        for (k, x) in point.iter().enumerate() {
            let add = if k < 2 { Conic::wide_variable } else { Conic::variable };
            add(&mut program, x - 3.0 * rng.f64(), x + 3.0 * rng.f64(), (rng.f64() - 0.5) * 10f64.powi(rng.i32(-2..3)));
        }
        for row in 0..count / 2 {
            let others = rng.choose_multiple((0..count).filter(|&k| k != row + 2), 3);
            let weighted = |k| (k, Complex::new(rng.f64() + 0.1, rng.f64() - 0.5));
            let sum: Vec<_> = others.into_iter().chain([row + 2]).map(weighted).collect();
            let value: Complex = sum.iter().map(|&(k, weight)| weight * point[k]).sum();
            let real = sum.iter().map(|&(k, weight)| (k, weight.re));
            match row % 3 {
                0 => program.equal(real, value.re),
                1 => program.at_most(real, value.re + rng.f64()),
                _ => program.within(sum.iter().copied(), value.norm() + rng.f64()),
            }
        }
        program
    }

    /// A gap of 10⁻⁶ is so near rounding that the method stalls on a few of these, and Clarabel takes over.
    #[test]
    fn agrees_with_clarabel() {
        let mut rng = Rng::with_seed(15);
        for case in 0..300 {
            let program = random_program(&mut rng);
            let cost = |x: Vec<f64>| x.iter().zip(&program.cost).map(|(x, cost)| x * cost).sum::<f64>();
            let theirs = program.by_clarabel(1e-7).map(cost).unwrap();
            let fine = program.solve(1e-6).map(|x| cost(x) - cost(program.low.clone()));
            for ours in [steps::solve(&program, 1e-4).map(cost), fine] {
                assert!(ours.is_some_and(|ours| (ours - theirs).abs() < 1e-4), "{case}: {ours:?} and {theirs}");
            }
        }
    }
}
