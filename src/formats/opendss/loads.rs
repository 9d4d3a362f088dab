//! `Load`, `Generator` and `PVSystem`, and the `XYCurve`s of the last.

use super::objects::{Assembly, Object, Objects, Spec};
use super::shapes::Shapes;
use super::shunts::Hookup;
use super::value::{Value, not_modelled};
use crate::Result;
use crate::circuit::{self, Complex, Customer, CustomerKind, Law, Response};
use crate::error::ensure;

/// Which figures give a load's power.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Kw,
    KwAndKvar,
    Kva,
    Transformer,
    Energy,
}

#[derive(Clone)]
pub(super) struct Load {
    hookup: Hookup,
    given: Given,
    power: Complex,
    power_factor: f64,
    kva: f64,
    /// Its transformer's kVA, and its share of that.
    allocation: [f64; 2],
    /// The kWh billed, their days, and the peak over the mean.
    energy: [f64; 3],
    model: usize,
    response: Response,
    exponents: [f64; 2],
    zip: Option<[f64; 7]>,
    /// Whether the circuit's load multiplier passes it by.
    is_fixed: bool,
    shapes: Shapes,
    /// Whether `pf` was given, and no `kvar` since. It then outlasts a shape in kW.
    has_power_factor: bool,
}

#[derive(Clone)]
pub(super) struct Generator {
    hookup: Hookup,
    power: Complex,
    power_factor: f64,
    response: Response,
    is_fixed: bool,
    shapes: Shapes,
}

#[derive(Clone)]
pub(super) struct Pv {
    /// Its `kvar` counts if its power factor is zero.
    inverter: Generator,
    irradiance: f64,
    peak_kw: f64,
    most_share: f64,
    celsius: f64,
    kva: f64,
    /// The share of the kVA below which it is off.
    cut_out: f64,
    /// Over its share of the kVA, and over the temperature.
    efficiency: Option<XyCurve>,
    derating: Option<XyCurve>,
    /// That it gives, and that it takes.
    most_kvar: [Option<f64>; 2],
    keeps_watts: bool,
    keeps_power_factor: bool,
    has_vars_when_off: bool,
}

#[derive(Clone, Default)]
pub(super) struct XyCurve([Vec<f64>; 2]);

/// A negative power factor leads.
fn kvar_at(kw: f64, power_factor: f64) -> f64 {
    kw * (power_factor.powi(-2) - 1.0).sqrt().copysign(power_factor)
}

fn power_factor(value: Value) -> Result<f64> {
    Some(value.number()?)
        .filter(|factor| (1e-6..=1.0).contains(&factor.abs()))
        .ok_or_else(|| value.is_not("a power factor"))
}

/// That of a power, if it has an active part.
fn power_factor_of(power: Complex) -> Option<f64> {
    (power.re != 0.0).then(|| (power.re / power.norm()).copysign(power.re * power.im + 0.0))
}

fn set_range(response: &mut Response, property: &str, value: Value) -> Result<()> {
    let end = match property {
        "vminpu" => &mut response.least_pu,
        "vmaxpu" => &mut response.most_pu,
        _ => &mut response.low_pu,
    };
    *end = Some(value.number()?).filter(|pu| *pu >= 0.0).ok_or_else(|| value.is_not("a voltage"))?;
    Ok(())
}

/// Adds each of its phases, unless it is open.
fn connect(
    object: &Object,
    hookup: &Hookup,
    customer: Customer,
    response: Response,
    assembly: &mut Assembly,
) -> Result<()> {
    ensure!(response.most_pu > 0.0, "vmaxpu must be above zero");
    let (legs, volts, volt_amps) = (hookup.legs(assembly)?, hookup.volts(), 1e3 * customer.kva / hookup.phases as f64);
    ensure!(legs.iter().all(|[from, to]| from != to), "a phase of it has both ends on one node");
    let is_whole = object.open.iter().all(|(_, conductor)| conductor.is_none());
    ensure!(is_whole, "{}", not_modelled("opening a single conductor of a load or generator"));
    if object.open.is_empty() {
        let circuit::Circuit { loads, customers, .. } = &mut assembly.circuit;
        customers.push(Customer { legs: loads.len()..loads.len() + legs.len(), ..customer });
        loads.extend(legs.iter().map(|&nodes| circuit::Load::new(nodes, volts, volt_amps, response)));
    }
    Ok(())
}

