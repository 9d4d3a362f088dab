//! Least-cost charging of cars on a tree, in time linear in the cars and in the buses.
//!
//! Each car is a chain: its level in one piece of time depends only on the piece before. Cars meet
//! only in [`Row`]s, which limit or price the flow into a node, or the voltage drop down to it. An
//! interior-point method (`interior`) solves the whole as one quadratic program. For each of its
//! steps it eliminates every car along its chain (`chain`), and then the rows from the leaves of
//! the tree to its root (`along_tree`, `front`), or all at once where they follow no tree (`weighted`).
//! What is too wide for that goes to Clarabel (`general`).
//! A charging curve is first made into something convex (`ceiling`, `within_curves`).

mod along_tree;
mod banded;
mod ceiling;
mod chain;
mod columns;
mod coupling;
mod equalities;
mod front;
mod general;
mod interior;
mod one_way;
mod point;
mod problem;
mod program;
mod restart;
mod smooth;
mod solution;
mod tapered;
#[cfg(test)]
mod tests;
mod tree;
mod two_way;
mod weighted;
mod within_curves;

pub(super) use ceiling::Ceiling;
pub(super) use problem::{CarBlock, PieceTerms, Powers, Problem};
pub(crate) use problem::{Peak, Quantity, Row, Smoothing};
pub(super) use restart::{Mark, Restart};
pub(super) use solution::{Precision, Solution};
pub(crate) use tree::Tree;

use super::taper::Affine;
use crate::Result;
use crate::schedule::{Convergence, Status};
use interior::{Iterate, SolverSnapshot};
use point::Variable;
use program::StandardForm;
use restart::StartSize;

/// A full solve leaves its restart where the gap is about this share of the costs.
const RESTART_GAP: f64 = 3e-5;

/// A program on its way through the interior-point method.
struct Attempts {
    program: StandardForm,
    variables: Vec<Variable>,
    precision: Precision,
    iterations: usize,
}

/// Where an attempt ended.
struct Reached {
    values: Vec<f64>,
    status: Status,
    gap: f64,
    /// From where to set out again.
    restart: SolverSnapshot,
    sizing: StartSize,
}

impl Problem<'_> {
    /// `restart` must come from the same cars. Fails only if the problem is too large.
    pub fn solve(&self, precision: Precision, restart: Option<Restart>) -> Result<Solution> {
        match self.cars.iter().any(|car| car.ceiling.is_some()) {
            true => self.solve_within_curves(precision, restart),
            false => self.solve_convex(precision, restart),
        }
    }

    /// It heeds the cars' lines, and not their ceilings.
    fn solve_convex(&self, precision: Precision, restart: Option<Restart>) -> Result<Solution> {
        let by_clarabel = || general::solve(self);
        if let Some(solution) = general::is_quicker(self).then(by_clarabel).flatten() {
            return Ok(solution);
        }
        let solution = self.solve_by_structure(precision, restart)?;
        let stalled = precision == Precision::Full && solution.convergence.status != Status::Solved;
        Ok((stalled && general::can_take(self)).then(by_clarabel).flatten().unwrap_or(solution))
    }

    fn solve_by_structure(&self, precision: Precision, restart: Option<Restart>) -> Result<Solution> {
        let usual =
            if self.cars.iter().any(|car| car.smoothing.is_some()) { StartSize::Smoothed } else { StartSize::Ordinary };
        let sizing = restart.as_ref().map_or(usual, |restart| restart.sizing);
        let (program, variables, start) = self.lay_out(restart.filter(|_| !self.is_weighted()))?;
        if variables.is_empty() {
            let cars = program.powers(self.cars, &[]);
            return Ok(Solution { cars, convergence: Convergence::TRIVIAL, restart: None });
        }
        let mut attempts = Attempts { program, variables, precision, iterations: 0 };
        let Reached { values, status, gap, restart: snapshot, sizing } =
            attempts.hopeful(start, sizing).unwrap_or_else(|| attempts.cautious());
        let Attempts { program, variables, iterations, .. } = attempts;
        Ok(Solution {
            cars: program.powers(self.cars, &values),
            convergence: Convergence { status, gap, iterations },
            restart: Some(Restart { snapshot, sizing, program, variables }),
        })
    }

    /// The program, and if the restart has the same rows, its point there. With other rows it
    /// may be far from meeting a new one, and its gradients hold the multiplier of each old one.
    fn lay_out(&self, restart: Option<Restart>) -> Result<(StandardForm, Vec<Variable>, Option<SolverSnapshot>)> {
        if let Some(restart) = restart {
            let row_points = restart.row_points();
            let Restart { snapshot, mut program, mut variables, .. } = restart;
            if program.move_rows(self, &mut variables) {
                let start = row_points.carry_over(snapshot, &program, &variables);
                return Ok((program, variables, Some(start)));
            }
        }
        StandardForm::new(self).map(|(program, variables)| (program, variables, None))
    }
}

impl Attempts {
    /// Long steps from the `start`, or from the centre unless that has jammed before. `None` if they fail.
    fn hopeful(&mut self, start: Option<SolverSnapshot>, sizing: StartSize) -> Option<Reached> {
        let mut iterate =
            Iterate::hopeful(start.or_else(|| (sizing != StartSize::Tight).then(|| self.centre(sizing)))?);
        if !self.approach(&mut iterate, sizing) {
            self.iterations += iterate.iterations;
            return None;
        }
        let reached = self.finish(iterate, sizing);
        (self.precision != Precision::Full || reached.status == Status::Solved).then_some(reached)
    }

    /// Short steps from a start sized for shortfall, to wherever they lead.
    fn cautious(&mut self) -> Reached {
        let mut iterate = Iterate::cautious(self.centre(StartSize::Tight));
        self.approach(&mut iterate, StartSize::Tight);
        self.finish(iterate, StartSize::Tight)
    }

    fn centre(&self, sizing: StartSize) -> SolverSnapshot {
        SolverSnapshot::centred(&self.program, &self.variables, self.costs(sizing))
    }

    /// Steps to the point that is kept as a restart, and tells whether it got there.
    fn approach(&mut self, iterate: &mut Iterate, sizing: StartSize) -> bool {
        let gap = if let Precision::Rough(gap) = self.precision { gap } else { RESTART_GAP };
        let gap = gap * self.costs(sizing);
        iterate.approach(&mut self.program, gap)
    }

    fn finish(&mut self, mut iterate: Iterate, sizing: StartSize) -> Reached {
        if let Precision::Rough(gap) = self.precision {
            self.iterations += iterate.iterations;
            let (values, restart) = iterate.stop();
            return Reached { values, status: Status::Stalled, gap, restart, sizing };
        }
        let restart = iterate.at.clone();
        let (values, status, gap) = iterate.finish(&mut self.program, &self.variables);
        self.iterations += iterate.iterations;
        Reached { values, status, gap, restart, sizing }
    }

    fn costs(&self, sizing: StartSize) -> f64 {
        match sizing {
            StartSize::Ordinary => self.program.cost_scale,
            StartSize::Smoothed => 10.0 * self.program.cost_scale,
            StartSize::Tight => 200.0 * self.program.cost_scale,
        }
    }
}
