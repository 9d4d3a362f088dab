//! Nonlinear time simulation of the stations on a quasi-static network.

use serde::{Deserialize, Serialize};

use super::assembly::{Assembly, PortLoad, PortModel};
use super::converter::{Converter, Input, State};
use super::linear::{currents, impedances, interconnect, stack};
use super::recorder::Recorder;
use super::{INPUTS, Plant, STATES, StationTransient};
use crate::grid::{Complex, Network};
use crate::numerics::stiff::{Integrator, System};
use crate::numerics::{BlockDiagonal, Interconnection, Matrix, Vector};
use crate::{Error, Progress, Result};

/// About what a transient takes to die away.
const USUAL_STEPS: usize = 500;
const MAX_STEPS_PER_PHASE: usize = 20_000;
/// Below this voltage a load is a constant impedance, as in transient stability programs.
const YIELDING_PU: f64 = 0.7;

/// A time in which no car comes or goes and the source voltage holds.
#[derive(Clone, Debug)]
pub(crate) struct Phase {
    pub end_seconds: f64,
    /// Of the sources' usual voltage.
    pub source_share: f64,
    /// Of each station. Every phase lists the same ports.
    pub ports: Vec<Vec<PortLoad>>,
}

/// One simulated run. It starts from rest, with no car at any station.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transient {
    pub stations: Vec<StationTransient>,
    /// ∫ xᵀQx + uᵀRu dt, which for a small step is the H2 value.
    pub cost: f64,
    /// Why the run ended early, if it did.
    pub collapse: Option<Collapse>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Collapse {
    pub seconds: f64,
    pub cause: String,
}

impl Plant {
    /// Runs through `phases`, of which there is at least one, under a gain or under PI control alone.
    pub fn simulate(&self, phases: &[Phase], model: PortModel, gain: Option<&Matrix>, progress: Progress) -> Transient {
        let (mut at_rest, mut recorders) = (Vec::new(), Vec::new());
        for ((converter, ports), state) in self.converters.iter().zip(&phases[0].ports).zip(self.states(self.idle())) {
            let empty: Vec<_> = ports.iter().map(|&port| PortLoad { kw: 0.0, ..port }).collect();
            at_rest.extend(Assembly::new(converter, &empty, model).at_rest(state));
            recorders.push(Recorder::new(converter, if model == PortModel::Converters { ports } else { &[] }));
        }
        let mut integrator = Integrator::new(Vector::from_vec(at_rest));
        let outcome = phases.iter().enumerate().try_for_each(|(k, phase)| {
            let progress = progress.part(k as f64 / phases.len() as f64, (k + 1) as f64 / phases.len() as f64);
            ClosedLoop::new(self, phase, model, gain)?.run(&mut integrator, phase.end_seconds, &mut recorders, progress)
        });
        Transient {
            stations: recorders.into_iter().map(|recorder| recorder.finish(self)).collect(),
            cost: integrator.integral,
            collapse: outcome.err().map(|error| Collapse { seconds: integrator.time, cause: error.to_string() }),
        }
    }
}

/// The stations, their controller and the network during one phase.
struct ClosedLoop<'a> {
    plant: &'a Plant,
    network: Network,
    gain: Option<&'a Matrix>,
    /// Each with the position of its first state.
    stations: Vec<(Assembly<'a>, usize)>,
    /// The rectifiers at rest with these cars and no sag, which the controller steers toward.
    target: Vector,
    q: Vector,
    r: Vector,
    /// The network's impedances at the target, for the Jacobian.
    link: Matrix,
    /// The latest power flow.
    voltages: Vec<Complex>,
}