/// With no legs yet.
fn customer(kind: CustomerKind, kva: Complex, is_fixed: bool, shapes: &Shapes, assembly: &Assembly) -> Customer {
    Customer { kind, legs: 0..0, kva, shape: shapes.followed(assembly.objects).filter(|_| !is_fixed), is_fixed }
}

impl Default for Load {
    fn default() -> Self {
        Self {
            hookup: Hookup::default(),
            given: Given::Kw,
            power: Complex::new(10.0, kvar_at(10.0, 0.88)),
            power_factor: 0.88,
            kva: 0.0,
            allocation: [0.0, 0.5],
            energy: [0.0, 30.0, 4.0],
            model: 1,
            response: Response { law: Law::Power, low_pu: 0.5, least_pu: 0.95, most_pu: 1.05 },
            exponents: [1.0, 2.0],
            zip: None,
            is_fixed: false,
            shapes: Shapes::default(),
            has_power_factor: false,
        }
    }
}

impl Load {
    /// `Set AllocationFactors` or `Set CFactors`, which change only the loads that go by them.
    pub fn set_factor(&mut self, option: &str, factor: f64) {
        *(if option == "cfactors" { &mut self.energy[2] } else { &mut self.allocation[1] }) = factor;
        self.settle();
    }
}

impl Spec for Load {
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()> {
        self.has_power_factor = property == "pf" || (self.has_power_factor && property != "kvar");
        match property {
            "yearly" | "daily" => {
                if let Some((kw, kvar)) = self.shapes.set(property, value, objects)? {
                    self.power = Complex::new(kw, kvar);
                    self.given = if self.has_power_factor { Given::Kw } else { Given::KwAndKvar };
                }
            }
            "kw" => (self.given, self.power.re) = (Given::Kw, value.number()?),
            "kvar" => (self.given, self.power.im) = (Given::KwAndKvar, value.number()?),
            "kva" => (self.given, self.kva) = (Given::Kva, value.number()?),
            "pf" => self.power_factor = power_factor(value)?,
            "xfkva" => (self.given, self.allocation[0]) = (Given::Transformer, value.number()?),
            "allocationfactor" => (self.given, self.allocation[1]) = (Given::Transformer, value.number()?),
            "kwh" => (self.given, self.energy[0]) = (Given::Energy, value.number()?),
            "kwhdays" => (self.given, self.energy[1]) = (Given::Energy, value.positive()?),
            "cfactor" => (self.given, self.energy[2]) = (Given::Energy, value.number()?),
            "model" => self.model = value.count(1..=8)?,
            "vminpu" | "vmaxpu" | "vlowpu" => set_range(&mut self.response, property, value)?,
            "cvrwatts" => self.exponents[0] = value.number()?,
            "cvrvars" => self.exponents[1] = value.number()?,
            "zipv" => self.zip = Some(value.exactly()?),
            "status" => self.is_fixed = !value.text.starts_with('v'),
            _ => self.hookup.set(property, value)?,
        }
        Ok(())
    }

