//! What a plan starts from: a feeder's own load and generation in each slot.

use std::borrow::Cow;

use super::conductors::Profiles;
use super::engine::Conductors;
use super::sunshine::Sunshine;
use super::{PlanDetails, Series, Session, Slots};
use crate::circuit::{Customer, CustomerKind};
use crate::grid::{Complex, Feeder, Network, Script};
use crate::{Error, Result};

/// The fields are those of a [`Day`](super::day::Day).
pub(super) struct Ground<'a> {
    pub feeder: Cow<'a, Feeder>,
    pub conductors: Option<Conductors>,
    pub load_factor: Vec<Vec<f64>>,
    pub solar_kw: Vec<Vec<f64>>,
    pub warnings: Vec<String>,
}

impl<'a> Ground<'a> {
    pub fn balanced(inputs: &DayInputs<'a>, slots: &Slots) -> Result<Self> {
        let Sunshine { feeder, solar_kw, warnings } =
            Sunshine::new(inputs.feeder, inputs.details, inputs.solar_kw, slots)?;
        Ok(Self { load_factor: load_factor(inputs, slots)?, feeder, conductors: None, solar_kw, warnings })
    }

    /// A generator follows its own shape. PV does too, unless there is a solar series or it has no shape.
    pub fn of_script(script: &Script, inputs: &DayInputs<'a>, slots: &Slots) -> Result<Self> {
        let (&DayInputs { details, sessions, solar_kw: series, .. }, (model, flow)) = (inputs, script.solved()?);
        let is_pv = |own: &Customer| {
            own.kind == CustomerKind::Pv || (own.kind == CustomerKind::Generator && details.generation_is_pv)
        };
        let follows_sun = |own: &Customer| is_pv(own) && (own.shape.is_none() || series.is_some());
        let mut feeder = inputs.feeder.clone();
        let shaped = model.circuit.customers.iter().filter(|own| own.kind != CustomerKind::Load && own.shape.is_some());
        for generator in shaped.filter(|own| !follows_sun(own)) {
            let name = &model.circuit.buses[generator.bus(&model.circuit)].name;
            feeder.buses.iter_mut().filter(|bus| bus.id == *name).for_each(|bus| bus.generation_kw += generator.kva.re);
        }
        let Sunshine { feeder: sunless, solar_kw, mut warnings } = Sunshine::new(&feeder, details, series, slots)?;

        let has_factors = !inputs.load_shape.periods.is_empty() && !details.own_shapes;
        let factors = has_factors.then(|| load_factor(inputs, slots)).transpose()?;
        let loads = model.circuit.customers.iter().filter(|own| own.kind == CustomerKind::Load && !own.is_fixed);
        let shapeless = loads.filter(|load| !has_factors && load.shape.is_none()).count();
        warnings.extend(
            (shapeless > 0)
                .then(|| format!("Loads with no shape in the script draw their rated power all day: {shapeless}.")),
        );
        if model.has_controls && model.circuit.regulators.len() + model.circuit.capacitor_controls.len() > 0 {
            warnings.push(
                "Taps and capacitors stand where each slot’s own load puts them, and do not answer the cars.".into(),
            );
        }
        let (zone, load_factor) = (&details.zone()?, factors.as_deref());
        let profiles = Profiles { slots, zone, load_factor, solar_kw: &solar_kw, follows_sun: &follows_sun };
        let solved = (model.circuit, flow, model.has_controls);
        let conductors = Conductors::of_script(solved, &feeder, sessions, profiles, |slot| collapse(slots, slot))?;
        Ok(Self::around(conductors, sunless.into_owned(), warnings))
    }

    /// Gives the balanced equivalent, in each slot, what the circuit's loads and generators are switched to.
    fn around(conductors: Conductors, feeder: Feeder, warnings: Vec<String>) -> Self {
        let of_slot = |slot: usize| {
            let [load_kw, generation_kw] = conductors.switched_kw(slot, feeder.buses.len());
            let factor = |(kw, bus): (f64, &crate::grid::Bus)| if bus.load_kw > 0.0 { kw / bus.load_kw } else { 0.0 };
            let solar_kw = generation_kw.iter().zip(&feeder.buses).map(|(kw, bus)| kw - bus.generation_kw);
            (
                load_kw.into_iter().zip(&feeder.buses).map(factor).collect(),
                solar_kw.map(|kw| super::sums::rounded(kw, 3)).collect(),
            )
        };
        let (load_factor, solar_kw) = (0..conductors.slots.len()).map(of_slot).unzip();
        Self { feeder: Cow::Owned(feeder), conductors: Some(conductors), load_factor, solar_kw, warnings }
    }

    /// Leaves the feeder with the branches by which its `network` first reaches each bus, and its loops to the conductors.
    pub fn open_loops(&mut self, network: &Network, sessions: &[Session], slots: &Slots) -> Result<()> {
        if self.conductors.is_none() {
            let load = |slot: usize| load(&self.feeder, &self.load_factor[slot], self.solar_kw.get(slot));
            let mesh =
                Conductors::of_mesh((&self.feeder, network), sessions, slots, load, |slot| collapse(slots, slot))?;
            self.conductors = Some(mesh);
        }
        let mut feeds = network
            .lines
            .iter()
            .enumerate()
            .map(|(k, line)| [line.from, line.to].map(|bus| network.feeding[bus]).contains(&Some(k)));
        self.feeder.to_mut().branches.retain(|_| feeds.next() == Some(true));
        Ok(())
    }
}

fn load_factor(inputs: &DayInputs, slots: &Slots) -> Result<Vec<Vec<f64>>> {
    let factors = inputs.load_shape.resample(slots).map_err(|error| error.at("load shape"))?;
    Ok(factors.into_iter().map(|factor| vec![factor; inputs.feeder.buses.len()]).collect())
}

/// In kW and kvar at each bus.
pub(super) fn load(feeder: &Feeder, factors: &[f64], solar_kw: Option<&Vec<f64>>) -> Vec<Complex> {
    let loads = feeder.buses.iter().zip(factors).enumerate();
    loads
        .map(|(k, (bus, factor))| Complex::new(bus.load_kw, bus.load_kvar) * factor - solar_kw.map_or(0.0, |kw| kw[k]))
        .collect()
}

pub(super) fn collapse(slots: &Slots, slot: usize) -> Error {
    Error::new("voltage collapse: the power flow has no solution even with no cars. Check the loads and the load shape")
        .at(format!("slot {}", slots.start_of(slot)))
}

/// What a day on a feeder is made from.
pub(super) struct DayInputs<'a> {
    pub feeder: &'a Feeder,
    pub details: &'a PlanDetails,
    pub sessions: &'a [Session],
    pub slots: Option<Slots>,
    pub tariff: &'a Series,
    /// On a script, one with no values leaves each load to its own shape.
    pub load_shape: &'a Series,
    pub solar_kw: Option<&'a Series>,
}