impl<'a> ClosedLoop<'a> {
    fn new(plant: &'a Plant, phase: &Phase, model: PortModel, gain: Option<&'a Matrix>) -> Result<Self> {
        let (converters, net_kw) = (&plant.converters, |ports: &Vec<PortLoad>| ports.iter().map(|port| port.kw).sum());
        let point = plant.settle(&phase.ports.iter().map(net_kw).collect::<Vec<_>>())?;
        let states = plant.states(&point);
        let stations = converters.iter().zip(&phase.ports).scan(0, |next, (converter, ports)| {
            let station = Assembly::new(converter, ports, model);
            let first = std::mem::replace(next, *next + station.state_count());
            Some((station, first))
        });
        // A feeder that rests lower still keeps its loads at rest.
        let yielding_pu = YIELDING_PU.min(point.v_min_pu()).min(plant.idle().v_min_pu());
        Ok(Self {
            plant,
            network: plant.network.clone().yielding_below(yielding_pu),
            gain,
            stations: stations.collect(),
            link: impedances(&plant.network, converters, &point.voltages, &currents(converters, &states))?,
            target: stack(&states),
            q: plant.stacked(Converter::state_weights),
            r: plant.stacked(Converter::input_weights),
            voltages: point.voltages.iter().map(|voltage| voltage * phase.source_share).collect(),
        })
    }

    /// An error is a collapse.
    fn run(
        &mut self,
        integrator: &mut Integrator,
        until: f64,
        recorders: &mut [Recorder],
        progress: Progress,
    ) -> Result<()> {
        integrator.restart();
        for steps in 0..MAX_STEPS_PER_PHASE {
            progress.report(steps as f64 / (steps + USUAL_STEPS) as f64, "Simulating");
            for (recorder, (station, x, input)) in recorders.iter_mut().zip(self.each(&integrator.state)) {
                recorder.record(integrator.time, station, x, input.di)?;
            }
            if integrator.time >= until {
                return Ok(());
            }
            let collapse = || Error::new("voltage collapse: the feeder cannot carry the current drawn");
            integrator.advance(self, until).ok_or_else(collapse)?;
        }
        Err(Error::new("the stations keep oscillating and do not settle"))
    }

    fn rectifiers(&self, x: &Vector) -> Vec<State> {
        self.stations.iter().map(|&(_, first)| State::read(&x.as_slice()[first..])).collect()
    }

    /// Each station with its states and its part of u = −K·(x − target).
    fn each<'x>(&'x self, x: &'x Vector) -> impl Iterator<Item = (&'x Assembly<'a>, &'x [f64], Input)> {
        let inputs = self.gain.map(|gain| gain * (&self.target - stack(&self.rectifiers(x))));
        self.stations.iter().enumerate().map(move |(k, (station, first))| {
            let input = inputs.as_ref().map(|inputs| Input::read(&inputs.as_slice()[k * INPUTS.len()..]));
            (station, &x.as_slice()[*first..][..station.state_count()], input.unwrap_or_default())
        })
    }
}

impl System for ClosedLoop<'_> {
    fn rates(&mut self, x: &Vector) -> Option<(Vector, f64)> {
        let rectifiers = self.rectifiers(x);
        self.voltages =
            self.network.flow_from(self.voltages.clone(), &currents(&self.plant.converters, &rectifiers))?;
        let (mut rates, mut applied) = (Vector::zeros(x.len()), Vec::with_capacity(self.r.len()));
        for ((station, x, input), (_, first)) in self.each(x).zip(&self.stations) {
            let voltage = self.voltages[station.converter.bus];
            station.rates(x, [voltage.re, voltage.im], input, &mut rates.as_mut_slice()[*first..][..x.len()]);
            applied.extend(Input { di: station.applied(input.di), ..input }.to_array());
        }
        let weighted = |values: Vector, weights: &Vector| values.component_mul(&values).dot(weights);
        Some((rates, weighted(stack(&rectifiers) - &self.target, &self.q) + weighted(applied.into(), &self.r)))
    }

    /// Leaves out the gain from one station's states to another's inputs, which is small.
    fn jacobian(&self, x: &Vector) -> Interconnection {
        let jacobians =
            self.each(x).map(|(station, x, input)| station.jacobian(x, self.voltages[station.converter.bus], input));
        let (mut system, by_input) = interconnect(jacobians, self.link.clone());
        let local = self.gain.map(|gain| BlockDiagonal::of(gain, by_input.count())).unwrap_or_default();
        for ((own, by_input), gain) in system.own.0.iter_mut().zip(&by_input.0).zip(&local.0) {
            let mut seen = own.columns_mut(0, STATES.len());
            seen -= by_input * gain;
        }
        system
    }
}