    fn settle(&mut self) {
        let ([transformer_kva, share], [kwh, days, peak]) = (self.allocation, self.energy);
        let kw = match self.given {
            Given::KwAndKvar => return self.power_factor = power_factor_of(self.power).unwrap_or(self.power_factor),
            Given::Kva => self.kva * self.power_factor.abs(),
            Given::Transformer if transformer_kva > 0.0 => transformer_kva * share * self.power_factor.abs(),
            Given::Energy => kwh / (24.0 * days) * peak,
            Given::Kw | Given::Transformer => self.power.re,
        };
        self.power = Complex::new(kw, kvar_at(kw, self.power_factor));
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let law = match (self.model, self.zip) {
            (1, _) => Law::Power,
            (2, _) => Law::Impedance,
            (3, _) => Law::Exponents([0.0, 2.0]),
            (4, _) => Law::Exponents(self.exponents),
            (5, _) => Law::Current,
            (8, Some([a, b, c, d, e, f, cut_off_pu])) => Law::Zip { shares: [[a, b, c], [d, e, f]], cut_off_pu },
            (8, None) => return Err(crate::Error::new("model 8 needs zipv")),
            (model, _) => return Err(not_modelled(&format!("load model {model}"))),
        };
        let kva = self.power * if self.is_fixed { 1.0 } else { assembly.settings.load_factor };
        let customer = customer(CustomerKind::Load, kva, self.is_fixed, &self.shapes, assembly);
        connect(object, &self.hookup, customer, Response { law, ..self.response }, assembly)
    }
}

impl Default for Generator {
    fn default() -> Self {
        let response = Response { law: Law::Power, low_pu: 0.0, least_pu: 0.9, most_pu: 1.1 };
        Self {
            hookup: Hookup::default(),
            power: Complex::new(1000.0, 60.0),
            power_factor: 0.88,
            response,
            is_fixed: false,
            shapes: Shapes::default(),
        }
    }
}

impl Spec for Generator {
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()> {
        match property {
            "yearly" | "daily" => {
                let actual = self.shapes.set(property, value, objects)?;
                self.power = actual.map_or(self.power, |(kw, kvar)| Complex::new(kw, kvar));
            }
            "kw" => self.power.re = value.number()?,
            "pf" => self.power_factor = power_factor(value)?,
            "kvar" => {
                self.power.im = value.number()?;
                self.power_factor = power_factor_of(self.power).unwrap_or(1.0);
            }
            "model" => {
                self.response.law = match value.count(1..=7)? {
                    1 => Law::Power,
                    2 => Law::Impedance,
                    7 => Law::Inverter,
                    model => return Err(not_modelled(&format!("model {model}"))),
                }
            }
            "vminpu" | "vmaxpu" => set_range(&mut self.response, property, value)?,
            "status" => self.is_fixed = value.text.starts_with('f'),
            "dispvalue" if value.number()? != 0.0 => return Err(not_modelled("dispatch")),
            "balanced" | "limitcurrent" if value.yes()? => {
                return Err(not_modelled("an inverter's control of its currents"));
            }
            _ => self.hookup.set(property, value)?,
        }
        if matches!(property, "kw" | "pf") {
            self.power.im = kvar_at(self.power.re, self.power_factor);
        }
        Ok(())
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let kva = self.power * if self.is_fixed { 1.0 } else { assembly.settings.generation_factor };
        let customer = customer(CustomerKind::Generator, -kva, self.is_fixed, &self.shapes, assembly);
        connect(object, &self.hookup, customer, self.response, assembly)
    }
}

impl Default for Pv {
    fn default() -> Self {
        Self {
            inverter: Generator { power_factor: 1.0, ..Generator::default() },
            irradiance: 1.0,
            peak_kw: 500.0,
            most_share: 1.0,
            celsius: 25.0,
            kva: 500.0,
            cut_out: 0.2,
            efficiency: None,
            derating: None,
            most_kvar: [None; 2],
            keeps_watts: false,
            keeps_power_factor: false,
            has_vars_when_off: true,
        }
    }
}

