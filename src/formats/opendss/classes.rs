//! Every class of object that a script may make.

use super::controls::{CapacitorSwitching, Regulation, Switch};
use super::geometry::{Geometry, Spacing, WireData};
use super::lines::{Line, LineCode};
use super::loads::{Generator, Load, Pv, XyCurve};
use super::objects::{Assembly, Class, Object, Objects, PassedOver, Protection, Spec};
use super::properties;
use super::shapes::LoadShape;
use super::shunts::{Capacitor, Reactor};
use super::source::Source;
use super::transformers::Transformer;
use super::value::{Value, not_modelled};
use crate::formats::spelling::quoted;
use crate::{Error, Result};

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
    class::<XyCurve>("xycurve", properties::CURVE),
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

impl Class {
    pub fn named(name: &str) -> Result<&'static Self> {
        let class = CLASSES.iter().find(|class| class.name == name);
        class.ok_or_else(|| Error::new(format!("{} is not a known class of element", quoted(name))))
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
