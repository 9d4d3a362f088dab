//! Nonlinear time simulation of the stations on a quasi-static network.

use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use super::converter::{Battery, Converter, DC_VOLTS, Input, State, dc_amps};
use super::linear::{currents, impedances, interconnect, stack};
use super::{INPUTS, Plant};
use crate::error::ensure;
use crate::grid::Complex;
use crate::numerics::stiff::{Integrator, System};
use crate::numerics::{BlockDiagonal, Interconnection, Matrix, Polyline, Vector};
use crate::{Error, Progress, Result};

/// A DC link that leaves this range, as a share of its setpoint, has collapsed.
const DC_LINK_RANGE: [f64; 2] = [0.25, 2.0];
/// About what a transient takes to die away.
const USUAL_STEPS: usize = 500;
const MAX_STEPS_PER_PHASE: usize = 20_000;
/// Curves are thinned to within this share of the setpoint or the rating.
const CURVE_TOLERANCE: f64 = 1e-4;

/// A time in which no car comes or goes and the source voltage holds.
#[derive(Clone, Debug)]
pub(crate) struct Phase {
    pub end_seconds: f64,
    /// Of the sources' usual voltage.
    pub source_share: f64,
    /// At each station.
    pub cars: Vec<Cars>,
}

/// The cars at one station.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cars {
    pub net_kw: f64,
    pub any_charge: bool,
    pub any_sell: bool,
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

/// Curves are (seconds, value), thinned to what a plot needs. A jump is two points at one time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StationTransient {
    pub name: String,
    pub bus: String,
    /// In volts, over every step.
    pub vdc_min: f64,
    pub vdc_max: f64,
    pub dc_link_volts: Vec<(f64, f64)>,
    /// The active part of the line current at 400 V, RMS; negative when selling.
    pub grid_amps: Vec<(f64, f64)>,
    /// All ports together.
    pub battery_amps: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Collapse {
    pub seconds: f64,
    pub cause: String,
}