impl Pv {
    /// What the panels give, as the inverter's losses and limits leave it.
    fn power(&self) -> Complex {
        let along = |curve: &Option<XyCurve>, x| curve.as_ref().map_or(1.0, |curve| curve.at(x));
        let panel_kw = self.irradiance * self.peak_kw * along(&self.derating, self.celsius);
        let is_on = panel_kw >= self.cut_out * self.kva;
        let kw = if is_on {
            (panel_kw * along(&self.efficiency, panel_kw / self.kva)).min(self.most_share * self.peak_kw)
        } else {
            0.0
        };
        let Generator { power, power_factor, .. } = self.inverter;
        let wanted_kvar = if power_factor == 0.0 { power.im } else { kvar_at(kw, power_factor) };
        let [given, taken] =
            [self.most_kvar[0], self.most_kvar[1].or(self.most_kvar[0])].map(|kvar| kvar.unwrap_or(self.kva));
        let kvar = if is_on || self.has_vars_when_off { wanted_kvar.min(given).max(-taken) } else { 0.0 };
        let rest = |used: f64| (self.kva * self.kva - used * used).max(0.0).sqrt();
        match Complex::new(kw, kvar) {
            power if power.norm() <= self.kva => power,
            power if self.keeps_power_factor => power * (self.kva / power.norm()),
            _ if self.keeps_watts => Complex::new(kw.min(self.kva), rest(kw).copysign(kvar)),
            _ => Complex::new(rest(kvar), kvar.min(self.kva).max(-self.kva)),
        }
    }
}

impl Spec for Pv {
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()> {
        let curve = || {
            let XyCurve([xs, ys]) = objects.spec::<XyCurve>("xycurve", value)?;
            let is_sound = !xs.is_empty() && xs.len() == ys.len() && xs.is_sorted_by(|a, b| a < b);
            ensure!(is_sound, "the curve {} needs a y for each x, and its x in rising order", value.text);
            Ok(Some(XyCurve([xs.clone(), ys.clone()])))
        };
        match property {
            "irradiance" => self.irradiance = value.number()?,
            "pmpp" => self.peak_kw = value.number()?,
            "%pmpp" => self.most_share = value.number()? / 100.0,
            "temperature" => self.celsius = value.number()?,
            "kva" => self.kva = value.positive()?,
            "kvar" => (self.inverter.power.im, self.inverter.power_factor) = (value.number()?, 0.0),
            "%cutout" => self.cut_out = value.number()? / 100.0,
            "effcurve" => self.efficiency = curve()?,
            "p-tcurve" => self.derating = curve()?,
            "kvarmax" => self.most_kvar[0] = Some(value.number()?.abs()),
            "kvarmaxabs" => self.most_kvar[1] = Some(value.number()?.abs()),
            "wattpriority" => self.keeps_watts = value.yes()?,
            "pfpriority" => self.keeps_power_factor = value.yes()?,
            "varfollowinverter" => self.has_vars_when_off = !value.yes()?,
            "%pminnovars" | "%pminkvarmax" if value.number()? > 0.0 => {
                return Err(not_modelled("a least power for vars"));
            }
            "yearly" | "daily" => drop(self.inverter.shapes.set(property, value, objects)?),
            "controlmode" if value.text == "gfm" => return Err(not_modelled("a grid-forming inverter")),
            _ => self.inverter.set(property, value, objects)?,
        }
        Ok(())
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let customer = customer(CustomerKind::Pv, -self.power(), false, &self.inverter.shapes, assembly);
        connect(object, &self.inverter.hookup, customer, self.inverter.response, assembly)
    }
}

impl XyCurve {
    /// Straight between its points, and on beyond its ends.
    fn at(&self, x: f64) -> f64 {
        let Self([xs, ys]) = self;
        if xs.len() == 1 {
            return ys[0];
        }
        let k = xs.partition_point(|own| *own < x).clamp(1, xs.len() - 1);
        ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1])
    }
}

impl Spec for XyCurve {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        match property {
            "xarray" => self.0[0] = value.numbers()?,
            "yarray" => self.0[1] = value.numbers()?,
            "points" => {
                let (xs, ys) = value.numbers()?.as_chunks().0.iter().map(|&[x, y]| (x, y)).unzip();
                self.0 = [xs, ys];
            }
            // A curve from a file stays empty, and is refused only if it is used.
            _ => {}
        }
        Ok(())
    }
}
