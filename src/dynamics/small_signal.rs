//! The stations linearized with their ports in any detail, for checking a gain that was designed without.

use super::assembly::{Assembly, PortLoad, PortModel};
use super::converter::Input;
use super::linear::{currents, impedances, interconnect};
use super::{OperatingPoint, PORT_STATES, Plant, STATES};
use crate::Result;
use crate::numerics::{BlockDiagonal, Interconnection, Matrix};

/// What one row of a model stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Row {
    /// With the position of its variable in [`STATES`].
    Rectifier { station: usize, variable: usize },
    /// With that in [`PORT_STATES`].
    Port { station: usize, request: usize, variable: usize },
}

pub(crate) struct SmallSignal {
    pub(super) system: Interconnection,
    inputs: BlockDiagonal,
    pub(super) rows: Vec<Row>,
}

impl Plant {
    /// The model at `point`, where each station has these ports.
    pub fn small_signal(
        &self,
        point: &OperatingPoint,
        ports: &[Vec<PortLoad>],
        model: PortModel,
    ) -> Result<SmallSignal> {
        let states = self.states(point);
        let link = impedances(&self.network, &self.converters, &point.voltages, &currents(&self.converters, &states))?;
        let (mut rows, mut jacobians) = (Vec::new(), Vec::new());
        for (station, ((converter, ports), &state)) in self.converters.iter().zip(ports).zip(&states).enumerate() {
            let assembly = Assembly::new(converter, ports, model).unlimited();
            jacobians.push(assembly.jacobian(
                &assembly.at_rest(state),
                point.voltages[converter.bus],
                Input::default(),
            ));
            rows.extend((0..STATES.len()).map(|variable| Row::Rectifier { station, variable }));
            for &PortLoad { request, .. } in ports.iter().filter(|_| model == PortModel::Converters) {
                rows.extend((0..PORT_STATES.len()).map(|variable| Row::Port { station, request, variable }));
            }
        }
        let (system, inputs) = interconnect(jacobians.into_iter(), link);
        Ok(SmallSignal { system, inputs, rows })
    }
}

impl SmallSignal {
    /// A − B·K, or A, where the network is `link`. The gain sees only the rectifiers' states.
    pub(super) fn closed_loop(&self, link: &Matrix, gain: Option<&Matrix>) -> Matrix {
        let Interconnection { own, into, out, .. } = &self.system;
        let open = own.dense() + into.dense() * link * out.dense();
        let Some(gain) = gain else { return open };
        let seen = Matrix::from_fn(gain.nrows(), self.rows.len(), |input, row| match self.rows[row] {
            Row::Rectifier { station, variable } => gain[(input, station * STATES.len() + variable)],
            Row::Port { .. } => 0.0,
        });
        open - self.inputs.dense() * seen
    }
}
