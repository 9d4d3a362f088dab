//! `RegControl`, `CapControl` and `SwtControl`.

use super::objects::{Assembly, Object, Objects, Spec};
use super::shunts::Capacitor;
use super::transformers::Transformer;
use super::value::{MAX_CONDUCTORS, Terminal, Value, not_modelled};
use crate::circuit::{CapacitorControl, Complex, Connection, Measure, PhaseChoice, Regulator};
use crate::error::ensure;
use crate::{Error, Result};

#[derive(Clone)]
pub(super) struct Regulation {
    transformer: String,
    /// Its drops are still in volts at `ct_amps`.
    regulator: Regulator,
    ct_amps: f64,
    remote: Option<Terminal>,
    remote_ratio: f64,
    is_reversible: bool,
    /// A tap that the transformer has yet to be given.
    tap_number: Option<f64>,
}

#[derive(Clone)]
pub(super) struct CapacitorSwitching {
    capacitor: String,
    element: String,
    control: CapacitorControl,
    is_timed: bool,
    volts: [f64; 2],
    overrides: bool,
}

#[derive(Clone, Default)]
pub(super) struct Switch {
    element: String,
    terminal: usize,
    is_open: Option<bool>,
}

/// Adds the object if it is a control, once every element is there.
pub(super) fn assemble(object: &Object, assembly: &mut Assembly) -> Result<()> {
    object.spec::<Regulation>().map_or(Ok(()), |regulation| regulation.add(object, assembly))?;
    object.spec::<CapacitorSwitching>().map_or(Ok(()), |switching| switching.add(object, assembly))
}

impl Default for Regulation {
    fn default() -> Self {
        let regulator = Regulator {
            name: String::new(),
            transformer: 0,
            winding: 0,
            tap_winding: 0,
            phase: PhaseChoice::One(0),
            target: 120.0,
            band: 3.0,
            pt_ratio: 60.0,
            drop_ohms: Complex::ZERO,
            drop_size_ohms: 0.0,
            remote: None,
            most_volts: None,
            most_steps: 16.0,
            delay: 15.0,
            reverses_below_watts: Some(-1e5),
        };
        let (transformer, remote, is_reversible, tap_number) = Default::default();
        Self { transformer, regulator, ct_amps: 300.0, remote, remote_ratio: 60.0, is_reversible, tap_number }
    }
}

impl Regulation {
    /// Moves the tap that the object at `position` has just been given, if any.
    pub fn hand_on_tap(objects: &mut Objects, position: usize) -> Result<()> {
        let Some(own) = objects.all[position].spec_mut::<Self>() else { return Ok(()) };
        let Some(steps) = own.tap_number.take() else { return Ok(()) };
        let (name, winding) = (own.transformer.clone(), own.regulator.tap_winding);
        let position = objects.position("transformer", &name)?;
        objects.all[position]
            .spec_mut::<Transformer>()
            .map_or(Ok(()), |transformer| transformer.move_tap(winding, steps))
    }

    fn add(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let Some(transformer) = assembly.elements[assembly.objects.position("transformer", &self.transformer)?] else {
            return Ok(());
        };
        let (own, element) = (&self.regulator, &assembly.circuit.elements[transformer]);
        ensure!(own.winding.max(own.tap_winding) < element.terminals(), "its transformer has no such winding");
        let (phases, count) = (element.phases(), assembly.circuit.nodes.len());
        let remote = self.remote.as_ref().map(|terminal| assembly.nodes(terminal, phases, phases)).transpose()?;
        ensure!(assembly.circuit.nodes.len() == count, "no element is connected to the bus that it watches");
        assembly.circuit.regulators.push(Regulator {
            name: object.label(),
            transformer,
            drop_ohms: if own.drop_size_ohms == 0.0 { own.drop_ohms / self.ct_amps } else { Complex::ZERO },
            drop_size_ohms: own.drop_size_ohms / self.ct_amps,
            remote: remote.map(|nodes| (nodes, self.remote_ratio)),
            reverses_below_watts: own.reverses_below_watts.filter(|_| self.is_reversible),
            ..own.clone()
        });
        Ok(())
    }
}

