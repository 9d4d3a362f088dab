//! Eigenvalues, and who takes part in them.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::small_signal::Row;
use super::{PORT_STATES, STATES, SmallSignal};
use crate::grid::Complex;
use crate::numerics::{Eigen, Matrix, eigenvalues};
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
    /// The part that each station takes with its ports, the largest first.
    pub stations: Vec<Share>,
    /// The part that the ports' converters take. Above a half, it is a mode of the ports.
    #[serde(default)]
    pub port_share: f64,
    /// The part that each of [`PORT_STATES`] takes over all ports, the largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub port_states: Vec<Share>,
    /// The part that each request's port takes, the largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ports: Vec<Share>,
    /// The symbol of the state that takes the largest part, or `line` for the lines' currents.
    #[serde(default)]
    pub leading_state: String,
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
    pub(crate) fn reduced(model: &SmallSignal, gain: Option<&Matrix>) -> Result<Self> {
        Self::new(model.closed_loop(&model.system.link, gain), &model.rows, Some)
    }

    /// Of a matrix whose states are these `rows` and then the lines'. `pole` turns each of its
    /// eigenvalues into the model's, or drops it.
    pub(super) fn new(matrix: Matrix, rows: &[Row], pole: impl Fn(Complex) -> Option<Complex>) -> Result<Self> {
        let eigen = Eigen::new(matrix).ok_or_else(unsolved)?;
        let mode = |(k, &value): (usize, &Complex)| {
            let pole = pole(value).filter(|pole| pole.im >= 0.0)?;
            Some(Mode::new(pole, rows, eigen.participation(k).as_slice()))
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
    /// `shares` are those of the `rows`, and then of the lines.
    fn new(pole: Complex, rows: &[Row], shares: &[f64]) -> Self {
        let [mut states, mut stations, mut port_states, mut ports] = [(); 4].map(|()| Sums::default());
        for (&row, &share) in rows.iter().zip(shares) {
            match row {
                Row::Rectifier { station, variable } => {
                    stations.add(station, share);
                    states.add(variable, share);
                }
                Row::Port { station, request, variable } => {
                    stations.add(station, share);
                    ports.add(request, share);
                    port_states.add(variable, share);
                }
            }
        }
        let line_share = shares[rows.len()..].iter().fold(0.0, |sum, share| sum + share);
        let named = STATES.iter().zip(&states.0).chain(PORT_STATES.iter().zip(&port_states.0));
        let named = named.map(|(variable, &share)| (variable.symbol, share));
        let (leading, _) = named.fold(("line", line_share), |most, next| if next.1 > most.1 { next } else { most });
        Self {
            real: pole.re,
            imaginary: pole.im.abs(),
            frequency_hz: pole.im.abs() / TAU,
            damping_ratio: damping_ratio(pole),
            fast: line_share > 0.5 && pole.norm() > FAST,
            line_share,
            port_share: ports.0.iter().fold(0.0, |sum, share| sum + share),
            leading_state: leading.into(),
            states: states.largest(),
            stations: stations.largest(),
            port_states: port_states.largest(),
            ports: ports.largest(),
        }
    }

    /// Whether it belongs to the ports' converters more than to the rest.
    pub fn is_of_ports(&self) -> bool {
        self.port_share > 0.5
    }
}

/// Shares added up by an index.
#[derive(Default)]
struct Sums(Vec<f64>);

impl Sums {
    fn add(&mut self, index: usize, share: f64) {
        self.0.resize(self.0.len().max(index + 1), 0.0);
        self.0[index] += share;
    }

    fn largest(self) -> Vec<Share> {
        let listed = self.0.into_iter().enumerate().filter(|&(_, share)| share >= LEAST_SHARE);
        let mut listed: Vec<Share> = listed.map(|(index, share)| Share { index, share }).collect();
        listed.sort_by(|a, b| b.share.total_cmp(&a.share));
        listed
    }
}

/// The least damping ratio of x′ = `a`·x, negative if it is unstable.
pub(crate) fn damping_ratio_min(a: Matrix) -> Result<f64> {
    Ok(eigenvalues(a).ok_or_else(unsolved)?.into_iter().map(damping_ratio).fold(1.0, f64::min))
}

fn damping_ratio(pole: Complex) -> f64 {
    -pole.re / pole.norm().max(f64::MIN_POSITIVE)
}

pub(super) fn unsolved() -> Error {
    Error::new("the modes of this model could not be separated; a small change to a gain or a rating will help")
}
