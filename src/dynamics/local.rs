//! The controller that can be built: each station's own block of K, which needs no link to the others.

use serde::{Deserialize, Serialize};

use super::{Converter, INPUTS, OperatingPoint, Plant, STATES, Variable, damping_ratio_min};
use crate::numerics::{BlockDiagonal, Lqr, rows};
use crate::{Progress, Result};

/// No longer sampling period is tried.
const LONGEST_PERIOD_US: u32 = 10_000;
/// A local gain that raises H2 by more than this share is worth a warning.
const NOTABLE_LOSS: f64 = 0.01;

/// What is lost when each station sees only its own states, and how often it must look.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LocalController {
    /// Under the central gain, which sees every station's states.
    pub h2_lqr: f64,
    /// Unset if the loop is unstable under the local gain.
    pub h2_lqr_local: Option<f64>,
    /// Under the local gain; negative if that is unstable.
    pub min_damping_ratio_local: f64,
    /// With each input held for one period and applied one period late. It is searched up to 10 ms,
    /// and unset if the loop is unstable even unsampled.
    pub longest_stable_period_us: Option<f64>,
    pub stations: Vec<StationGain>,
}

/// All that one station's firmware needs for u = −K·(x − x at rest), in per unit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StationGain {
    pub name: String,
    pub bus: String,
    /// The operating point that the gain is for.
    pub power_kw: f64,
    pub v_pu: f64,
    /// The symbols of the columns of `k`, and of its rows.
    pub states: Vec<String>,
    pub inputs: Vec<String>,
    pub k: Vec<Vec<f64>>,
    pub x_at_rest: Vec<f64>,
    /// What 1 pu of each state is, in volts, amperes, radians or radians a second.
    pub state_bases: Vec<f64>,
    pub input_bases: Vec<f64>,
    /// That of the whole feeder.
    pub longest_stable_period_us: Option<f64>,
}

impl Plant {
    /// From `lqr`, the central controller at `point`.
    pub fn local_controller(&self, point: &OperatingPoint, lqr: &Lqr, progress: Progress) -> Result<LocalController> {
        let (model, blocks) = (&lqr.model, BlockDiagonal::of(&lqr.gain, self.converters.len()));
        let gain = blocks.dense();
        progress.report(0.0, "Checking the local gain");
        let (h2_lqr_local, damping) = (model.h2_under(Some(&gain)), damping_ratio_min(model.closed_loop(Some(&gain)))?);
        progress.report(0.3, "Finding the longest sampling period");
        let period_us = (h2_lqr_local.is_some() && blocks.count() > 0)
            .then(|| f64::from(model.longest_stable_period(&blocks, 1e-6, LONGEST_PERIOD_US)));
        let symbols = |variables: &[Variable]| variables.iter().map(|variable| variable.symbol.into()).collect();
        let states = self.states(point);
        let station = |(k, converter): (usize, &Converter)| StationGain {
            name: converter.name.clone(),
            bus: self.network.ids[converter.bus].clone(),
            power_kw: point.power_kw[k],
            v_pu: point.voltages[converter.bus].norm(),
            states: symbols(&STATES),
            inputs: symbols(&INPUTS),
            k: rows(&blocks.0[k]),
            x_at_rest: states[k].to_array().into(),
            state_bases: converter.state_bases().to_array().into(),
            input_bases: converter.input_bases().to_array().into(),
            longest_stable_period_us: period_us,
        };
        Ok(LocalController {
            h2_lqr: lqr.h2,
            h2_lqr_local,
            min_damping_ratio_local: damping,
            longest_stable_period_us: period_us,
            stations: self.converters.iter().enumerate().map(station).collect(),
        })
    }
}

impl LocalController {
    /// By what share the local gain raises H2, if it is stable.
    pub fn loss(&self) -> Option<f64> {
        self.h2_lqr_local.map(|local| if self.h2_lqr > 0.0 { (local / self.h2_lqr - 1.0).max(0.0) } else { 0.0 })
    }

    /// What to say where the feeder ties the stations together too closely for a local gain.
    pub fn warning(&self) -> Option<String> {
        let effect = match self.loss() {
            Some(loss) if loss <= NOTABLE_LOSS => return None,
            Some(loss) => format!("raises H2 by {:.1}%", 100.0 * loss),
            None => "leaves them unstable".into(),
        };
        Some(format!(
            "the feeder is weak for these stations, so they feel each other, and the local gain {effect}. \
             Link them for the central gain, or move them apart or nearer the source"
        ))
    }
}
