//! Fast charging: the optimized rates and offers, and the controller that goes with them.

use std::cell::RefCell;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::on_phases::Check;
use super::{Detailed, Handler, Study, TakesDetails, Worker};
use crate::dynamics::{INPUTS, Plant, STATES, Variable};
use crate::fast_charge::{ChargingDetails, FastCharging, Plan, Problem, RateBounds};
use crate::grid::{Feeder, FeederDetails};
use crate::numerics::rows;
use crate::schedule::PlanDetails;
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[Handler::of::<Optimize>(), Handler::of::<Reoptimize>()];

/// Algorithm 1 or 2.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Optimize {
    pub feeder: Feeder,
    pub charging: FastCharging,
    /// For requests that may not take just any rate from the floor to their demand.
    #[serde(default)]
    pub bounds: Vec<RateBounds>,
    /// An earlier plan's rates, to start from. They save time, and are ignored if they do not fit.
    #[serde(default)]
    pub start_kw: Vec<f64>,
}

impl Optimize {
    pub fn new(feeder: Feeder, charging: FastCharging) -> Self {
        Self { feeder, charging, bounds: Vec::new(), start_kw: Vec::new() }
    }

    pub(super) fn problem(&self, details: &ChargingDetails) -> Result<Problem> {
        Problem::new(&self.feeder, &self.charging, details, &self.bounds)
    }

    pub(super) fn plan(&self, details: &ChargingDetails, progress: Progress) -> Result<Plan> {
        progress.report(0.0, "Designing the controller");
        Plan::find(&self.problem(details)?, &self.charging, &self.start_kw, progress.part(0.3, 1.0))
    }
}

impl Study for Optimize {
    type Output = Plan;
    const NAME: &'static str = "optimize";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<Plan> {
        self.plan(&ChargingDetails::default(), progress)
    }
}

impl TakesDetails for Optimize {
    const DETAILED_NAME: &'static str = "detailed-optimize";
    /// The small engine reads no script.
    const DETAILED_WORKER: Worker = Worker::Planner;

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<Plan> {
        let plan = self.plan(&details.charging, progress)?;
        match &details.feeder.phases {
            Some(phases) => Check::new(phases)?.plan(plan),
            None => Ok(plan),
        }
    }
}

impl Detailed<Optimize> {
    /// The stations with each car at its demand, as its curve caps that.
    pub fn at_demand(&self) -> Result<Dispatch> {
        Ok(Dispatch::at_demand(self.feeder.clone(), self.details.charging.at_demand(&self.charging)?))
    }

    /// The stations at the rates of this study's plan.
    pub fn dispatch(&self, plan: &Plan) -> Dispatch {
        let mut charging = self.charging.clone();
        for (request, planned) in charging.requests.iter_mut().zip(&plan.requests) {
            request.demand_kw = planned.offer.demand_kw;
        }
        Dispatch::new(self.feeder.clone(), charging, plan.power_kw())
    }

    /// All that is left when the weights and the start are taken out: what a `Problem` is made of.
    #[doc(hidden)]
    pub fn without_weights(&self) -> Self {
        let charging = FastCharging { incentive_weight: 0.0, voltage_weight: 0.0, ..self.charging.clone() };
        Self::new(Optimize { charging, start_kw: Vec::new(), ..self.study.clone() }, self.details.clone())
    }
}

/// The same study for a dashboard. Its thread keeps the last problem, so that new weights cost only the search.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reoptimize(pub Detailed<Optimize>);

impl Study for Reoptimize {
    type Output = Plan;
    const NAME: &'static str = "reoptimize";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<Plan> {
        thread_local!(static LAST: RefCell<Option<(Detailed<Optimize>, Rc<Problem>)>> = const { RefCell::new(None) });
        let (study, made_of) = (&self.0, self.0.without_weights());
        study.charging.validate_settings()?;
        progress.report(0.0, "Designing the controller");
        let kept = LAST.take().filter(|(last, _)| *last == made_of);
        let problem = kept.map_or_else(|| study.problem(&study.details.charging).map(Rc::new), |(_, kept)| Ok(kept))?;
        LAST.set(Some((made_of, Rc::clone(&problem))));
        Plan::find(&problem, &study.charging, &study.start_kw, progress.part(0.3, 1.0))
    }
}

/// Stations on a feeder with a rate for each car: what the studies of a plan start from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dispatch {
    pub feeder: Feeder,
    pub charging: FastCharging,
    /// For each request, as from [`Plan::power_kw`].
    pub power_kw: Vec<f64>,
}

impl Dispatch {
    pub fn new(feeder: Feeder, charging: FastCharging, power_kw: Vec<f64>) -> Self {
        Self { feeder, charging, power_kw }
    }

    /// Every car at the rate it asked for.
    pub fn at_demand(feeder: Feeder, charging: FastCharging) -> Self {
        Self { power_kw: charging.demand_kw(), feeder, charging }
    }

    /// The stations on the feeder, and the net power of each.
    pub(super) fn plant(&self) -> Result<(Plant, Vec<f64>)> {
        Ok((self.charging.plant(&self.feeder)?, self.charging.station_kw(&self.power_kw)?))
    }

    /// The same for a study that looks at ratings.
    pub(super) fn plant_with(&self, details: &FeederDetails) -> Result<(Plant, Vec<f64>)> {
        let (mut plant, station_kw) = self.plant()?;
        plant.network = plant.network.with_details(details);
        Ok((plant, station_kw))
    }
}

/// The reduced linear model and its LQR gain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Linearize(pub Dispatch);

/// x′ = A·x + B·u and u = −K·x, on deviations from equilibrium in per unit, with time in seconds.
/// Matrices are lists of rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinearModel {
    /// Such as `North.vdc`: the station, then the symbol.
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    /// What 1 pu of each state is, in volts, amperes, radians or radians a second.
    pub state_bases: Vec<f64>,
    pub input_bases: Vec<f64>,
    pub a: Vec<Vec<f64>>,
    pub b: Vec<Vec<f64>>,
    pub k: Vec<Vec<f64>>,
    /// The diagonal of Q.
    pub q: Vec<f64>,
    /// The diagonal of R.
    pub r: Vec<f64>,
    /// The state at the moment every car plugs in.
    pub x0: Vec<f64>,
    /// x0ᵀ·P·x0.
    pub h2: f64,
}

impl Study for Linearize {
    type Output = LinearModel;
    const NAME: &'static str = "linearize";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<LinearModel> {
        let (plant, station_kw) = self.0.plant()?;
        let lqr = plant.lqr(&plant.settle(&station_kw)?)?;
        let model = &lqr.model;
        let names = |variables: &[Variable]| {
            let stations = self.0.charging.stations.iter();
            stations.flat_map(|station| variables.iter().map(|v| format!("{}.{}", station.name, v.symbol))).collect()
        };
        Ok(LinearModel {
            states: names(&STATES),
            inputs: names(&INPUTS),
            state_bases: plant.converters.iter().flat_map(|converter| converter.state_bases().to_array()).collect(),
            input_bases: plant.converters.iter().flat_map(|converter| converter.input_bases().to_array()).collect(),
            a: rows(&model.system.dense()),
            b: rows(&model.inputs.dense()),
            k: rows(&lqr.gain),
            q: model.q.as_slice().to_vec(),
            r: model.r.as_slice().to_vec(),
            x0: model.x0.as_slice().to_vec(),
            h2: lqr.h2,
        })
    }
}

#[cfg(test)]
mod curve_tests;
#[cfg(test)]
mod tests;
