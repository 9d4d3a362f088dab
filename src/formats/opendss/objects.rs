//! The objects that a script has made, by class and name.

use std::any::Any;
use std::collections::HashMap;
use std::rc::Rc;

use super::assembly::Assembly;
use super::controls::{CapacitorSwitching, Regulation, Switch};
use super::geometry::{Geometry, Spacing, WireData};
use super::lines::{Line, LineCode};
use super::loads::{Curve, Generator, Load, Pv};
use super::properties;
use super::settings::Settings;
use super::shapes::LoadShape;
use super::shunts::{Capacitor, Reactor};
use super::source::Source;
use super::transformers::Transformer;
use super::value::{Value, not_modelled};
use crate::error::ensure;
use crate::formats::spelling::quoted;
use crate::{Error, Result};

const MAX_OBJECTS: usize = 500_000;

/// What the properties of one object add up to.
pub(super) trait Spec: Any + Copied {
    /// `property` is a whole name of its class. One that has no bearing on a power flow is passed over.
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()>;

    /// After each command that edits it.
    fn settle(&mut self) {}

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
    new: fn(&Settings) -> Box<dyn Spec>,
}

/// It has no bearing on a power flow at rated load.
#[derive(Clone, Default)]
pub(super) struct PassedOver;

/// A fuse, relay or recloser, which matters only if it is open.
#[derive(Clone, Default)]
struct Protection(bool);

#[derive(Clone, Default)]
struct NotModelled;

const fn class<T: Spec + Default>(name: &'static str, properties: &'static [&'static str]) -> Class {
    Class { name, properties, new: |_| Box::<T>::default() }
}

const CLASSES: &[Class] = &[
    Class { name: "line", properties: properties::LINE, new: |settings| Box::new(Line::new(settings)) },
    class::<Load>("load", properties::LOAD),
    class::<Transformer>("transformer", properties::TRANSFORMER),
    class::<Transformer>("xfmrcode", properties::TRANSFORMER_CODE),
    class::<Source>("vsource", properties::SOURCE),
    class::<LineCode>("linecode", properties::LINE_CODE),
    class::<WireData>("wiredata", properties::WIRE),
    class::<WireData>("cndata", properties::NEUTRAL_CABLE),
    class::<WireData>("tsdata", properties::SHIELDED_CABLE),
    class::<Spacing>("linespacing", properties::SPACING),
    class::<Geometry>("linegeometry", properties::GEOMETRY),
    class::<Capacitor>("capacitor", properties::CAPACITOR),
    class::<Reactor>("reactor", properties::REACTOR),
    class::<Generator>("generator", properties::GENERATOR),
    class::<Pv>("pvsystem", properties::PV),
    class::<Curve>("xycurve", properties::CURVE),
    class::<Regulation>("regcontrol", properties::REGULATOR),
    class::<CapacitorSwitching>("capcontrol", properties::CAPACITOR_CONTROL),
    class::<Switch>("swtcontrol", properties::SWITCH),
    class::<LoadShape>("loadshape", properties::SHAPE),
    class::<PassedOver>("tshape", &[]),
    class::<PassedOver>("priceshape", &[]),
    class::<PassedOver>("growthshape", &[]),
    class::<PassedOver>("spectrum", &[]),
    class::<PassedOver>("tcc_curve", &[]),
    class::<PassedOver>("dynamicexp", &[]),
    class::<PassedOver>("monitor", &[]),
    class::<PassedOver>("energymeter", &[]),
    class::<PassedOver>("sensor", &[]),
    class::<Protection>("fuse", &[]),
    class::<Protection>("relay", &[]),
    class::<Protection>("recloser", &[]),
    class::<NotModelled>("autotrans", &[]),
    class::<NotModelled>("expcontrol", &[]),
    class::<NotModelled>("fault", &[]),
    class::<NotModelled>("gendispatcher", &[]),
    class::<NotModelled>("indmach012", &[]),
    class::<NotModelled>("invcontrol", &[]),
    class::<NotModelled>("isource", &[]),
    class::<NotModelled>("storage", &[]),
    class::<NotModelled>("storagecontroller", &[]),
    class::<NotModelled>("upfc", &[]),
    class::<NotModelled>("vccs", &[]),
    class::<NotModelled>("windgen", &[]),
];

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

    pub fn named(name: &str) -> Result<&'static Self> {
        let class = CLASSES.iter().find(|class| class.name == name);
        class.ok_or_else(|| Error::new(format!("{} is not a known class of element", quoted(name))))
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

impl Spec for NotModelled {
    fn set(&mut self, _: &str, _: Value, _: &Objects) -> Result<()> {
        Ok(())
    }

    fn assemble(&self, object: &Object, _: &mut Assembly) -> Result<()> {
        let cause = not_modelled(&format!("the class {}", object.class.name));
        Err(Error::new(format!("{cause}. To go on without it, give it enabled=no")))
    }
}
