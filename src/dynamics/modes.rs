//! Eigenvalues, and who takes part in them.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::STATES;
use crate::grid::Complex;
use crate::numerics::{Eigen, LinearQuadratic, Matrix, eigenvalues};
use crate::{Error, Result};

/// Smaller shares in a mode are not listed.
const LEAST_SHARE: f64 = 0.01;
/// A mode of the lines is fast above this rate in rad/s, which is beyond the filters' resonance.
const FAST: f64 = 1e4;

/// The modes of one model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    pub state_count: usize,
    /// Over the modes that are not marked fast; 1 if there are none.
    pub damping_ratio_min: f64,
    /// The largest real part, per second: the model is stable if it is below 0.
    pub real_max: f64,
    /// The least damped first. A complex pair is listed once.
    pub modes: Vec<Mode>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mode {
    /// Per second.
    pub real: f64,
    /// In rad/s, and never negative.
    pub imaginary: f64,
    pub frequency_hz: f64,
    pub damping_ratio: f64,
    /// A mode of the lines, too fast for the stations to matter. Only the full model has them.
    pub fast: bool,
    /// The part that line currents take.
    pub line_share: f64,
    /// The part that each of [`STATES`] takes over all stations, the largest first.
    pub states: Vec<Share>,
    /// The part that each station takes, the largest first.
    pub stations: Vec<Share>,
}

/// A participation factor. Those of the stations and the lines sum to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    pub index: usize,
    pub share: f64,
}

impl Spectrum {
    /// Of the reduced model, under a gain or under PI control alone.
    pub(crate) fn reduced(model: &LinearQuadratic, gain: Option<&Matrix>) -> Result<Self> {
        Self::new(model.closed_loop(gain), model.x0.len(), Some)
    }

    /// Of a matrix whose states are the stations' and then the lines'. `pole` turns each of its
    /// eigenvalues into the model's, or drops it.
    pub(super) fn new(
        matrix: Matrix,
        station_states: usize,
        pole: impl Fn(Complex) -> Option<Complex>,
    ) -> Result<Self> {
        let eigen = Eigen::new(matrix).ok_or_else(unsolved)?;
        let mode = |(k, &value): (usize, &Complex)| {
            let pole = pole(value).filter(|pole| pole.im >= 0.0)?;
            Some(Mode::new(pole, eigen.participation(k).as_slice().split_at(station_states)))
        };
        let mut modes: Vec<Mode> = eigen.values.iter().enumerate().filter_map(mode).collect();
        modes.sort_by(|a, b| a.damping_ratio.total_cmp(&b.damping_ratio).then(b.real.total_cmp(&a.real)));
        Ok(Self {
            state_count: eigen.values.len(),
            damping_ratio_min: modes.iter().find(|mode| !mode.fast).map_or(1.0, |mode| mode.damping_ratio),
            real_max: modes.iter().map(|mode| mode.real).reduce(f64::max).unwrap_or(0.0),
            modes,
        })
    }
}

impl Mode {
    fn new(pole: Complex, (of_stations, of_lines): (&[f64], &[f64])) -> Self {
        let line_share = of_lines.iter().fold(0.0, |sum, share| sum + share);
        let of_state = |state| of_stations.iter().skip(state).step_by(STATES.len()).sum();
        Self {
            real: pole.re,
            imaginary: pole.im.abs(),
            frequency_hz: pole.im.abs() / TAU,
            damping_ratio: damping_ratio(pole),
            fast: line_share > 0.5 && pole.norm() > FAST,
            line_share,
            states: largest((0..STATES.len()).map(of_state)),
            stations: largest(of_stations.chunks(STATES.len()).map(|station| station.iter().sum())),
        }
    }
}

/// The least damping ratio of x′ = `a`·x, negative if it is unstable.
pub(crate) fn damping_ratio_min(a: Matrix) -> Result<f64> {
    Ok(eigenvalues(a).ok_or_else(unsolved)?.into_iter().map(damping_ratio).fold(1.0, f64::min))
}

fn damping_ratio(pole: Complex) -> f64 {
    -pole.re / pole.norm().max(f64::MIN_POSITIVE)
}

fn largest(shares: impl Iterator<Item = f64>) -> Vec<Share> {
    let listed = shares.enumerate().filter(|&(_, share)| share >= LEAST_SHARE);
    let mut listed: Vec<Share> = listed.map(|(index, share)| Share { index, share }).collect();
    listed.sort_by(|a, b| b.share.total_cmp(&a.share));
    listed
}

pub(super) fn unsolved() -> Error {
    Error::new("the modes of this model could not be separated; a small change to a gain or a rating will help")
}
