//! The points that the search visits: the first, what each costs, and how far to go from one toward the next.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::problem::{Problem, Regulated, ScaledPort, strains};
use crate::Result;

const MAX_HALVINGS: i32 = 12;
/// A step that promises less than this is not taken.
const NO_GAIN: f64 = 1e-11;
/// How far the residuals of the Riccati equation may move the objective.
const NOISE: f64 = 1e-9;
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

/// A problem under one choice of weights.
pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    /// On J1, J2 and J3 as they are, unscaled.
    pub weights: [f64; 3],
}

impl Search<'_> {
    /// What a request's whole share takes off the merit: nothing if J2 pulls at it already.
    pub fn tie_break(&self, port: &ScaledPort) -> f64 {
        if self.weights[1] * port.penalty() > 0.0 { 0.0 } else { TIE_BREAK / self.problem.ports.len() as f64 }
    }

    /// The given rates moved within the bounds if they will do, and otherwise the highest allowed.
    pub(super) fn start(&self, start_kw: &[f64]) -> Result<Candidate> {
        let ports = &self.problem.ports;
        let given = ports.iter().zip(start_kw).map(|(port, kw)| (kw / port.demand.kw).max(port.least).min(port.most));
        let warm = Some(given.collect::<Vec<_>>())
            .filter(|shares| start_kw.len() == ports.len() && self.problem.is_affordable(shares))
            .and_then(|shares| self.evaluate(shares, None).ok());
        warm.map_or_else(|| self.evaluate(ports.iter().map(|port| port.most).collect(), None), Ok)
    }

    /// Armijo's rule: the longest of the halved steps that delivers a part of the gain it promises.
    pub(super) fn toward(&self, target: &[f64], gain: f64, from: &Candidate) -> Option<Candidate> {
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
