//! The reduced linear model: stations linked by a quasi-static network, and its H2 value.

use super::assembly::{Assembly, Jacobian};
use super::converter::{Converter, Input, State};
use super::plant::Neighbours;
use super::{OperatingPoint, Plant};
use crate::grid::{BusDraw, Complex, Network};
use crate::numerics::{BlockDiagonal, Interconnection, LinearQuadratic, Lqr, Matrix, Vector};
use crate::{Error, Result};

/// How the H2 value under LQR changes with each station's power in kW.
#[derive(Clone, Debug)]
pub(crate) struct H2Slopes {
    pub gradient: Vec<f64>,
    /// An estimate of the second derivatives, from the growth of the disturbance alone.
    pub curvature: Vec<f64>,
}

impl Plant {
    /// The model at `point`, disturbed by every car plugging in: x0 = x*(idle) − x*(point).
    pub fn linearize(&self, point: &OperatingPoint) -> Result<LinearQuadratic> {
        let states = self.states(point);
        let (system, inputs) = linearize_at_rest(&self.network, &self.converters, &states, point)?;
        Ok(LinearQuadratic {
            system,
            inputs,
            q: self.stacked(Converter::state_weights),
            r: self.stacked(Converter::input_weights),
            x0: stack(&self.states(self.idle())) - stack(&states),
        })
    }

    /// A under PI control with one more station, which is the last of `point`'s powers.
    pub fn open_loop_with(&self, added: Converter, point: &OperatingPoint) -> Result<Matrix> {
        let (voltage, mut states) = (point.voltages[added.bus], self.states(point));
        states.push(added.equilibrium(voltage.norm(), voltage.arg(), point.power_kw[states.len()]));
        let converters = [self.converters.as_slice(), &[added]].concat();
        Ok(linearize_at_rest(&self.network, &converters, &states, point)?.0.dense())
    }

    /// The optimal controller of all stations together.
    pub fn lqr(&self, point: &OperatingPoint) -> Result<Lqr> {
        self.lqr_from(point, None)
    }

    /// The same, found sooner from the controller at a point nearby.
    pub fn lqr_from(&self, point: &OperatingPoint, nearby: Option<&Lqr>) -> Result<Lqr> {
        self.linearize(point)?.regulate(nearby).ok_or_else(|| self.why_no_gain(point))
    }

    fn why_no_gain(&self, point: &OperatingPoint) -> Error {
        if self.converters.iter().flat_map(Converter::state_weights).all(|weight| weight == 0.0) {
            return Error::new("every weight in Q is 0, so the LQR has nothing to minimize: raise at least one");
        }
        let culprit = self.linearize(point).ok().and_then(|model| model.unstabilizable());
        culprit.map_or_else(unstable, |station| self.converters[station].blame(unstable()))
    }

    /// `lqr` is the controller at `point`. No further Riccati equation is solved.
    pub fn h2_slopes(&self, point: &OperatingPoint, lqr: &Lqr) -> Result<H2Slopes> {
        let tangent = lqr.tangent().ok_or_else(unstable)?;
        let mut slopes = H2Slopes { gradient: Vec::new(), curvature: Vec::new() };
        for Neighbours { points: [below, above], span_kw } in self.neighbours(point)? {
            let (below, above) = (self.linearize(&below)?, self.linearize(&above)?);
            slopes.gradient.push((tangent(&above) - tangent(&below)) / span_kw);
            let growth = (above.x0 - below.x0) / span_kw;
            slopes.curvature.push(2.0 * (&lqr.cost * &growth).dot(&growth));
        }
        Ok(slopes)
    }

    pub(super) fn stacked<const N: usize>(&self, part: impl Fn(&Converter) -> [f64; N]) -> Vector {
        Vector::from_vec(self.converters.iter().flat_map(part).collect())
    }
}

fn unstable() -> Error {
    Error::new(
        "these gains cannot be stabilized: no LQR gain makes every mode decay. Check the PI gains: a gain of 0 leaves a mode that nothing can move",
    )
}

/// The stations' states, end to end.
pub(super) fn stack(states: &[State]) -> Vector {
    Vector::from_vec(states.iter().flat_map(|state| state.to_array()).collect())
}

/// A and B.
fn linearize_at_rest(
    network: &Network,
    converters: &[Converter],
    states: &[State],
    point: &OperatingPoint,
) -> Result<(Interconnection, BlockDiagonal)> {
    let link = impedances(network, converters, &point.voltages, &currents(converters, states))?;
    let jacobians = converters.iter().zip(states).zip(&point.power_kw).map(|((converter, &state), &kw)| {
        Assembly::for_design(converter, kw).jacobian(&state.to_array(), point.voltages[converter.bus], Input::default())
    });
    Ok(interconnect(jacobians, link))
}

/// A and B from each station's derivatives and the network between them.
pub(super) fn interconnect(
    jacobians: impl Iterator<Item = Jacobian>,
    link: Matrix,
) -> (Interconnection, BlockDiagonal) {
    let parts = jacobians.map(|j| (j.by_state, j.by_voltage, j.current_by_state, j.by_input));
    let (own, into, out, inputs) = parts.collect();
    let [own, into, out, inputs] = [own, into, out, inputs].map(BlockDiagonal);
    (Interconnection { own, into, link, out }, inputs)
}

/// What the stations draw in these states, as fixed currents.
pub(super) fn currents(converters: &[Converter], states: &[State]) -> Vec<BusDraw> {
    let draw = |(converter, &state): (&Converter, &State)| {
        let [re, im] = converter.current(state);
        BusDraw { bus: converter.bus, current: Complex::new(re, im), ..BusDraw::default() }
    };
    converters.iter().zip(states).map(draw).collect()
}

/// The change of each station's voltage with each station's current, in real and imaginary parts.
pub(super) fn impedances(
    network: &Network,
    converters: &[Converter],
    voltages: &[Complex],
    draws: &[BusDraw],
) -> Result<Matrix> {
    let (sensitivity, size) = (network.sensitivity(voltages, draws)?, 2 * converters.len());
    let mut entries = Vec::with_capacity(size * size);
    for cause in converters {
        for current in [Complex::ONE, Complex::I] {
            let changes = sensitivity.to_current(cause.bus, current);
            entries.extend(converters.iter().flat_map(|seen| [changes[seen.bus].re, changes[seen.bus].im]));
        }
    }
    Ok(Matrix::from_vec(size, size, entries))
}
