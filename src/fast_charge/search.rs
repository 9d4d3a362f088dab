//! The main loop of Algorithms 1 and 2: a curvature-scaled step within the bounds, then Armijo's
//! search along it, with the controller designed anew at every point.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::problem::{Port, Problem, Regulated, strains};
use super::step::{Model, Step};
use crate::{Progress, Result};

const MAX_STEPS: usize = 50;
const MAX_HALVINGS: i32 = 12;
/// A step that promises less than this is the last: it leaves about a thousandth of it to gain.
const LAST_GAIN: f64 = 1e-8;
/// A step that promises less than this is not taken.
const NO_GAIN: f64 = 1e-11;
/// How far the residuals of the Riccati equation may move the objective.
const NOISE: f64 = 1e-9;
/// A search that ends with more than this still promised has not converged.
const UNFINISHED_GAIN: f64 = 1e-6;
/// Where the objective does not care, this slight pull keeps a car at its demand, and unpaid.
const TIE_BREAK: f64 = 1e-5;

/// One point on the way to the optimum.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    pub objective: f64,
    pub h2: f64,
    /// The sum of all incentives.
    pub incentive: f64,
    pub vsi_min: f64,
}

/// Rates with all that the objective needs to know of them.
pub(super) struct Candidate {
    /// Of each request's demand.
    pub shares: Vec<f64>,
    pub regulated: Rc<Regulated>,
    /// Each bus's weight·(1 − VSI).
    pub strains: Vec<f64>,
    pub record: Iteration,
    /// The objective with the tie-break.
    merit: f64,
}

pub(crate) struct Solution {
    /// For each request.
    pub power_kw: Vec<f64>,
    pub(super) regulated: Rc<Regulated>,
    pub last: Iteration,
    pub history: Vec<Iteration>,
    pub converged: bool,
}

/// A problem under one choice of weights.
pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    /// On J1, J2 and J3 as they are, unscaled.
    pub weights: [f64; 3],
}

impl Problem {
    /// Minimizes under weights on damping, incentives and voltage, from `start_kw` if that fits.
    pub fn solve(&self, weights: [f64; 3], start_kw: &[f64], progress: Progress) -> Result<Solution> {
        let search = Search { problem: self, weights: std::array::from_fn(|k| weights[k] * self.scales[k].factor) };
        let mut current = search.start(start_kw)?;
        let (mut history, mut converged) = (vec![current.record], false);
        for steps in 0..MAX_STEPS {
            progress.report(1.0 - 0.5_f64.powi(steps as i32), "Improving the rates");
            let Step { shares: target, gain, failure } = Model::at(&search, &current)?.minimize();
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

impl Search<'_> {
    /// What a request's whole share takes off the merit: nothing if J2 pulls at it already.
    pub fn tie_break(&self, port: &Port) -> f64 {
        if self.weights[1] * port.penalty() > 0.0 { 0.0 } else { TIE_BREAK / self.problem.ports.len() as f64 }
    }

    /// The given rates moved within the bounds if they will do, and otherwise the highest allowed.
    fn start(&self, start_kw: &[f64]) -> Result<Candidate> {
        let ports = &self.problem.ports;
        let given = ports.iter().zip(start_kw).map(|(port, kw)| (kw / port.demand.kw).max(port.least).min(port.most));
        let warm = Some(given.collect::<Vec<_>>())
            .filter(|shares| start_kw.len() == ports.len() && self.problem.is_affordable(shares))
            .and_then(|shares| self.evaluate(shares, None).ok());
        warm.map_or_else(|| self.evaluate(ports.iter().map(|port| port.most).collect(), None), Ok)
    }

    /// Armijo's rule: the longest of the halved steps that delivers a part of the gain it promises.
    fn toward(&self, target: &[f64], gain: f64, from: &Candidate) -> Option<Candidate> {
        let lengths = (0..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings));
        lengths.take_while(|length| length * gain > NO_GAIN).find_map(|length| {
            let shares = target.iter().zip(&from.shares).map(|(to, from)| to + (1.0 - length) * (from - to));
            let trial = self.evaluate(shares.collect(), Some(&from.regulated)).ok()?;
            (trial.merit <= from.merit - 0.1 * length * gain + NOISE).then_some(trial)
        })
    }

    fn evaluate(&self, shares: Vec<f64>, nearby: Option<&Rc<Regulated>>) -> Result<Candidate> {
        let problem = self.problem;
        let regulated = problem.regulate(&shares, nearby)?;
        let vsi = problem.plant.vsi(&regulated.point);
        let (h2, vsi_min) = (regulated.lqr.h2, vsi.iter().copied().fold(f64::INFINITY, f64::min));
        let ports = || problem.ports.iter().zip(&shares);
        let j2 = ports().map(|(port, share)| port.penalty() * (1.0 - share).powi(2)).sum();
        let strains: Vec<f64> = strains(&problem.bus_weights, &vsi).collect();
        let terms = [h2, j2, strains.iter().copied().fold(f64::MIN, f64::max)];
        let objective = (0..3).fold(0.0, |sum, k| sum + self.weights[k] * (terms[k] - problem.scales[k].best));
        Ok(Candidate {
            record: Iteration { objective, h2, incentive: problem.incentive(&shares), vsi_min },
            merit: objective - ports().map(|(port, share)| self.tie_break(port) * share).sum::<f64>(),
            shares,
            regulated,
            strains,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::interior::Cause;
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
        for (incentive_weight, cause) in [(-1e6, Cause::Singular), (f64::NAN, Cause::NotFinite)] {
            let search = Search { problem: &problem, weights: [0.0, incentive_weight, 0.0] };
            let step = Model::at(&search, &search.start(&[]).unwrap()).unwrap().minimize();
            assert_eq!(step.failure, Some(cause));
            assert!(
                step.shares.iter().all(|share| (0.85..=1.0).contains(share)) && problem.is_affordable(&step.shares)
            );
        }
    }
}
