//! How a plan bears a load it was not made for.

use serde::{Deserialize, Serialize};

use crate::dynamics::{Plant, damping_ratio_min};
use crate::numerics::Matrix;
use crate::study::fast_charge::Dispatch;
use crate::study::{Study, Worker};
use crate::{Progress, Result};

/// Keeps the rates and the gain K, and raises all other load by the inputs' `load_rise_percent`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Robustness(pub Dispatch);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RobustnessReport {
    pub load_rise_percent: f64,
    pub planned: Condition,
    /// An error if the feeder cannot carry the raised load at all.
    pub raised: Result<Condition>,
}

/// The feeder and its stations under one load.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Condition {
    /// Unset if the closed loop is unstable.
    pub h2: Option<f64>,
    pub damping_ratio_min: f64,
    pub vsi_min: f64,
    pub v_min_pu: f64,
}

impl Study for Robustness {
    type Output = RobustnessReport;
    const NAME: &'static str = "robustness";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<RobustnessReport> {
        let (plant, station_kw) = self.0.plant()?;
        let gain = plant.lqr(&plant.settle(&station_kw)?)?.gain;
        progress.report(0.2, "Checking the planned load");
        let planned = condition(&plant, &station_kw, &gain)?;
        progress.report(0.6, "Checking the raised load");
        let load_rise_percent = self.0.charging.load_rise_percent;
        let raised = plant.on(plant.network.with_load_scaled(1.0 + load_rise_percent / 100.0));
        let raised = raised.and_then(|plant| condition(&plant, &station_kw, &gain));
        Ok(RobustnessReport { load_rise_percent, planned, raised })
    }
}

fn condition(plant: &Plant, station_kw: &[f64], gain: &Matrix) -> Result<Condition> {
    let point = plant.settle(station_kw)?;
    let model = plant.linearize(&point)?;
    Ok(Condition {
        h2: model.h2_under(Some(gain)),
        damping_ratio_min: damping_ratio_min(model.closed_loop(Some(gain)))?,
        vsi_min: plant.vsi_min(&point),
        v_min_pu: point.v_min_pu(),
    })
}
