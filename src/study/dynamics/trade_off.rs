//! What damping and voltage cost in incentives.

use serde::{Deserialize, Serialize};

use crate::fast_charge::Algorithm;
use crate::schedule::PlanDetails;
use crate::study::fast_charge::Optimize;
use crate::study::{Detailed, Study, TakesDetails, Worker};
use crate::{Progress, Result};

/// The same optimization over a grid of weights. Its bounds and budget hold at every point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TradeOff(pub Optimize);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TradeOffCurve {
    /// By voltage weight, then by incentive weight. Algorithm 1 has only the voltage weight 0.
    /// Weights at which the search does not converge have no point.
    pub points: Vec<TradeOffPoint>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TradeOffPoint {
    pub incentive_weight: f64,
    pub voltage_weight: f64,
    /// The sum of all incentives.
    pub incentive: f64,
    pub h2: f64,
    pub vsi_min: f64,
}

impl Study for TradeOff {
    type Output = TradeOffCurve;
    const NAME: &'static str = "trade-off";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<TradeOffCurve> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for TradeOff {
    const DETAILED_NAME: &'static str = "detailed-trade-off";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<TradeOffCurve> {
        curve(&self.0, details, &weight_grid(self.0.charging.algorithm), progress)
    }
}

/// The part of the trade-off on which a plan lies: that of its own weight on voltage.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TradeOffSlice(pub Detailed<Optimize>);

impl Study for TradeOffSlice {
    type Output = TradeOffCurve;
    const NAME: &'static str = "trade-off-slice";
    const WORKER: Worker = Worker::Grid;

    fn run(&self, progress: Progress) -> Result<TradeOffCurve> {
        let voltage = self.0.charging.weights()[2];
        // In whole percent, as the sliders go.
        let left = (100.0 * (1.0 - voltage) + 1e-9).floor();
        let mut incentives = Vec::from_iter((0..=12).map(|step| (left * f64::from(step) / 12.0).round() / 100.0));
        incentives.dedup();
        let weights = |incentive: f64| [(1.0 - voltage - incentive).max(0.0), incentive, voltage];
        curve(&self.0.study, &self.0.details, &Vec::from_iter(incentives.into_iter().map(weights)), progress)
    }
}

fn curve(study: &Optimize, details: &PlanDetails, grid: &[[f64; 3]], progress: Progress) -> Result<TradeOffCurve> {
    let problem = study.problem(&details.charging)?;
    let (mut points, mut start_kw) = (Vec::new(), Vec::new());
    for &weights in grid {
        progress.report(points.len() as f64 / grid.len() as f64, "Trying other weights");
        let solution = problem.solve(weights, &start_kw, Progress::SILENT)?;
        let ([_, incentive_weight, voltage_weight], last) = (weights, solution.last);
        let (incentive, h2, vsi_min) = (last.incentive, last.h2, last.vsi_min);
        let point = TradeOffPoint { incentive_weight, voltage_weight, incentive, h2, vsi_min };
        points.extend(solution.converged.then_some(point));
        start_kw = solution.power_kw;
    }
    Ok(TradeOffCurve { points })
}

/// Weights on damping, incentives and voltage, in whole percent.
fn weight_grid(algorithm: Algorithm) -> Vec<[f64; 3]> {
    let (most_voltage, step) = match algorithm {
        Algorithm::One => (0, 5),
        Algorithm::Two => (100, 10),
    };
    let row = |voltage: u8| {
        let left = 100 - voltage;
        (0..=left).step_by(step).map(move |incentive| [left - incentive, incentive, voltage])
    };
    (0..=most_voltage).step_by(20).flat_map(row).map(|percent| percent.map(|p| f64::from(p) / 100.0)).collect()
}
