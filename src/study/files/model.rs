//! The linear model and its gains, for other tools.

use serde::{Deserialize, Serialize};

use super::Bytes;
use crate::formats::{matrices, write_csv};
use crate::numerics::{BlockDiagonal, Matrix, rows};
use crate::study::dynamics::LocalGain;
use crate::study::fast_charge::{Dispatch, LinearModel, Linearize};
use crate::study::{Study, Worker};
use crate::{Progress, Result};

/// The linear model as a file: A, B, K, Q, R, x0, and what 1 pu of each state and input is.
///
/// The local gain comes with it as `K_local`, with `x_at_rest` and `longest_stable_period_us`, which is 0 if it is unstable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportModel {
    pub dispatch: Dispatch,
    pub format: ModelFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ModelFormat {
    /// For NumPy.
    Npz,
    /// For MATLAB, Octave and SciPy.
    Mat,
    /// K alone, with the names of its inputs and states.
    Csv,
}

impl Study for ExportModel {
    type Output = Bytes;
    const NAME: &'static str = "export-model";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Bytes> {
        let model = Linearize(self.dispatch.clone()).run(progress.part(0.0, 0.2))?;
        let write = match self.format {
            ModelFormat::Npz => matrices::npz,
            ModelFormat::Mat => matrices::mat,
            ModelFormat::Csv => return Ok(Bytes::new(gain_csv(&model).as_bytes())),
        };
        let local = LocalGain::new(self.dispatch.clone()).run(progress.part(0.2, 1.0))?;
        let column = |values: &[f64]| values.iter().map(|&value| vec![value]).collect::<Vec<_>>();
        let diagonal = |values: &[f64]| rows(&Matrix::from_diagonal(&values.to_vec().into()));
        let own = BlockDiagonal::of(
            &Matrix::from_fn(model.k.len(), model.x0.len(), |j, k| model.k[j][k]),
            local.stations.len(),
        );
        let at_rest: Vec<f64> = local.stations.iter().flat_map(|station| station.x_at_rest.clone()).collect();
        Ok(Bytes::new(&write(&[
            ("A", &model.a),
            ("B", &model.b),
            ("K", &model.k),
            ("Q", &diagonal(&model.q)),
            ("R", &diagonal(&model.r)),
            ("x0", &column(&model.x0)),
            ("state_bases", &column(&model.state_bases)),
            ("input_bases", &column(&model.input_bases)),
            ("K_local", &rows(&own.dense())),
            ("x_at_rest", &column(&at_rest)),
            ("longest_stable_period_us", &column(&[local.longest_stable_period_us.unwrap_or(0.0)])),
        ])))
    }
}

fn gain_csv(model: &LinearModel) -> String {
    let header: Vec<&str> = ["input"].into_iter().chain(model.states.iter().map(String::as_str)).collect();
    let rows = model.inputs.iter().zip(&model.k);
    write_csv(&header, rows.map(|(input, gains)| [input.clone()].into_iter().chain(gains.iter().map(f64::to_string))))
}
