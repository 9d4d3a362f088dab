//! `Transformer` and `XfmrCode`.

use super::impedance::admittance;
use super::objects::{Assembly, Object, Objects, Spec};
use super::value::{Terminal, Value};
use crate::circuit::{self, Complex, Connection, Device, Matrix};
use crate::error::ensure;
use crate::{Error, Result};

const MAX_WINDINGS: usize = 8;
/// The normal rating, as a share of the first winding's kVA.
const NORMAL: f64 = 1.1;
/// A neutral that is grounded through no impedance.
const SOLID_SIEMENS: f64 = 1e6;

#[derive(Clone)]
struct Winding {
    terminal: Terminal,
    connection: Connection,
    kv: f64,
    kva: f64,
    percent_r: f64,
    /// A negative resistance leaves the neutral as its bus has it.
    neutral_ohms: Complex,
    tap: f64,
    taps: [f64; 2],
    tap_count: f64,
}

/// Impedances are in percent of the first winding's kVA.
#[derive(Clone)]
pub(super) struct Transformer {
    phases: usize,
    windings: Vec<Winding>,
    /// The winding that is being described.
    active: usize,
    /// Between windings 1 and 2, 1 and 3, and so on; then from 2.
    percent_x: Vec<f64>,
    percent_core: Complex,
    ppm_antifloat: f64,
    /// Unset until a size is given.
    normal_kva: Option<f64>,
    /// Whether the low side of a delta and a wye leads the high side.
    leads: bool,
    hertz: Option<f64>,
}

impl Default for Winding {
    fn default() -> Self {
        Self {
            terminal: Terminal::default(),
            connection: Connection::Wye,
            kv: 12.47,
            kva: 1000.0,
            percent_r: 0.2,
            neutral_ohms: Complex::from(-1.0),
            tap: 1.0,
            taps: [0.9, 1.1],
            tap_count: 32.0,
        }
    }
}

impl Default for Transformer {
    fn default() -> Self {
        Self {
            phases: 3,
            windings: vec![Winding::default(); 2],
            active: 0,
            percent_x: vec![7.0, 35.0, 30.0],
            percent_core: Complex::ZERO,
            ppm_antifloat: 1.0,
            normal_kva: None,
            leads: false,
            hertz: None,
        }
    }
}

/// The volts across one leg of something with this rated kV, which is between phases unless there is just one.
pub(super) fn leg_volts(kv: f64, connection: Connection, phases: usize) -> f64 {
    1e3 * kv / if connection == Connection::Wye && matches!(phases, 2 | 3) { 3_f64.sqrt() } else { 1.0 }
}

impl Winding {
    fn set(&mut self, property: &str, value: Value) -> Result<()> {
        match property {
            "bus" | "buses" => self.terminal = value.terminal()?,
            "conn" | "conns" => self.connection = value.connection()?,
            "kv" | "kvs" => self.kv = value.positive()?,
            "kva" | "kvas" => self.kva = value.positive()?,
            "tap" | "taps" => self.tap = value.positive()?,
            "%r" | "%rs" => self.percent_r = value.number()?,
            "rneut" => self.neutral_ohms.re = value.number()?,
            "xneut" => self.neutral_ohms.im = value.number()?,
            "mintap" => self.taps[0] = value.positive()?,
            "maxtap" => self.taps[1] = value.positive()?,
            "numtaps" => self.tap_count = value.count(1..=1_000_000)? as f64,
            _ => {}
        }
        Ok(())
    }

    fn tap_step(&self) -> f64 {
        (self.taps[1] - self.taps[0]) / self.tap_count
    }
}

/// From a neutral to the ground, unless its resistance is negative.
fn neutral_siemens(ohms: Complex) -> Option<Complex> {
    (ohms.re >= 0.0).then(|| if ohms == Complex::ZERO { SOLID_SIEMENS.into() } else { ohms.inv() })
}

impl Transformer {
    pub fn keep_taps(&mut self, solved: &circuit::Transformer) {
        self.windings.iter_mut().zip(&solved.windings).for_each(|(winding, solved)| winding.tap = solved.tap);
    }

    /// In steps from the middle of its range.
    pub fn move_tap(&mut self, winding: usize, steps: f64) -> Result<()> {
        let winding =
            self.windings.get_mut(winding).ok_or_else(|| Error::new("its transformer has no such winding"))?;
        let [least, most] = winding.taps;
        winding.tap = (least.midpoint(most) + steps * winding.tap_step()).min(most).max(least);
        Ok(())
    }

