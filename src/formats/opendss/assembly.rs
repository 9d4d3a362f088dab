//! From a script's objects to a circuit.

use std::collections::HashMap;

use super::controls::{self, Switch};
use super::lines::Line;
use super::objects::{Object, Objects};
use super::settings::Settings;
use super::value::{Terminal, not_modelled};
use crate::circuit::{Circuit, Complex, Device, Element, MAX_NODES, Matrix, Rating};
use crate::error::ensure;
use crate::{Error, Result};

/// A bus has at most so many conductors.
const MAX_NODES_AT_A_BUS: usize = 100;
const MAX_ENTRIES: usize = 10_000_000;

pub(super) struct Assembly<'a> {
    pub circuit: Circuit,
    pub objects: &'a Objects,
    pub settings: &'a Settings,
    pub warnings: Vec<String>,
    pub buses: HashMap<String, usize>,
    /// For each object, the element that it became.
    pub elements: Vec<Option<usize>>,
    /// For each line geometry that was used, with the earth under it: its ohms and farads for each metre.
    pub line_constants: HashMap<String, [Matrix; 2]>,
    /// The terminals that switch controls hold open, by object.
    switched: HashMap<usize, Vec<(usize, Option<usize>)>>,
    /// Of all elements' matrices.
    entries: usize,
}

impl<'a> Assembly<'a> {
    /// Its buses have no bases yet.
    pub fn of(objects: &'a Objects, settings: &'a Settings) -> Result<Self> {
        ensure!(objects.find("vsource", "source").is_some(), "there is no New Circuit: open the master file");
        if settings.solved_hertz.is_some_and(|hertz| hertz != settings.hertz) {
            return Err(not_modelled("a frequency other than the base frequency"));
        }
        let (circuit, warnings, buses, elements, line_constants, switched, entries) = Default::default();
        let mut assembly =
            Self { circuit, objects, settings, warnings, buses, elements, line_constants, switched, entries };
        assembly.each(|object, assembly| {
            if let Some((position, terminal)) =
                object.spec::<Switch>().map(|switch| switch.opened(objects)).transpose()?.flatten()
            {
                assembly.switched.entry(position).or_default().push((terminal, None));
            }
            Ok(())
        })?;
        for object in &objects.all {
            assembly.elements.push(None);
            if object.is_enabled {
                object.spec.assemble(object, &mut assembly).map_err(|error| blame(object, error))?;
            }
        }
        ensure!(assembly.circuit.elements.iter().any(|element| element.is_source()), "every source is disabled");
        assembly.each(controls::assemble).map(|()| assembly)
    }

    fn each(&mut self, act: impl Fn(&Object, &mut Self) -> Result<()>) -> Result<()> {
        let mut enabled = self.objects.all.iter().filter(|object| object.is_enabled);
        enabled.try_for_each(|object| act(object, self).map_err(|error| blame(object, error)))
    }

    /// The node of each conductor. One that is not named is its own number if it is a phase, and otherwise grounded.
    pub fn nodes(&mut self, terminal: &Terminal, phases: usize, conductors: usize) -> Result<Vec<usize>> {
        ensure!(!terminal.bus.is_empty(), "a terminal has no bus");
        let bus = self.buses.get(&terminal.bus).copied().unwrap_or_else(|| {
            self.buses.insert(terminal.bus.clone(), self.circuit.buses.len());
            self.circuit.add_bus(&terminal.bus, 0.0)
        });
        let number =
            |k: usize| terminal.conductors.get(k).copied().unwrap_or(if k < phases { k as u16 + 1 } else { 0 });
        let nodes = (0..conductors).map(|k| self.circuit.node(bus, number(k))).collect();
        ensure!(self.circuit.nodes.len() <= MAX_NODES, "there are more nodes than the limit of {MAX_NODES}");
        let count = self.circuit.buses[bus].nodes.len();
        ensure!(
            count <= MAX_NODES_AT_A_BUS,
            "bus {} has more nodes than the limit of {MAX_NODES_AT_A_BUS}",
            terminal.bus
        );
        Ok(nodes)
    }

    /// Adds the element that the object in hand is.
    pub fn add(&mut self, object: &Object, device: Device, nodes: Vec<usize>, amps: Option<f64>) -> Result<()> {
        self.entries += nodes.len() * nodes.len();
        ensure!(self.entries <= MAX_ENTRIES, "the elements have more admittances than the limit of {MAX_ENTRIES}");
        let mut element = Element::new(object.label(), device, nodes, amps.map(Rating::Amps));
        let position = self.elements.len() - 1;
        for &(terminal, conductor) in object.open.iter().chain(self.switched.get(&position).into_iter().flatten()) {
            let exists = terminal < element.terminals() && conductor.is_none_or(|k| k < element.conductors());
            ensure!(exists, "it has no such terminal or conductor to open");
            let first = terminal * element.conductors();
            conductor.map_or(0..element.phases(), |k| k..k + 1).for_each(|k| element.open_conductor(first + k));
        }
        let is_sound = element.admittance().iter().all(|y| y.l1_norm() < 1e30);
        ensure!(is_sound, "its impedance is zero, or its values are out of range");
        self.elements[position] = Some(self.circuit.elements.len());
        element.length = object.spec::<Line>().and_then(Line::length);
        self.circuit.elements.push(element.into());
        Ok(())
    }

    /// An element's own base frequency must be the circuit's.
    pub fn check_hertz(&self, own: Option<f64>) -> Result<()> {
        let hertz = self.settings.hertz;
        own.filter(|own| *own != hertz).map_or(Ok(()), |own| {
            Err(Error::new(format!(
                "it is for {own} Hz, and the circuit for {hertz} Hz: begin with Set DefaultBaseFrequency={own}"
            )))
        })
    }
}

fn blame(object: &Object, error: Error) -> Error {
    object.place.around(error.at(object.label()))
}

pub(super) fn admittance(impedance: Matrix) -> Result<Matrix> {
    impedance.try_inverse().ok_or_else(|| Error::new("its impedance is zero"))
}

/// The matrix of phases that have these positive-sequence and zero-sequence values.
pub(super) fn transposed(phases: usize, positive: Complex, zero: Complex) -> Matrix {
    let mutual = (zero - positive) / 3.0;
    Matrix::from_fn(phases, phases, |i, j| if i == j { positive + mutual } else { mutual })
}
