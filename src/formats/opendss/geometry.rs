//! `WireData`, `CNData`, `TSData`, `LineSpacing` and `LineGeometry`.

use super::objects::{Objects, Spec};
use super::value::{Value, not_modelled};
use crate::circuit::{Conductor, Screen, Wire};
use crate::error::ensure;
use crate::{Error, Result};

/// A solid round wire's geometric mean radius, as a share of its radius.
const GMR_SHARE: f64 = 0.7788;
const AC_OVER_DC: f64 = 1.02;
const FOOT: f64 = 0.3048;
const COPPER_OHM_METRES: f64 = 2.3718e-8;

/// Each size is in its own unit.
#[derive(Clone, Default)]
pub(super) struct WireData {
    ac_ohms: Option<f64>,
    dc_ohms: Option<f64>,
    gmr: Option<f64>,
    radius: Option<f64>,
    /// For resistances, geometric mean radii and all other sizes.
    units: [Option<f64>; 3],
    amps: Option<f64>,
    /// A cable's other properties, by name.
    cable: Vec<(String, f64)>,
}

#[derive(Clone)]
pub(super) struct Spacing {
    phases: usize,
    places: Vec<[f64; 2]>,
    unit: f64,
}

#[derive(Clone, Copy, Default)]
struct Position {
    wire: Option<Wire>,
    place: [f64; 2],
    unit: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Geometry {
    phases: usize,
    positions: Vec<Position>,
    /// The conductor that is being described, and the last unit given.
    active: usize,
    unit: f64,
    /// Whether those beyond the phases are grounded along the line.
    is_reduced: bool,
    pub amps: Option<f64>,
}

impl Spec for WireData {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        match property {
            "rac" => self.ac_ohms = Some(value.positive()?),
            "rdc" => self.dc_ohms = Some(value.positive()?),
            "gmrac" => self.gmr = Some(value.positive()?),
            "radius" => self.radius = Some(value.positive()?),
            "diam" => self.radius = Some(value.positive()? / 2.0),
            "runits" => self.units[0] = value.metres()?,
            "gmrunits" => self.units[1] = value.metres()?,
            "radunits" => self.units[2] = value.metres()?,
            "normamps" => self.amps = value.rating()?,
            "capradius" if Some(value.number()?) != self.radius => {
                return Err(not_modelled("a radius of its own for capacitance"));
            }
            "emergamps" | "seasons" | "ratings" | "capradius" => {}
            _ => {
                self.cable.retain(|(name, _)| name != property);
                self.cable.push((property.into(), value.number()?));
            }
        }
        Ok(())
    }
}

impl WireData {
    fn wire(&self, class: &str) -> Result<Wire> {
        let lacks = |what: &str| Error::new(format!("it has no {what}"));
        let [per, gmr_unit, unit] = [self.units[0], self.units[1].or(self.units[2]), self.units[2].or(self.units[1])]
            .map(|unit| unit.unwrap_or(1.0));
        let ac_ohms = self.ac_ohms.or(self.dc_ohms.map(|ohms| AC_OVER_DC * ohms)).ok_or_else(|| lacks("resistance"))?;
        let radius = self.radius.or(self.gmr.map(|gmr| gmr / GMR_SHARE)).ok_or_else(|| lacks("radius"))?;
        let given = |name: &str| self.cable.iter().find(|(known, _)| known == name).map(|&(_, value)| value);
        let needed = |name: &str| given(name).filter(|value| *value > 0.0).ok_or_else(|| lacks(name));
        let screen = |ohms, gmr, radius, strands| -> Result<Screen> {
            let (outer, inner) = (needed("diains")? / 2.0, needed("diains")? / 2.0 - needed("inslayer")?);
            ensure!(inner > 0.0 && radius > 0.0, "its layers are thicker than the cable");
            Ok(Screen {
                ohms,
                gmr,
                radius,
                strands,
                insulation: outer / inner,
                permittivity: given("epsr").unwrap_or(2.3),
            })
        };
        let screen = match class {
            "cndata" => {
                let (k, strand) = (given("k").unwrap_or(2.0), needed("diastrand")?);
                let radius = unit * (needed("diacable")? - strand) / 2.0;
                let gmr = gmr_unit * given("gmrstrand").unwrap_or(GMR_SHARE * strand / 2.0);
                Some(screen(
                    needed("rstrand")? / per / k,
                    radius * (k * gmr / radius).powf(k.recip()),
                    radius,
                    Some(k),
                )?)
            }
            "tsdata" => {
                let (outer, tape) = (unit * needed("diashield")?, unit * needed("tapelayer")?);
                let overlap = (50.0 / (100.0 - given("tapelap").unwrap_or(20.0))).sqrt();
                let ohms = COPPER_OHM_METRES / (std::f64::consts::PI * outer * tape * overlap);
                Some(screen(ohms, (outer - tape) / 2.0, (outer - tape) / 2.0, None)?)
            }
            _ => None,
        };
        let (dc_ohms, gmr) = (self.dc_ohms.unwrap_or(ac_ohms / AC_OVER_DC), self.gmr.unwrap_or(GMR_SHARE * radius));
        Ok(Wire { ac_ohms: ac_ohms / per, dc_ohms: dc_ohms / per, gmr: gmr * gmr_unit, radius: radius * unit, screen })
    }
}