    /// Between the coils of one phase, in per unit.
    fn leakage(&self) -> Result<Matrix> {
        let count = self.windings.len();
        let short_circuit = |i: usize, j: usize| {
            let (i, j) = (i.min(j), i.max(j));
            let x = || self.percent_x.get(i * (2 * count - i - 1) / 2 + j - i - 1).copied().unwrap_or(30.0);
            if i == j {
                Complex::ZERO
            } else {
                Complex::new(self.windings[i].percent_r + self.windings[j].percent_r, x()) / 100.0
            }
        };
        let from_first = |i: usize, j: usize| {
            (short_circuit(0, i + 1) + short_circuit(0, j + 1) - short_circuit(i + 1, j + 1)) / 2.0
        };
        let y = admittance(Matrix::from_fn(count - 1, count - 1, from_first))?;
        Ok(Matrix::from_fn(count, count, |i, j| match (i, j) {
            (0, 0) => y.sum(),
            (0, k) | (k, 0) => -y.row(k - 1).sum(),
            _ => y[(i - 1, j - 1)],
        }))
    }

    fn is_reversed(&self) -> bool {
        let [first, second] = [&self.windings[0], &self.windings[1]];
        let high = if first.kv >= second.kv { first } else { second };
        first.connection != second.connection && (high.connection == Connection::Delta) != self.leads
    }
}

impl Spec for Transformer {
    fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<()> {
        match property {
            "phases" => self.phases = value.conductors()?,
            "windings" => {
                self.windings.resize(value.count(2..=MAX_WINDINGS)?, Winding::default());
                self.active = self.active.min(self.windings.len() - 1);
            }
            "wdg" => self.active = value.count(1..=self.windings.len())? - 1,
            "buses" | "conns" | "kvs" | "kvas" | "taps" | "%rs" => {
                self.windings
                    .iter_mut()
                    .zip(value.items())
                    .try_for_each(|(winding, item)| winding.set(property, item))?;
                self.active = self.windings.len() - 1;
            }
            "kva" if self.active == 0 || self.windings.len() == 2 => {
                self.windings.iter_mut().try_for_each(|winding| winding.set(property, value))?;
            }
            "xhl" | "x12" => self.percent_x[0] = value.number()?,
            "xht" | "x13" => self.percent_x[1] = value.number()?,
            "xlt" | "x23" => self.percent_x[2] = value.number()?,
            "xscarray" => {
                let given = value.numbers()?;
                self.percent_x.splice(..given.len().min(self.percent_x.len()), given);
            }
            "%loadloss" => {
                let half = value.number()? / 2.0;
                self.windings[..2].iter_mut().for_each(|winding| winding.percent_r = half);
            }
            "%noloadloss" => self.percent_core.re = value.number()?,
            "%imag" => self.percent_core.im = -value.number()?,
            "ppm_antifloat" => self.ppm_antifloat = value.number()?,
            "normhkva" => self.normal_kva = value.rating()?,
            "leadlag" => {
                self.leads = value.choice(&[("le", true), ("e", true), ("la", false), ("a", false)], "lead or lag")?
            }
            "basefreq" => self.hertz = Some(value.positive()?),
            "xfmrcode" => {
                let own = std::mem::replace(self, objects.spec::<Self>("xfmrcode", value)?.clone());
                self.windings.iter_mut().zip(own.windings).for_each(|(winding, own)| winding.terminal = own.terminal);
                (self.leads, self.active) = (own.leads, own.active.min(self.windings.len() - 1));
            }
            _ => self.windings[self.active].set(property, value)?,
        }
        if matches!(property, "kva" | "kvas") {
            self.normal_kva = Some(NORMAL * self.windings[0].kva);
        }
        Ok(())
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        if object.class.name == "xfmrcode" {
            return Ok(());
        }
        assembly.check_hertz(self.hertz)?;
        let (phases, first) = (self.phases, &self.windings[0]);
        let (mut nodes, mut windings, volt_amps) = (Vec::new(), Vec::new(), 1e3 * first.kva / phases as f64);
        for winding @ &Winding { connection, kv, tap, taps, neutral_ohms, .. } in &self.windings {
            ensure!(taps[0] <= taps[1], "its least tap is above its greatest");
            nodes.extend(assembly.nodes(&winding.terminal, phases, phases + 1)?);
            let neutral = neutral_siemens(neutral_ohms).filter(|_| connection == Connection::Wye);
            let (volts, tap_step) = (leg_volts(kv, connection, phases), winding.tap_step());
            windings.push(circuit::Winding { connection, volts, tap, taps, tap_step, neutral });
        }
        let transformer = circuit::Transformer {
            phases,
            windings,
            leakage: self.leakage()? * Complex::from(volt_amps),
            core: self.percent_core / 100.0 * volt_amps,
            antifloat: 1e-6 * self.ppm_antifloat * volt_amps,
            is_reversed: self.is_reversed(),
        };
        let amps = self.normal_kva.map(|kva| 1e3 * kva / phases as f64 / leg_volts(first.kv, Connection::Wye, phases));
        assembly.add(object, Device::Transformer(transformer), nodes, amps)
    }
}
