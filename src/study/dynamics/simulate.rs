//! The stations' response as cars come and go and the source sags.

use serde::{Deserialize, Serialize};

use super::WithPorts;
use crate::dynamics::{Plant, PortModel, Transient};
use crate::study::fast_charge::Dispatch;
use crate::study::{Study, Worker};
use crate::{Progress, Result};

/// A nonlinear time simulation. The events and the duration are those of the fast-charging inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Simulate {
    pub dispatch: Dispatch,
    /// One run for each.
    pub controls: Vec<Control>,
}

/// A controller and the rates it runs at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    PiAtDemand,
    LqrAtDemand,
    /// LQR at the dispatch's rates.
    LqrOptimized,
}

impl Control {
    pub fn label(self) -> &'static str {
        match self {
            Self::PiAtDemand => "PI at demand",
            Self::LqrAtDemand => "LQR at demand",
            Self::LqrOptimized => "LQR at the optimized rates",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulation {
    pub seconds: f64,
    pub runs: Vec<Run>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    pub control: Control,
    #[serde(flatten)]
    pub transient: Transient,
}

impl Simulate {
    /// All three runs.
    pub fn new(dispatch: Dispatch) -> Self {
        Self { dispatch, controls: vec![Control::PiAtDemand, Control::LqrAtDemand, Control::LqrOptimized] }
    }

    fn run_one(&self, plant: &Plant, control: Control, ports: PortModel, progress: Progress) -> Result<Run> {
        let charging = &self.dispatch.charging;
        let power_kw = if control == Control::LqrOptimized { &self.dispatch.power_kw } else { &charging.demand_kw() };
        let gain = match control {
            Control::PiAtDemand => None,
            _ => Some(plant.lqr(&plant.settle(&charging.station_kw(power_kw)?)?)?.gain),
        };
        let transient = plant.simulate(&charging.phases(power_kw)?, ports, gain.as_ref(), progress);
        Ok(Run { control, transient })
    }

    fn run_all(&self, ports: PortModel, progress: Progress) -> Result<Simulation> {
        let (plant, _) = self.dispatch.plant()?;
        plant.settle(&self.dispatch.charging.station_kw(&self.dispatch.charging.demand_kw())?)?;
        let share = |k: usize| k as f64 / self.controls.len() as f64;
        let run = |(k, &control)| self.run_one(&plant, control, ports, progress.part(share(k), share(k + 1)));
        let runs = self.controls.iter().enumerate().map(run).collect::<Result<_>>()?;
        Ok(Simulation { seconds: self.dispatch.charging.seconds_to_simulate(), runs })
    }
}

impl Study for Simulate {
    type Output = Simulation;
    const NAME: &'static str = "simulate";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<Simulation> {
        self.run_all(PortModel::Ideal, progress)
    }
}

impl Study for WithPorts<Simulate> {
    type Output = Simulation;
    const NAME: &'static str = "simulate-with-ports";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Simulation> {
        self.run_all(self.model(&self.dispatch.charging)?, progress)
    }
}