impl Default for Spacing {
    fn default() -> Self {
        Self { phases: 3, places: vec![[0.0; 2]; 3], unit: FOOT }
    }
}

impl Spec for Spacing {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        match property {
            "nconds" => self.places.resize(value.conductors()?, [0.0; 2]),
            "nphases" => self.phases = value.conductors()?,
            "units" => self.unit = value.metres()?.unwrap_or(1.0),
            _ => self
                .places
                .iter_mut()
                .zip(value.numbers()?)
                .for_each(|(place, at)| place[usize::from(property == "h")] = at),
        }
        Ok(())
    }
}

impl Default for Geometry {
    fn default() -> Self {
        Self {
            phases: 3,
            positions: vec![Position::default(); 3],
            active: 0,
            unit: FOOT,
            is_reduced: false,
            amps: None,
        }
    }
}

impl Geometry {
    pub fn reduced() -> Self {
        Self { is_reduced: true, ..Self::default() }
    }

    /// How many conductors a line of it has.
    pub fn kept(&self) -> usize {
        self.positions.len().min(if self.is_reduced { self.phases } else { usize::MAX })
    }

    pub fn conductors(&self) -> Result<Vec<Conductor>> {
        let conductor = |(number, position): (usize, &Position)| {
            let wire =
                position.wire.ok_or_else(|| Error::new(format!("conductor {number} of its geometry has no wire")))?;
            let [x, height] = position.place.map(|at| at * position.unit.unwrap_or(self.unit));
            Ok(Conductor { wire, x, height })
        };
        (1..).zip(&self.positions).map(conductor).collect()
    }

    /// The first conductor's rating is the line's, unless it has one.
    fn string(&mut self, position: usize, class: &str, name: Value, objects: &Objects) -> Result<()> {
        let data: &WireData = objects.spec(class, name)?;
        ensure!(position < self.positions.len(), "there are more wires than conductors");
        self.positions[position].wire = Some(data.wire(class).map_err(|error| error.at([class, name.text].join(".")))?);
        self.amps = self.amps.or(data.amps.filter(|_| position == 0));
        Ok(())
    }
}

impl Spec for Geometry {
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()> {
        let class = if property.starts_with("cn") {
            "cndata"
        } else if property.starts_with("ts") {
            "tsdata"
        } else {
            "wiredata"
        };
        match property {
            "nconds" => (self.positions, self.active) = (vec![Position::default(); value.conductors()?], 0),
            "nphases" => self.phases = value.conductors()?,
            "cond" => {
                self.active = value.count(1..=self.positions.len())? - 1;
                self.positions[self.active].unit.get_or_insert(self.unit);
            }
            "x" | "h" => self.positions[self.active].place[usize::from(property == "h")] = value.number()?,
            "units" => {
                self.unit = value.metres()?.unwrap_or(1.0);
                self.positions[self.active].unit = Some(self.unit);
            }
            "normamps" => self.amps = value.rating()?,
            "reduce" => self.is_reduced = value.yes()?,
            "spacing" => {
                let spacing: &Spacing = objects.spec("linespacing", value)?;
                self.positions.resize(spacing.places.len(), Position::default());
                for (position, &place) in self.positions.iter_mut().zip(&spacing.places) {
                    (position.place, position.unit) = (place, Some(spacing.unit));
                }
                (self.phases, self.active) = (spacing.phases, 0);
            }
            "wire" | "cncable" | "tscable" => self.string(self.active, class, value, objects)?,
            "wires" | "cncables" | "tscables" => {
                // Bare wires that follow cables are their neutrals.
                let has_cables = self.positions[0].wire.is_some_and(|wire| wire.screen.is_some());
                let first = if has_cables && property == "wires" { self.phases } else { 0 };
                (first..)
                    .zip(value.items())
                    .try_for_each(|(position, name)| self.string(position, class, name, objects))?;
            }
            _ => {}
        }
        Ok(())
    }
}
