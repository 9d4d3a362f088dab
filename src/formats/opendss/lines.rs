//! `Line` and `LineCode`.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::geometry::Geometry;
use super::impedance::{admittance, transposed};
use super::objects::{Assembly, Object, Objects, Spec};
use super::settings::{Settings, earth_model};
use super::value::{Terminal, Value};
use crate::Result;
use crate::circuit::{Complex, Device, Earth, Length, Matrix, kron, line_constants};
use crate::error::ensure;

/// What a unit of length has, in ohms and nanofarads.
#[derive(Clone)]
pub(super) struct LineCode {
    phases: usize,
    /// For the positive sequence and the zero one.
    ohms: [Complex; 2],
    nanofarads: [f64; 2],
    /// Resistance, reactance and capacitance, in place of those.
    matrices: Option<[DMatrix<f64>; 3]>,
    /// The metres in that unit.
    unit: Option<f64>,
    /// The frequency that its reactances are for, and the earth's part in them.
    hertz: Option<f64>,
    earth_ohms: Complex,
    ohm_metres: f64,
    /// Susceptances in microsiemens that stand for the nanofarads.
    microsiemens: [Option<f64>; 2],
    /// The conductor that `kron` eliminates.
    neutral: Option<usize>,
    amps: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Line {
    terminals: [Terminal; 2],
    code: LineCode,
    has_code: bool,
    /// If not, it has the default one for each thousand feet, whatever its unit.
    has_capacitance: bool,
    /// With a name, if other lines may share it.
    geometry: Option<(Option<String>, Geometry)>,
    earth: Earth,
    is_switch: bool,
    length: f64,
    unit: Option<f64>,
}

impl Default for LineCode {
    fn default() -> Self {
        Self {
            phases: 3,
            ohms: [Complex::new(0.058, 0.1206), Complex::new(0.1784, 0.4047)],
            nanofarads: [3.4, 1.6],
            matrices: None,
            unit: None,
            hertz: None,
            earth_ohms: Complex::new(0.01805, 0.155_081),
            ohm_metres: 100.0,
            microsiemens: [None; 2],
            neutral: Some(2),
            amps: None,
        }
    }
}

impl LineCode {
    /// A line of one phase takes the positive sequence alone, and a line code does not.
    fn matrices(&self, is_line: bool, hertz: f64) -> [DMatrix<f64>; 3] {
        self.matrices.clone().unwrap_or_else(|| {
            let zero = usize::from(!is_line || self.phases > 1);
            let nanofarads =
                |k: usize| self.microsiemens[k].map_or(self.nanofarads[k], |b| 1e3 * b / (TAU * hertz)).into();
            let (z, c) = (
                transposed(self.phases, self.ohms[0], self.ohms[zero]),
                transposed(self.phases, nanofarads(0), nanofarads(zero)),
            );
            [z.map(|z| z.re), z.map(|z| z.im), c.map(|c| c.re)]
        })
    }

