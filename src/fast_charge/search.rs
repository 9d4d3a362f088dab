//! The main loop of Algorithms 1 and 2: a curvature-scaled step within the bounds, then Armijo's
//! search along it, with the controller designed anew at every point.

use std::rc::Rc;

use super::candidate::{Candidate, Iteration, Search};
use super::problem::{Problem, Regulated};
use super::step::{LocalModel, ProposedStep};
use crate::{Progress, Result};

const MAX_STEPS: usize = 50;
/// A step that promises less than this is the last: it leaves about a thousandth of it to gain.
const LAST_GAIN: f64 = 1e-8;
/// A search that ends with more than this still promised has not converged.
const UNFINISHED_GAIN: f64 = 1e-6;

pub(crate) struct Solution {
    /// For each request.
    pub power_kw: Vec<f64>,
    pub(super) regulated: Rc<Regulated>,
    pub last: Iteration,
    pub history: Vec<Iteration>,
    pub converged: bool,
}

impl Problem {
    /// Minimizes under weights on damping, incentives and voltage, from `start_kw` if that fits.
    pub fn solve(&self, weights: [f64; 3], start_kw: &[f64], progress: Progress) -> Result<Solution> {
        let search = Search { problem: self, weights: std::array::from_fn(|k| weights[k] * self.scales[k].factor) };
        let mut current = search.start(start_kw)?;
        let (mut history, mut converged) = (vec![current.record], false);
        for steps in 0..MAX_STEPS {
            progress.report(1.0 - 0.5_f64.powi(steps as i32), "Improving the rates");
            let ProposedStep { shares: target, gain, failure } = LocalModel::at(&search, &current)?.minimize();
            // A step that the solver left unfinished is still worth trying, but proves nothing.
            converged = failure.is_none() && gain <= UNFINISHED_GAIN;
            let Some(next) = search.toward(&target, gain, &current) else { break };
            current = next;
            history.push(current.record);
            if gain <= LAST_GAIN {
                break;
            }
        }
        let Candidate { shares, regulated, record: last, .. } = current;
        self.latest.replace(Rc::clone(&regulated));
        Ok(Solution { power_kw: self.power_kw(&shares), regulated, last, history, converged })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::interior::Halt;
    use crate::scenario::examples::fast_charge::stations_3;
    use crate::scenario::examples::ieee33;

    const DAMPING_ALONE: [f64; 3] = [1.0, 0.0, 0.0];

    fn problem(budget: f64) -> Problem {
        let mut problem = Problem::new(&ieee33(), &stations_3(), &Default::default(), &[]).unwrap();
        problem.budget = Some(budget);
        problem
    }

    #[test]
    fn a_solver_that_cannot_start_leaves_valid_rates_that_have_not_converged() {
        assert!(problem(3.0).solve(DAMPING_ALONE, &[], Progress::SILENT).unwrap().converged);
        // Too small to hold any start. `Problem::new` would have pinned the rates instead.
        let problem = problem(1e-100);
        let solution = problem.solve(DAMPING_ALONE, &[], Progress::SILENT).unwrap();
        assert!(!solution.converged);
        assert_eq!((solution.power_kw, solution.last.incentive), (stations_3().demand_kw(), 0.0));
    }

    #[test]
    fn a_solver_that_fails_on_its_way_passes_on_its_cause_and_a_valid_step() {
        let problem = problem(3.0);
        for (incentive_weight, cause) in [(-1e6, Halt::Singular), (f64::NAN, Halt::NotFinite)] {
            let search = Search { problem: &problem, weights: [0.0, incentive_weight, 0.0] };
            let step = LocalModel::at(&search, &search.start(&[]).unwrap()).unwrap().minimize();
            assert_eq!(step.failure, Some(cause));
            assert!(
                step.shares.iter().all(|share| (0.85..=1.0).contains(share)) && problem.is_affordable(&step.shares)
            );
        }
    }
}
