//! The objects that a script has made, by class and name, and the circuit to which each adds itself.

use std::any::Any;
use std::collections::HashMap;
use std::rc::Rc;

use super::settings::Settings;
use super::value::{Terminal, Value};
use crate::circuit::{Circuit, Device, Element, Length, MAX_NODES, Matrix, Rating};
use crate::error::ensure;
use crate::formats::spelling::quoted;
use crate::{Error, Result};

const MAX_OBJECTS: usize = 500_000;

/// A bus has at most so many conductors.
const MAX_NODES_AT_A_BUS: usize = 100;
const MAX_ENTRIES: usize = 10_000_000;

/// What the properties of one object add up to.
pub(super) trait Spec: Any + Copied {
    /// `property` is a whole name of its class. One that has no bearing on a power flow is passed over.
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()>;

    /// After each command that edits it.
    fn settle(&mut self) {}

    /// Only a line has one.
    fn length(&self) -> Option<Length> {
        None
    }

    /// Adds what it is to a circuit.
    fn assemble(&self, _: &Object, _: &mut Assembly) -> Result<()> {
        Ok(())
    }
}

pub(super) trait Copied {
    fn copied(&self) -> Box<dyn Spec>;
}

impl<T: Spec + Clone> Copied for T {
    fn copied(&self) -> Box<dyn Spec> {
        Box::new(self.clone())
    }
}

pub(super) struct Class {
    pub name: &'static str,
    /// Empty for one whose properties are not read.
    pub properties: &'static [&'static str],
    pub(super) new: fn(&Settings) -> Box<dyn Spec>,
}

/// It has no bearing on a power flow at rated load.
#[derive(Clone, Default)]
pub(super) struct PassedOver;

/// A fuse, relay or recloser, which matters only if it is open.
#[derive(Clone, Default)]
pub(super) struct Protection(bool);

/// A line of a file.
#[derive(Clone)]
pub(super) struct Place(pub Rc<str>, pub usize);

pub(super) struct Object {
    pub class: &'static Class,
    pub name: String,
    /// Where it was made.
    pub place: Place,
    pub is_enabled: bool,
    /// Each terminal that has been opened, and which conductor of it unless all.
    pub open: Vec<(usize, Option<usize>)>,
    pub spec: Box<dyn Spec>,
}

#[derive(Default)]
pub(super) struct Objects {
    /// In the order in which they were made.
    pub all: Vec<Object>,
    by_name: HashMap<&'static str, HashMap<String, usize>>,
}

impl Class {
    pub fn bears_on_flow(&self) -> bool {
        !self.properties.is_empty() && self.name != "loadshape"
    }
}

impl Place {
    pub fn around(&self, error: Error) -> Error {
        error.at(format!("{}, line {}", self.0, self.1))
    }
}

impl Object {
    /// Such as `line.650632`.
    pub fn label(&self) -> String {
        [self.class.name, &self.name].join(".")
    }

    pub fn spec<T: Spec>(&self) -> Option<&T> {
        (&*self.spec as &dyn Any).downcast_ref()
    }

    pub fn spec_mut<T: Spec>(&mut self) -> Option<&mut T> {
        (&mut *self.spec as &mut dyn Any).downcast_mut()
    }

    pub fn is_passed_over(&self) -> bool {
        self.spec::<PassedOver>().is_some() || self.spec::<Protection>().is_some()
    }
}

impl Objects {
    pub fn add(&mut self, class: &'static Class, name: &str, place: &Place, settings: &Settings) -> Result<usize> {
        ensure!(self.all.len() < MAX_OBJECTS, "there are more objects than the limit of {MAX_OBJECTS}");
        self.by_name.entry(class.name).or_default().insert(name.into(), self.all.len());
        let (name, place, spec) = (name.into(), place.clone(), (class.new)(settings));
        self.all.push(Object { class, name, place, is_enabled: true, open: Vec::new(), spec });
        Ok(self.all.len() - 1)
    }

    pub fn position(&self, class: &str, name: &str) -> Result<usize> {
        self.find(class, name).ok_or_else(|| Error::new(format!("there is no {class} named {}", quoted(name))))
    }

    pub fn find(&self, class: &str, name: &str) -> Option<usize> {
        self.by_name.get(class)?.get(name).copied()
    }

    /// Of one that is named with its class.
    pub fn labelled(&self, label: &str) -> Result<usize> {
        let (class, name) =
            label.split_once('.').ok_or_else(|| Value::plain(label).is_not("an element, such as line.a"))?;
        self.position(class, name)
    }

    pub fn spec<T: Spec>(&self, class: &str, name: Value) -> Result<&T> {
        self.all[self.position(class, name.text)?].spec().ok_or_else(|| name.is_not("usable here"))
    }

    /// Sets one property, which may look other objects up.
    pub fn set(&mut self, position: usize, property: &str, value: Value) -> Result<()> {
        match property {
            "enabled" => self.all[position].is_enabled = value.yes()?,
            "like" if !self.all[position].is_passed_over() => {
                self.all[position].spec =
                    self.all[self.position(self.all[position].class.name, value.text)?].spec.copied();
            }
            _ => {
                let mut spec = std::mem::replace(&mut self.all[position].spec, Box::new(PassedOver));
                let result = spec.set(property, value, self);
                self.all[position].spec = spec;
                return result;
            }
        }
        Ok(())
    }
}

impl Spec for PassedOver {
    fn set(&mut self, _: &str, _: Value, _: &Objects) -> Result<()> {
        Ok(())
    }
}

impl Spec for Protection {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        if ["state", "action", "normal"].contains(&property) {
            self.0 = value.items().any(|state| state.text.starts_with(['o', 't']));
        }
        Ok(())
    }

    fn assemble(&self, _: &Object, _: &mut Assembly) -> Result<()> {
        ensure!(!self.0, "protection is passed over, but this is open: open its line with the Open command instead");
        Ok(())
    }
}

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
    pub(super) switched: HashMap<usize, Vec<(usize, Option<usize>)>>,
    /// Of all elements' matrices.
    pub(super) entries: usize,
}

impl<'a> Assembly<'a> {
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
        element.length = object.spec.length();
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