    /// Tells whether the property is one of its impedances.
    fn set_shared(&mut self, property: &str, value: Value, is_line: bool) -> Result<bool> {
        let zero = usize::from(property.ends_with('0'));
        match property {
            "r1" | "r0" => (self.ohms[zero].re, self.matrices) = (value.number()?, None),
            "x1" | "x0" => (self.ohms[zero].im, self.matrices) = (value.number()?, None),
            "c1" | "c0" => {
                (self.nanofarads[zero], self.microsiemens[zero], self.matrices) = (value.number()?, None, None)
            }
            "b1" | "b0" => (self.microsiemens[zero], self.matrices) = (Some(value.number()?), None),
            "rmatrix" | "xmatrix" | "cmatrix" => {
                let mut matrices = self.matrices(is_line, self.hertz.unwrap_or(60.0));
                matrices["rxc".find(&property[..1]).unwrap_or(0)] = value.matrix(self.phases)?;
                self.matrices = Some(matrices);
            }
            _ => {
                match property {
                    "basefreq" => self.hertz = Some(value.positive()?),
                    "rg" => self.earth_ohms.re = value.number()?,
                    "xg" => self.earth_ohms.im = value.number()?,
                    "rho" => self.ohm_metres = value.positive()?,
                    "normamps" => self.amps = value.rating()?,
                    _ => {}
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn eliminate_neutral(&mut self) {
        let neutral = self.neutral.take().filter(|&neutral| neutral < self.phases && self.phases > 1);
        let Some((neutral, [r, x, c])) = neutral.zip(self.matrices.as_ref()) else { return };
        let z = kron(&r.zip_map(x, Complex::new), neutral);
        self.matrices = Some([z.map(|z| z.re), z.map(|z| z.im), c.clone().remove_row(neutral).remove_column(neutral)]);
        self.phases -= 1;
    }

    /// Ohms and farads. At another frequency than its own, the earth's part changes as in Carson's equations.
    fn constants(&self, hertz: f64) -> [Matrix; 2] {
        let own_hertz = self.hertz.unwrap_or(hertz);
        let ([r, x, c], ratio) = (self.matrices(true, own_hertz), hertz / own_hertz);
        let shallower = 0.5 * ratio.ln() * self.earth_ohms.im / (658.5 * (self.ohm_metres / own_hertz).sqrt()).ln();
        let z = r.zip_map(&x, |r, x| Complex::new(r + self.earth_ohms.re * (ratio - 1.0), (x - shallower) * ratio));
        [z, c.map(|nanofarads| (1e-9 * nanofarads).into())]
    }
}

impl Spec for LineCode {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        match property {
            "nphases" if value.conductors()? != self.phases => {
                self.phases = value.conductors()?;
                (self.matrices, self.neutral) = (None, Some(self.phases - 1));
            }
            "units" => self.unit = value.metres()?,
            "neutral" => self.neutral = value.count(0..=self.phases)?.checked_sub(1),
            "kron" if value.yes()? => self.eliminate_neutral(),
            _ => drop(self.set_shared(property, value, false)?),
        }
        Ok(())
    }
}

impl Line {
    pub fn new(settings: &Settings) -> Self {
        let (terminals, code) = Default::default();
        Self {
            terminals,
            code,
            has_code: false,
            has_capacitance: false,
            geometry: None,
            earth: settings.earth,
            is_switch: false,
            length: 1.0,
            unit: None,
        }
    }

    /// Impedances of its own are for whatever unit comes next.
    fn forget_units(&mut self) {
        (self.has_code, self.geometry, self.code.unit, self.unit) = (false, None, None, None);
    }

    fn constants(&self, assembly: &mut Assembly) -> Result<([Matrix; 2], f64)> {
        let (hertz, ohm_metres) = (assembly.settings.hertz, self.code.ohm_metres);
        let Some((name, geometry)) = &self.geometry else {
            let units = self.unit.zip(self.code.unit).map_or(1.0, |(own, codes)| own / codes);
            let [ohms, farads] = self.code.constants(hertz);
            let kilofeet = self.unit.filter(|_| !self.has_capacitance).map_or(1.0, |metres| metres / 304.8);
            return Ok(([ohms, farads * Complex::from(kilofeet)], self.length * units));
        };
        let key = name.as_ref().map(|name| format!("{name} {:?} {ohm_metres}", self.earth));
        let constants = match key.as_ref().and_then(|key| assembly.line_constants.get(key)) {
            Some(known) => known.clone(),
            None => line_constants(&geometry.conductors()?, geometry.kept(), self.earth, ohm_metres, hertz)?,
        };
        assembly.line_constants.extend(key.map(|key| (key, constants.clone())));
        Ok((constants, self.length * self.unit.unwrap_or(1.0)))
    }
}

impl Spec for Line {
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()> {
        self.has_capacitance |=
            matches!(property, "linecode" | "switch" | "c1" | "c0" | "b1" | "b0") || property.ends_with("matrix");
        match property {
            "bus1" => self.terminals[0] = value.terminal()?,
            "bus2" => self.terminals[1] = value.terminal()?,
            "length" => self.length = value.positive()?,
            "linecode" => {
                (self.code, self.has_code, self.geometry) =
                    (objects.spec::<LineCode>("linecode", value)?.clone(), true, None)
            }
            "phases" if self.geometry.is_none() && self.code.matrices.is_none() => {
                self.code.phases = value.conductors()?
            }
            "units" => {
                self.unit = value.metres()?;
                self.code.unit = self.code.unit.or(self.unit.filter(|_| !self.has_code));
            }
            "switch" if value.yes()? => {
                self.forget_units();
                let (ohms, nanofarads) = ([Complex::new(1.0, 1.0); 2], [1.1, 1.0]);
                self.code = LineCode { ohms, nanofarads, matrices: None, microsiemens: [None; 2], ..self.code.clone() };
                (self.is_switch, self.length) = (true, 1e-3);
            }
            "earthmodel" => self.earth = earth_model(value)?,
            "geometry" => {
                let geometry: &Geometry = objects.spec("linegeometry", value)?;
                (self.code.phases, self.code.amps) = (geometry.kept(), geometry.amps);
                self.geometry = Some((Some(value.text.into()), geometry.clone()));
            }
            "spacing" | "wires" | "cncables" | "tscables" => {
                ensure!(property == "spacing" || self.geometry.is_some(), "the spacing must come first");
                let (name, geometry) = self.geometry.get_or_insert_with(|| (None, Geometry::reduced()));
                geometry.set(property, value, objects)?;
                (*name, self.code.phases, self.code.amps) = (None, geometry.kept(), geometry.amps);
            }
            _ if self.code.set_shared(property, value, true)? => self.forget_units(),
            _ => {}
        }
        Ok(())
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let ([ohms, farads], length) = self.constants(assembly)?;
        let (phases, susceptance) = (ohms.nrows(), Complex::new(0.0, TAU * assembly.settings.hertz * length));
        let nodes =
            [assembly.nodes(&self.terminals[0], phases, phases)?, assembly.nodes(&self.terminals[1], phases, phases)?];
        let device = Device::Line { series: admittance(ohms * Complex::from(length))?, charging: farads * susceptance };
        assembly.add(object, device, nodes.concat(), self.code.amps)
    }

    fn length(&self) -> Option<Length> {
        let in_metres = |unit: f64| Length::Metres(unit * self.length);
        (!self.is_switch).then(|| self.unit.or(self.code.unit).map_or(Length::Bare(self.length), in_metres))
    }
}
