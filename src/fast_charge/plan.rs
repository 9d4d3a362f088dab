//! The optimized rates, with what they do for the drivers, the stations and the feeder.

use serde::{Deserialize, Serialize};

use super::candidate::Iteration;
use super::problem::Problem;
use super::{Algorithm, FastCharging, Offer};
use crate::grid::{Extremes, least};
use crate::{Progress, Result};

/// The result of Algorithm 1 or 2. H2 values are squared norms: the cost of every car plugging in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    pub algorithm: Algorithm,
    /// In input order.
    pub requests: Vec<PlannedRequest>,
    /// The sum of all incentives.
    pub incentive: f64,
    /// Whether the budget is spent.
    pub budget_binds: bool,
    /// The weighted sum of the three terms, each scaled to run from 0 to 1.
    pub objective: f64,
    /// False if the search stopped while it still expected a gain, or the solver failed on its last
    /// step. The rates then keep their bounds and the budget, but better ones may exist.
    pub converged: bool,
    /// The starting point, then each step.
    pub history: Vec<Iteration>,
    /// Unset if the stations are unstable under PI control alone.
    pub h2_pi_demand: Option<f64>,
    pub h2_lqr_demand: f64,
    pub h2_lqr_optimal: f64,
    pub vsi_min_demand: f64,
    pub vsi_min: f64,
    pub vsi_min_bus: String,
    pub v_min_demand_pu: f64,
    pub v_min_pu: f64,
    /// In the feeder's order.
    pub buses: Vec<PlannedBus>,
    /// On a feeder with phases, by its unbalanced flow at these rates. Every voltage above is then that of the lowest phase.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phases: Option<Extremes>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlannedRequest {
    pub station: String,
    pub bus: String,
    #[serde(flatten)]
    pub offer: Offer,
}

/// A bus with no cars, with every car at its demand, and at the optimized rates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlannedBus {
    pub id: String,
    pub v_idle_pu: f64,
    pub v_demand_pu: f64,
    pub v_pu: f64,
    pub vsi_idle: f64,
    pub vsi_demand: f64,
    pub vsi: f64,
}

impl Plan {
    /// Solves the problem that was made of `inputs` under their weights, from `start_kw` if that has a rate for each request.
    pub(crate) fn find(problem: &Problem, inputs: &FastCharging, start_kw: &[f64], progress: Progress) -> Result<Self> {
        let (plant, demand) = (&problem.plant, &problem.at_demand);
        let solution = problem.solve(inputs.weights(), start_kw, progress)?;

        let requests = inputs.requests.iter().zip(&solution.power_kw).zip(&problem.ports);
        let requests = requests.map(|((request, &kw), port)| PlannedRequest {
            station: request.station.clone(),
            bus: inputs.stations[port.station].bus.clone(),
            offer: port.demand.offer(kw),
        });
        let points = [plant.idle(), &demand.point, &solution.regulated.point];
        let vsi = points.map(|point| plant.vsi(point));
        let buses = plant.network.ids.iter().enumerate().map(|(bus, id)| {
            let [v_idle_pu, v_demand_pu, v_pu] = points.map(|point| point.voltages[bus].norm());
            let [vsi_idle, vsi_demand, vsi] = vsi.each_ref().map(|vsi| vsi[bus]);
            PlannedBus { id: id.clone(), v_idle_pu, v_demand_pu, v_pu, vsi_idle, vsi_demand, vsi }
        });
        let weakest = least(vsi[2].iter().copied());
        let last = solution.last;
        Ok(Self {
            algorithm: inputs.algorithm,
            requests: requests.collect(),
            incentive: last.incentive,
            budget_binds: inputs.budget.is_some_and(|budget| last.incentive >= budget * (1.0 - 1e-4)),
            objective: last.objective,
            converged: solution.converged,
            h2_pi_demand: problem.h2_pi_demand(),
            h2_lqr_demand: demand.lqr.h2,
            h2_lqr_optimal: last.h2,
            vsi_min_demand: plant.vsi_min(&demand.point),
            vsi_min: last.vsi_min,
            vsi_min_bus: plant.network.ids[weakest].clone(),
            v_min_demand_pu: demand.point.v_min_pu(),
            v_min_pu: solution.regulated.point.v_min_pu(),
            buses: buses.collect(),
            history: solution.history,
            phases: None,
        })
    }

    /// Each request's offer.
    pub fn offers(&self) -> Vec<Offer> {
        self.requests.iter().map(|request| request.offer).collect()
    }

    /// Each request's rate, as the other studies and a warm start take them.
    pub fn power_kw(&self) -> Vec<f64> {
        self.requests.iter().map(|request| request.offer.power_kw).collect()
    }
}