impl Spec for Regulation {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let own = &mut self.regulator;
        match property {
            "transformer" => self.transformer = value.text.into(),
            "winding" => [own.winding, own.tap_winding] = [value.conductors()? - 1; 2],
            "tapwinding" => own.tap_winding = value.conductors()? - 1,
            "vreg" => own.target = value.positive()?,
            "band" => own.band = value.number()?,
            "ptratio" => [own.pt_ratio, self.remote_ratio] = [value.positive()?; 2],
            "remoteptratio" => self.remote_ratio = value.positive()?,
            "ctprim" => self.ct_amps = value.positive()?,
            "r" => own.drop_ohms.re = value.number()?,
            "x" => own.drop_ohms.im = value.number()?,
            "ldc_z" => own.drop_size_ohms = value.number()?,
            "bus" => self.remote = Some(value.terminal()?),
            "delay" => own.delay = value.number()?,
            "maxtapchange" => own.most_steps = value.count(0..=1_000_000)? as f64,
            "vlimit" => own.most_volts = value.rating()?,
            "ptphase" => own.phase = value.phase()?,
            "reversible" | "cogen" => self.is_reversible |= value.yes()?,
            "revthreshold" => own.reverses_below_watts = Some(-1e3 * value.number()?),
            "tapnum" => self.tap_number = Some(value.number()?),
            _ => {}
        }
        Ok(())
    }
}

impl Default for CapacitorSwitching {
    fn default() -> Self {
        let control = CapacitorControl {
            capacitor: 0,
            element: 0,
            terminal: 0,
            measure: Measure::Current,
            on: 300.0,
            off: 200.0,
            pt: (PhaseChoice::One(0), 60.0),
            ct: (PhaseChoice::One(0), 60.0),
            is_delta: false,
            override_volts: None,
            on_delay: 15.0,
            off_delay: 15.0,
            dead_time: 300.0,
        };
        let (capacitor, element, is_timed, overrides) = Default::default();
        Self { capacitor, element, control, is_timed, volts: [115.0, 126.0], overrides }
    }
}

impl CapacitorSwitching {
    fn add(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let position = assembly.objects.position("capacitor", &self.capacitor)?;
        let Some(capacitor) = assembly.elements[position] else { return Ok(()) };
        if self.is_timed {
            assembly.warnings.push(format!(
                "{} switches by the clock, so its capacitor stays as the script leaves it",
                object.label()
            ));
            return Ok(());
        }
        let element = assembly.elements[assembly.objects.labelled(&self.element)?];
        let element = element
            .ok_or_else(|| Error::new(format!("{} is no line, transformer or shunt in service", self.element)))?;
        ensure!(
            self.control.terminal < assembly.circuit.elements[element].terminals(),
            "{} has no such terminal",
            self.element
        );
        let is_delta = assembly.objects.all[position]
            .spec::<Capacitor>()
            .is_some_and(|own| own.hookup.connection == Connection::Delta);
        let override_volts = self.overrides.then_some(self.volts);
        assembly.circuit.capacitor_controls.push(CapacitorControl {
            capacitor,
            element,
            is_delta,
            override_volts,
            ..self.control
        });
        Ok(())
    }
}

impl Spec for CapacitorSwitching {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let own = &mut self.control;
        match property {
            "element" => self.element = value.text.into(),
            "terminal" => own.terminal = value.conductors()? - 1,
            "capacitor" => self.capacitor = value.text.into(),
            "type" if value.text.starts_with('t') => self.is_timed = true,
            "type" => {
                let measure =
                    value.choice(&[("c", Measure::Current), ("v", Measure::Voltage), ("k", Measure::Kvar)], "");
                (own.measure, self.is_timed) =
                    (measure.map_err(|_| not_modelled(&format!("control by {}", value.text)))?, false);
            }
            "ptratio" => own.pt.1 = value.positive()?,
            "ctratio" => own.ct.1 = value.positive()?,
            "ptphase" => own.pt.0 = value.phase()?,
            "ctphase" => own.ct.0 = value.phase()?,
            "onsetting" => own.on = value.number()?,
            "offsetting" => own.off = value.number()?,
            "delay" => own.on_delay = value.number()?,
            "delayoff" => own.off_delay = value.number()?,
            "deadtime" => own.dead_time = value.number()?,
            "voltoverride" => self.overrides = value.yes()?,
            "vmin" => self.volts[0] = value.number()?,
            "vmax" => self.volts[1] = value.number()?,
            "vbus" | "usermodel" => return Err(not_modelled(property)),
            _ => {}
        }
        Ok(())
    }
}

impl Switch {
    /// The object and the terminal that it holds open.
    pub fn opened(&self, objects: &Objects) -> Result<Option<(usize, usize)>> {
        self.is_open
            .filter(|is_open| *is_open)
            .map(|_| Ok((objects.labelled(&self.element)?, self.terminal)))
            .transpose()
    }
}

impl Spec for Switch {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let is_open = || value.choice(&[("o", true), ("c", false)], "open or closed");
        match property {
            "switchedobj" => self.element = value.text.into(),
            "switchedterm" => self.terminal = value.count(1..=MAX_CONDUCTORS)? - 1,
            "state" | "action" => self.is_open = Some(is_open()?),
            "normal" => self.is_open = self.is_open.or(Some(is_open()?)),
            _ => {}
        }
        Ok(())
    }
}