impl Plant {
    /// Runs through `phases` under a gain, or under PI control alone.
    pub fn simulate(&self, phases: &[Phase], gain: Option<&Matrix>, progress: Progress) -> Transient {
        let mut integrator = Integrator::new(stack(self.states(self.idle())));
        let mut recorders: Vec<Recorder> = self.converters.iter().map(Recorder::new).collect();
        let outcome = phases.iter().enumerate().try_for_each(|(k, phase)| {
            let progress = progress.part(k as f64 / phases.len() as f64, (k + 1) as f64 / phases.len() as f64);
            ClosedLoop::new(self, phase, gain)?.run(&mut integrator, phase.end_seconds, &mut recorders, progress)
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
    gain: Option<&'a Matrix>,
    batteries: Vec<Battery>,
    /// The state at rest with these cars and no sag, which the controller steers toward.
    target: Vector,
    q: Vector,
    r: Vector,
    /// The network's impedances at the target, for the Jacobian.
    link: Matrix,
    /// The latest power flow.
    voltages: Vec<Complex>,
}

impl<'a> ClosedLoop<'a> {
    fn new(plant: &'a Plant, phase: &Phase, gain: Option<&'a Matrix>) -> Result<Self> {
        let point = plant.settle(&phase.cars.iter().map(|cars| cars.net_kw).collect::<Vec<_>>())?;
        let states = plant.states(&point);
        let battery = |(cars, converter): (&Cars, &Converter)| Battery {
            kw: cars.net_kw,
            least_kw: if cars.any_sell { -converter.rating_kw } else { 0.0 },
            most_kw: if cars.any_charge { converter.rating_kw } else { 0.0 },
        };
        Ok(Self {
            plant,
            gain,
            batteries: phase.cars.iter().zip(&plant.converters).map(battery).collect(),
            link: impedances(
                &plant.network,
                &plant.converters,
                &point.voltages,
                &currents(&plant.converters, &states),
            )?,
            target: stack(states),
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
            let inputs = self.inputs(&integrator.state);
            for (recorder, (_, state, input, battery)) in
                recorders.iter_mut().zip(self.each(&integrator.state, &inputs))
            {
                recorder.record(integrator.time, state, input, battery)?;
            }
            if integrator.time >= until {
                return Ok(());
            }
            let collapse = || Error::new("voltage collapse: the feeder cannot carry the current drawn");
            integrator.advance(self, until).ok_or_else(collapse)?;
        }
        Err(Error::new("the stations keep oscillating and do not settle"))
    }

    /// u = −K·(x − target).
    fn inputs(&self, x: &Vector) -> Vector {
        self.gain.map_or_else(|| Vector::zeros(self.r.len()), |gain| gain * (&self.target - x))
    }

    fn each(&self, x: &Vector, inputs: &Vector) -> impl Iterator<Item = (&Converter, State, Input, Battery)> {
        let (states, inputs) = (x.as_slice().as_chunks().0, inputs.as_slice().as_chunks().0);
        self.plant
            .converters
            .iter()
            .enumerate()
            .map(|(k, converter)| (converter, states[k], inputs[k], self.batteries[k]))
    }
}

impl System for ClosedLoop<'_> {
    fn rates(&mut self, x: &Vector) -> Option<(Vector, f64)> {
        let draws = currents(&self.plant.converters, x.as_slice().as_chunks().0);
        self.voltages = self.plant.network.flow_from(self.voltages.clone(), &draws)?;
        let inputs = self.inputs(x);
        let station = |(converter, state, input, battery): (&Converter, State, Input, Battery)| {
            let (voltage, [dmd, dmq, di]) = (self.voltages[converter.bus], input);
            let applied = (converter.battery_kw(di, battery) - battery.kw) / converter.rating_kw;
            (converter.rates(state, [voltage.re, voltage.im], input, battery), [dmd, dmq, applied])
        };
        let (rates, applied): (Vec<State>, Vec<[f64; INPUTS.len()]>) = self.each(x, &inputs).map(station).unzip();
        let weighted = |values: Vector, weights: &Vector| values.component_mul(&values).dot(weights);
        Some((stack(rates), weighted(x - &self.target, &self.q) + weighted(stack(applied), &self.r)))
    }

    /// Leaves out the gain from one station's states to another's inputs, which is small.
    fn jacobian(&self, x: &Vector) -> Interconnection {
        let inputs = self.inputs(x);
        let jacobians = self.each(x, &inputs).map(|(converter, state, input, battery)| {
            converter.jacobian(state, self.voltages[converter.bus], input, battery)
        });
        let (mut system, by_input) = interconnect(jacobians, self.link.clone());
        if let Some(gain) = self.gain {
            system.own.subtract_product(&by_input, &BlockDiagonal::of(gain, by_input.count()));
        }
        system
    }
}

/// Gathers one station's curves.
struct Recorder<'a> {
    converter: &'a Converter,
    vdc_min: f64,
    vdc_max: f64,
    /// DC-link voltage, grid current and battery current.
    curves: [Polyline; 3],
}

impl<'a> Recorder<'a> {
    fn new(converter: &'a Converter) -> Self {
        let amps = dc_amps(converter.rating_kw);
        let mut curves = [DC_VOLTS, amps, amps].map(|scale| Polyline::new(CURVE_TOLERANCE * scale));
        curves.iter_mut().zip([DC_VOLTS, 0.0, 0.0]).for_each(|(curve, at_rest)| curve.push(0.0, at_rest));
        Self { converter, vdc_min: DC_VOLTS, vdc_max: DC_VOLTS, curves }
    }

    /// An error if the DC link has collapsed.
    fn record(&mut self, seconds: f64, state: State, [.., di]: Input, battery: Battery) -> Result<()> {
        let [_, _, igd, .., vdc] = self.converter.in_si_units(state);
        let values = [vdc, igd / SQRT_2, dc_amps(self.converter.battery_kw(di, battery))];
        self.curves.iter_mut().zip(values).for_each(|(curve, value)| curve.push(seconds, value));
        (self.vdc_min, self.vdc_max) = (self.vdc_min.min(vdc), self.vdc_max.max(vdc));
        let ([least, most], name) = (DC_LINK_RANGE.map(|share| share * DC_VOLTS), &self.converter.name);
        ensure!(vdc >= least, "the DC link of station {name} collapsed, falling below {least} V");
        ensure!(vdc <= most, "the DC link of station {name} ran away, rising above {most} V");
        Ok(())
    }

    fn finish(self, plant: &Plant) -> StationTransient {
        let Self { converter, vdc_min, vdc_max, curves } = self;
        let [dc_link_volts, grid_amps, battery_amps] = curves.map(Polyline::finish);
        let (name, bus) = (converter.name.clone(), plant.network.ids[converter.bus].clone());
        StationTransient { name, bus, vdc_min, vdc_max, dc_link_volts, grid_amps, battery_amps }
    }
}
